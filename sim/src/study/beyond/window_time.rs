//! Whether a window's time follows its neighbourhood and not the history.

use crate::Error;
use crate::study::readings::Readings;
use crate::study::specimen::graph;
use crate::study::trial::WINDOW_BUDGET;
use crate::study::{Claim, Part, Study, stopwatch};
use crate::workload::dice::Dice;
use cascade_log::{Handle, Selector, WindowOptions};
use cascade_reports::{Axis, Chart, Section};

const SIZES: [u64; 3] = [10_000, 100_000, 1_000_000];
const RECENT: &str = "cascade";
const ANYWHERE: &str = "cascade, any query";
const ENUMERATED: &str = "cascade, partial enumeration";

pub(in crate::study) fn run(study: &Study) -> Result<Part, Error> {
    let sizes = SIZES.map(|size| study.size(size));
    let greedy = WindowOptions::new(WINDOW_BUDGET).candidates(64);
    let enumerated = greedy.selector(Selector::PartialEnumeration).candidates(24);
    let readings = sizes.map(|handles| {
        let (log, mut dice) = (graph(0, handles), Dice::new("study windows", 0));
        let recent = handles - study.size(1000) + 1;
        let cases = [
            (RECENT, recent, greedy, 50),
            (ANYWHERE, 1, greedy, 50),
            (ENUMERATED, recent, enumerated, 1),
        ];
        cases.map(|(series, oldest, options, batch)| {
            let query = || Handle(dice.between(oldest, handles));
            let time = stopwatch::nanoseconds(batch, query, |query| log.window(query, options));
            (series, handles as f64, [time / 1000.0])
        })
    });
    let all = Readings::new(&["design", "case", "handles"], ["microseconds"], readings.concat());

    let chart = Chart::lines(
        "window_time",
        "Window time against history length",
        "A greedy window reads at most 128 records however long the history; in a longer one, more of them miss the cache.",
    );
    let chart =
        chart.x(Axis::log("History length n").unit("handles")).y(Axis::log("Time").unit("µs"));
    let section = Section::new("Window time")
        .text(format!(
            "Windows are greedy, over 64 candidates, with a budget of {WINDOW_BUDGET} and a query \
             among the newest thousand records. Partial enumeration has 24 candidates. {}",
            stopwatch::METHOD
        ))
        .chart(all.draw("microseconds", chart.timed()))
        .table(all.table("window_time").timed());

    let time = |series, size: usize| all.at(series, sizes[size] as f64, "microseconds");
    let greedy = |size: usize| {
        Claim::beyond(
            format!("Greedy window at n = {}, µs", crate::print::grouped(sizes[size])),
            time(RECENT, size),
        )
        .paper("under 1,000")
        .remark("Ours aims at under 100. A constant depends on the machine, so it is not judged.")
    };
    let claims = [
        greedy(0),
        greedy(2),
        Claim::beyond(
            "Greedy window, 100 times the history",
            time(RECENT, 2).over(time(RECENT, 0)),
        )
        .at_most(10.0),
        Claim::new("Partial enumeration over greedy", time(ENUMERATED, 0).over(time(RECENT, 0)))
            .paper("10 or more")
            .at_least(2.0),
    ];
    Ok(Part::new(section, claims.map(Claim::timed)))
}
