//! Whether a window's time follows its neighbourhood and not the history.

use crate::generate::random::Rng;
use crate::print::grouped;
use crate::study::log::graph;
use crate::study::{Claim, Part, Readings, Result, Study, WINDOW_BUDGET, history_axis, stopwatch};
use cascade_log::{Handle, Selector, WindowOptions};
use cascade_reports::{Axis, Chart, Section};

const SIZES: [u64; 3] = [10_000, 100_000, 1_000_000];
const FRESH: &str = "cascade";
const WARM: &str = "cascade, warm cache";
const ENUMERATED: &str = "cascade, partial enumeration";
const BATCH: u64 = 20;

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let sizes = SIZES.map(|size| study.size(size));
    let greedy = WindowOptions::new(WINDOW_BUDGET).candidates(64);
    let enumerated = greedy.selector(Selector::PartialEnumeration).candidates(24);
    let readings = sizes.map(|handles| {
        let (log, mut rng) = (graph(study.first_seed(), handles), Rng::new("study windows", 0));
        let mut recent = || Handle(handles - rng.between(0, study.size(1000) - 1));
        let few: Vec<_> = (0..BATCH).map(|_| recent()).collect();
        let mut again = few.iter().copied().cycle();
        let time = |batch, query: &mut dyn FnMut() -> Handle, options| {
            [stopwatch::nanoseconds(batch, query, |query| log.window(query, options)) / 1000.0]
        };
        [
            (FRESH, handles as f64, time(BATCH, &mut recent, greedy)),
            (WARM, handles as f64, time(BATCH, &mut || again.next().expect("it cycles"), greedy)),
            (ENUMERATED, handles as f64, time(1, &mut || Handle(handles), enumerated)),
        ]
    });
    let all = Readings::new(&["design", "case", "handles"], ["microseconds"], readings.concat());

    let caption = "A greedy window reads at most 128 records however long the history. In a \
                   longer one, more of those reads miss the cache.";
    let chart = Chart::lines("window_time", "Window time against history length", caption)
        .x(history_axis())
        .y(Axis::time("Time"));
    let section = Section::new("Window time")
        .text(format!(
            "Windows are greedy, over 64 candidates, with a budget of {WINDOW_BUDGET} and a query \
             among the newest records. With a warm cache, every batch asks the same {BATCH} \
             queries. Partial enumeration has 24 candidates. {}",
            stopwatch::METHOD
        ))
        .chart(all.draw_scaled("microseconds", 1000.0, chart.timed()))
        .table(all.table("window_time").timed());

    let time = |series, size: usize| all.at(series, sizes[size] as f64, "microseconds");
    let greedy = |size: usize| {
        let what = format!("Greedy window at n = {}, µs", grouped(sizes[size]));
        Claim::beyond(what, time(FRESH, size))
            .paper("under 1,000")
            .remark("A constant depends on the machine, so it is not judged.")
    };
    let growth = |what, series| Claim::beyond(what, time(series, 2).over(time(series, 0)));
    let claims = [
        greedy(0),
        greedy(2),
        growth("Greedy window, 100 times the history, warm cache", WARM).at_most(10.0),
        growth("Greedy window, 100 times the history, fresh queries", FRESH)
            .at_most(25.0)
            .remark("The limit is a quarter of linear growth."),
        Claim::new("Partial enumeration over greedy", time(ENUMERATED, 0).over(time(FRESH, 0)))
            .paper("10 or more")
            .at_least(2.0),
    ];
    Ok(Part::new(section, claims.map(Claim::timed)))
}
