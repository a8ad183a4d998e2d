//! A subject keeps its look, and stays in sight.

use cascade_reports::{Axis, Fate, Timeline};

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

/// The width of each rectangle that is `height` high.
fn widths(svg: &str, height: &str) -> Vec<f64> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let blocks = document.descendants().filter(|node| node.attribute("height") == Some(height));
    blocks.map(|block| block.attribute("width").unwrap().parse().unwrap()).collect()
}

#[test]
fn times_are_shown_in_their_own_units_and_ranges_to_scale() {
    let chart = Chart::spreads("chart", "Title", "A sentence.").y(Axis::time("t"));
    let svg = svg(chart.row("", "a", [2e3, 1e3, 1e4]).row("", "b", [1e5, 1e4, 1e7]));
    assert!(["2 µs", "100 µs", "10 ms"].iter().all(|label| svg.contains(label)), "{svg}");
    let ranges = widths(&svg, "120");
    assert!((ranges[1] / ranges[0] - 3.0).abs() < 0.01, "{ranges:?}");
}

#[test]
fn shares_are_of_the_values_that_can_be_drawn() {
    let chart = Chart::shares("chart", "Title", "A sentence.").classes(["a", "b", "c", "d"]);
    let svg = svg(chart.row("", "r", [1.0, f64::NAN, 3.0, -1.0]).row("", "none", [0.0]));
    assert!(svg.contains("25%") && svg.contains("75%") && !svg.contains("NaN"), "{svg}");
    let parts = widths(&svg, "160");
    assert!(parts.len() == 2 && (parts[1] / parts[0] - 3.0).abs() < 0.05, "{parts:?}");
}

#[test]
fn a_time_line_keeps_order_and_lanes_and_any_name_is_text() {
    let mut calls = Timeline::new("calls", "Title", "A sentence.");
    for file in ["a", "<b>\u{202e}", "a"] {
        calls = calls.call(file, "write", Fate::Durable);
    }
    calls = (0..20).fold(calls, |calls, n| calls.call(format!("f{n}"), "create", Fate::Lost));
    let written = Written::section(Section::new("Section").timeline(calls.fault("power loss")));
    let svg = written.read("calls.svg");
    let [first, second, third] = markers(&svg, "#007A58")[..] else { panic!("{svg}") };
    assert!(first.0 == third.0 && first.0 < second.0 && first.1 < second.1 && second.1 < third.1);
    assert!(svg.contains("13 other files") && svg.contains(r"&lt;b&gt;\u{202e}"), "{svg}");
    assert!(written.read("report.json").contains(r#""fate": "lost""#));
}
