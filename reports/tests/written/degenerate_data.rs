//! Odd data gives a well-formed chart that says what it left out; a malformed report, an error.

use cascade_reports::{Axis, Table, row};

use crate::*;

#[test]
fn every_pair_of_awkward_values_draws_inside_the_image() {
    let awkward = [
        0.0,
        -1.0,
        1.0,
        1.0 + f64::EPSILON,
        1.000_001,
        5e-324,
        1e-99,
        9e99,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    let mut section = Section::new("Section");
    let mut names = Vec::new();
    for axis in [Axis::linear("v"), Axis::log("v")] {
        for (a, b) in awkward
            .into_iter()
            .enumerate()
            .flat_map(|(i, a)| awkward.into_iter().skip(i).map(move |b| (a, b)))
        {
            let [line, bar] = ["line", "bar"].map(|form| format!("{form}{}", names.len()));
            let lines = Chart::lines(&line, "", "Odd.")
                .x(axis.clone())
                .series("s", [(a, (b, a)), (b, (a, b))]);
            let bars = Chart::bars(&bar, "", "Odd.").bar("g", "s", (a, b)).bar("h", "s", b);
            section = section
                .chart(lines.y(axis.clone()).guide("g", [(a, a), (b, b)]))
                .chart(bars.y(axis.clone()).level("l", b));
            names.extend([line, bar]);
        }
    }
    let written = Written::section(section);
    for name in names {
        let svg = written.read(&format!("{name}.svg"));
        let inside = |&(x, y): &(i32, i32)| (1..4200).contains(&x) && (1..4200).contains(&y);
        assert!(markers(&svg, FIRST_COLOUR).iter().all(inside) && !svg.contains("NaN"), "{name}");
    }
}

#[test]
fn zero_on_a_log_axis_is_drawn_below_everything_else() {
    let svg = svg(lines().y(Axis::log("v")).series("s", [(1.0, 0.0), (2.0, 1.0), (3.0, 1e3)]));
    let marks = markers(&svg, FIRST_COLOUR);
    assert!(marks[0].1 > marks[1].1 && marks[1].1 > marks[2].1);
    assert!(!svg.contains("cannot be drawn"));
}

#[test]
fn what_is_not_drawn_is_owned_up_to() {
    assert!(svg(lines()).contains("No data."));
    assert!(svg(Chart::bars("chart", "Title", "A sentence.")).contains("No data."));
    assert!(
        svg(lines().series("s", [(1.0, 1.0), (2.0, f64::NAN)]))
            .contains("1 of 2 values cannot be drawn.")
    );
}

#[test]
fn a_malformed_report_is_refused_before_anything_is_written() {
    let section = || Section::new("Section").chart(lines());
    for (section, message) in [
        (
            section().table(Table::new("T", ["a", "b"]).row(row![1])),
            "row 1 of table \"T\" has 1 cells for 2",
        ),
        (section().chart(lines()), "both be written to chart.svg"),
        (section().chart(Chart::lines("mute", "Title", " ")), "\"mute\" needs a sentence"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let error =
            report().section(section).write(&OutDir::prepare(folder.path()).unwrap()).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
