//! Writes a report with one of everything, from formulas, for judging a change to the design by eye.
//!
//! `cargo run -p cascade-reports --example gallery -- FOLDER`

use std::error::Error;

use cascade_reports::{
    Axis, Cell, Chart, Distribution, Fate, Mark, OutDir, Report, Section, Table, Timeline, Verdict,
    row,
};
use hdrhistogram::Histogram;

const SUBJECTS: [&str; 6] =
    ["alder", "birch", "cedar-of-lebanon", "douglas-fir", "elm", "field-maple"];

fn main() -> Result<(), Box<dyn Error>> {
    let out = OutDir::prepare(std::env::args_os().nth(1).unwrap_or("cascade-out".into()))?;
    let verdict = Verdict::fail(
        "Every figure here comes from a formula. One row fails, to show how that looks.",
    )
    .figure("Operations", 12_400_000)
    .figure("Subjects", SUBJECTS.len())
    .figure("Worst error rate", Cell::Percent(0.249))
    .timed_figure("Elapsed", "41 s");
    let failure = Section::new("Failures").failure(
        "elm: stale read",
        "1  append     \"a\"   -> handle 1\n2  supersede  1 \"b\" -> version 1\n3  resolve    1     -> version 0, but version 1 was written at step 2",
    );
    let failure = failure.timeline(timeline());
    let report =
        Report::new("A gallery of report parts", verdict).subjects(SUBJECTS).seeds("1 to 5");
    println!(
        "{}",
        report
            .sections([tables(), charts(), rows(), distributions()?, failure])
            .write(&out)?
            .display()
    );
    Ok(())
}

fn tables() -> Section {
    let rows = SUBJECTS.into_iter().zip(0..).map(|(name, i)| {
        let error_rate = Cell::Percent(if i == 4 { 0.249 } else { 0.0 });
        row![
            name,
            7_013 << i,
            error_rate,
            37.5 * f64::from(i + 1),
            Mark::of(i != 4),
            "A remark that is long enough to wrap"
        ]
    });
    let table = Table::new(
        "One operating point",
        ["subject", "working_set", "errors", "read_ns", "verdict", "remark"],
    );
    Section::new("Tables")
        .text("The page rounds numbers for reading, and `headline.csv` keeps every digit.")
        .table(table.rows(rows).csv("headline").timed())
}

fn charts() -> Section {
    let capacities = [32.0, 128.0, 512.0, 2048.0, 8192.0, 16384.0];
    let errors =
        Chart::lines("errors", "Errors as capacity tightens", "Four subjects coincide at zero.")
            .x(Axis::log("Capacity").unit("records").reversed())
            .y(Axis::linear("Error rate").percent());
    let errors = SUBJECTS.into_iter().zip([0.0, 0.0, 0.0, 0.0, 0.3, 0.2]).fold(
        errors,
        |chart, (name, top)| {
            chart.series(name, capacities.map(|c| (c, (top * (1.0 - c / 2e4), top / 25.0))))
        },
    );
    let sizes = [1e3, 1e4, 1e5, 1e6];
    let growth = Chart::lines(
        "growth",
        "Footprint against history",
        "A variant shares its subject's colour.",
    )
    .x(Axis::log("History").unit("records"))
    .y(Axis::log("Footprint").unit("bytes"))
    .series("alder", sizes.map(|n| (n, 7e3 + n)))
    .variant("alder", "working set", sizes.map(|n| (n, 7e3)))
    .series("birch", sizes.map(|n| (n, 24.0 * n)))
    .series("elm", sizes.map(|n| (n, n - 1e3)))
    .guide("n / 4", sizes.map(|n| (n, n / 4.0)));
    let mut speed =
        Chart::bars("speed", "Speed beside a baseline", "Bars carry their values and intervals.")
            .y(Axis::linear("Throughput").unit("× baseline"))
            .level("baseline", 1.0);
    for (group, base) in
        [("Append-only ingest", 3.2), ("Point reads", 0.9), ("Ranges of 1,000", 2.1)]
    {
        for (name, factor) in SUBJECTS.into_iter().zip([1.0, 0.6, 0.8]) {
            speed = speed.bar(group, name, (base * factor, 0.1));
        }
    }
    let over_time =
        |scale: f64| (0..200).map(f64::from).map(move |t| (t * 200.0, scale * t.sqrt()));
    let dense = Chart::lines(
        "dense",
        "Many points over time",
        "A dense line marks only some of its points.",
    )
    .x(Axis::linear("Step"))
    .y(Axis::linear("Pieces"))
    .series("alder", over_time(90.0))
    .series("birch", over_time(90.0))
    .series("an unlisted name", over_time(300.0));
    Section::new("Charts").chart(errors).chart(growth).chart(speed).chart(dense)
}

fn rows() -> Section {
    let mut spreads = Chart::spreads("spreads", "Spreads", "A median inside nested ranges.")
        .y(Axis::time("Latency"))
        .classes(["middle half", "all"]);
    let mut shares = Chart::shares("shares", "Shares", "A whole, cut into ordered classes.")
        .y(Axis::linear("Size"))
        .classes(["1", "2–9", "10–99", "100 or more"]);
    for (group, base) in [("Idle", 1.0), ("Busy", 30.0)] {
        for (name, factor) in SUBJECTS.into_iter().zip([1.0, 3.0, 8.0]) {
            let ends = [100.0, 70.0, 200.0, 30.0, 9000.0];
            spreads = spreads.row(group, name, ends.map(|end| end * base * factor));
            shares = shares.row(group, name, [base, 4.0 * factor, 10.0, 20.0 / factor]);
        }
    }
    let bands = Chart::lines("bands", "Bands", "Steps of one quantity, each with its spread.");
    let bands = [1.0, 2.0, 4.0].into_iter().fold(bands, |chart, load| {
        let points = (1..9).map(f64::from).map(|x| (x, (load * x.sqrt(), x / 9.0)));
        chart.series(format!("load {load}"), points)
    });
    Section::new("Spreads").chart(spreads).chart(shares).chart(bands.graded().bands("most runs"))
}

fn timeline() -> Timeline {
    Timeline::new("calls", "File calls before the fault", "The rename outlived the data.")
        .event("put \"k\", answered")
        .call("wal/000001.log", "write 64 B at 4096", Fate::Durable)
        .sync("wal/000001.log", "fdatasync")
        .event("fold at level 0")
        .call("MANIFEST.tmp", "create", Fate::Kept)
        .call("MANIFEST.tmp", "write 2048 B at 0", Fate::Torn)
        .call("MANIFEST.tmp", "write 12 B at 2048", Fate::Lost)
        .call("MANIFEST", "rename from MANIFEST.tmp", Fate::Kept)
        .call("wal/000001.log", "unlink", Fate::Failed)
        .fault("power loss")
}

fn distributions() -> Result<Section, Box<dyn Error>> {
    let mut section = Section::new("Distributions");
    for (operation, base) in [("read", 30), ("write", 200)] {
        let axis = Axis::time("Latency");
        let mut latency = Distribution::new(
            operation,
            format!("Latency of a {operation}"),
            "The tail is long.",
            axis,
        );
        for (name, factor) in SUBJECTS.into_iter().zip([1, 3, 8]) {
            let mut histogram = Histogram::new(3)?;
            (1..=50_000).try_for_each(|rank| histogram.record(base * factor + 50_000 / rank))?;
            latency = latency.series(name, &histogram);
        }
        section = section.distribution(latency.timed());
    }
    Ok(section)
}
