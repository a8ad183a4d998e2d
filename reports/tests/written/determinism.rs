//! Only files marked as timed may differ between two runs.

use cascade_reports::{Axis, Distribution, Table, row};
use hdrhistogram::Histogram;

use crate::*;

fn run(elapsed: u32) -> Written {
    let distribution = |name, value: u32| {
        let mut histogram = Histogram::new(3).unwrap();
        histogram.record(value.into()).unwrap();
        Distribution::new(name, "Title", "A sentence.", Axis::log("v")).series("a", &histogram)
    };
    let section = Section::new("Section")
        .text(format!("It took {elapsed} s."))
        .table(Table::new("Counts", ["n"]).row(row![7]).csv("counts"))
        .table(Table::new("Times", ["s"]).row(row![elapsed]).csv("times").timed())
        .chart(
            Chart::lines("speed", "Title", "A sentence.")
                .series("b", [(1.0, f64::from(elapsed))])
                .timed(),
        )
        .chart(lines().series("a", [(1.0, 2.0)]))
        .distribution(distribution("runs", 5))
        .distribution(distribution("latency", elapsed).timed());
    let verdict = Verdict::pass("Fine.").figure("Steps", 9).timed_figure("Seconds", elapsed);
    Written::report(
        &Report::new("Title", verdict).command(format!("run --out {elapsed}")).section(section),
    )
}

#[test]
fn exactly_the_files_listed_as_varying_differ() {
    let (first, second) = (run(10), run(20));
    let run: serde_json::Value = serde_json::from_str(&first.read("run.json")).unwrap();
    let varying = run["varying_files"].as_array().unwrap();
    let ledger = first.read(".cascade-files");
    assert_eq!((ledger.lines().skip(1).count(), varying.len()), (16, 9));
    for name in ledger.lines().skip(1).chain([".cascade-files"]) {
        assert_eq!(first.read(name) != second.read(name), varying.contains(&name.into()), "{name}");
    }
}
