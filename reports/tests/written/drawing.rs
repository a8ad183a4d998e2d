//! A subject keeps its look, and stays in sight.

use crate::*;

#[test]
fn a_listed_subject_has_its_colour_whoever_else_is_drawn() {
    let section = Section::new("Section").chart(lines().series("b", [(1.0, 1.0)]));
    let svg = Written::report(&report().subjects(["a", "b"]).section(section)).read("chart.svg");
    assert!(svg.contains(SECOND_COLOUR) && !svg.contains(FIRST_COLOUR));
}

#[test]
fn markers_move_aside_only_when_they_coincide() {
    let place = |other: f64| {
        let svg = svg(lines().series("a", [(1.0, 0.0), (2.0, 9.0)]).series("b", [(1.0, other)]));
        markers(&svg, FIRST_COLOUR)[0]
    };
    let (alone, crowded) = (place(5.0), place(0.0));
    assert!(crowded.0 < alone.0);
    assert_eq!(crowded.1, alone.1);
}

#[test]
fn a_bar_is_as_long_as_its_value() {
    let svg =
        svg(Chart::bars("chart", "Title", "A sentence.").bar("x", "a", 1.0).bar("y", "a", 4.0));
    let document = roxmltree::Document::parse(&svg).unwrap();
    let bars = document
        .descendants()
        .filter(|node| node.has_tag_name("rect") && node.attribute("fill") == Some(FIRST_COLOUR));
    let widths: Vec<f64> =
        bars.map(|bar| bar.attribute("width").unwrap().parse().unwrap()).collect();
    assert!((widths[1] / widths[0] - 4.0).abs() < 0.01, "{widths:?}");
}

#[test]
fn a_guide_of_many_close_points_is_still_dashed() {
    let pieces = |points: u32| {
        let path = (0..=points).map(|step| f64::from(step) / f64::from(points)).map(|x| (x, x));
        svg(lines().guide("bound", path)).matches("<polyline").count()
    };
    assert!(
        pieces(1) > 40 && pieces(1).abs_diff(pieces(5_000)) < 15,
        "{} {}",
        pieces(1),
        pieces(5_000)
    );
}
