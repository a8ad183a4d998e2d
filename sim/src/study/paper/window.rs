//! How near each selector comes to the best window.

use crate::study::log::graph;
use crate::study::{Claim, Mean, Part, ROUNDED, Reading, Readings, Result, STATED, Study};
use cascade_log::{Handle, Log, Selector, WindowOptions};
use cascade_reports::{Axis, Chart, Section};
use std::f64::consts::E;

pub(super) const SELECTORS: [(&str, Selector); 4] = [
    ("prefix", Selector::Prefix),
    ("greedy", Selector::Greedy),
    ("partial enumeration", Selector::PartialEnumeration),
    ("optimum", Selector::Optimal),
];
const RECORDS: u64 = 4000;
/// Few enough for the exact optimum to be quick.
const CANDIDATES: usize = 18;
const BUDGETS: [f64; 6] = [0.05, 0.1, 0.2, 0.3, 0.5, 0.7];
const OTHER_GRAPH: &str = "It depends on the graph and the queries, which the paper does not give.";

/// The cost and coverage of one window.
pub(super) fn choose(log: &Log<()>, query: Handle, options: WindowOptions) -> (u64, f64) {
    let window = log.window(query, options).expect("the query exists, and the candidates are few");
    (window.cost, window.coverage)
}

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let anchors = study.size(20);
    let seeds = study.each_seed(|seed| {
        let log = graph(seed, RECORDS);
        BUDGETS.map(|share| measure(&log, anchors, share))
    });
    let quantities = ["coverage", "worst_ratio"];
    let all = Readings::new(&["selector", "budget_share"], quantities, seeds.concat().concat());

    let budget = || Axis::linear("Budget, of the candidates' cost").percent();
    let caption = "Taking records by rank alone covers less than either greedy method, which are \
                   close to the optimum.";
    let coverage = Chart::lines("window_coverage", "Coverage against budget", caption)
        .x(budget())
        .y(Axis::linear("Relevance covered").percent());
    let caption = "Each seed's worst anchor. Both greedy methods stay far above their guarantees.";
    let worst = Chart::lines("window_worst", "The worst window against the optimum", caption)
        .x(budget())
        .y(Axis::linear("Share of the optimum").percent());
    let guarantee = 1.0 - 1.0 / E;
    let section = Section::new("Budgeted windows")
        .text(format!(
            "The anchors are the newest {anchors} of 4,000 records, with {CANDIDATES} candidates each. \
             The paper gives neither those numbers nor its graph, so its guarantees are judged and \
             its own worst cases are only shown."
        ))
        .chart(all.draw("coverage", coverage))
        .chart(all.draw("worst_ratio", worst).level("1 − 1/e", guarantee).level("½(1 − 1/e)", guarantee / 2.0).level("the paper's worst greedy", 0.85))
        .table(all.table("window"));

    let [prefix, greedy, partial, optimum] = SELECTORS.map(|(name, _)| name);
    let worst =
        |what, name| Claim::new(format!("{what}, {name}"), all.extremes(&[name], "worst_ratio").0);
    let pairs = all.line(optimum, "coverage").into_iter().zip(all.line(prefix, "coverage"));
    let gap = pairs.map(|((_, best), (_, ours))| best.mean - ours.mean).fold(f64::NAN, f64::max);
    let claims = [
        worst("Approximation guarantee", greedy).paper("½(1 − 1/e)").at_least(guarantee / 2.0),
        worst("Approximation guarantee", partial).paper("1 − 1/e").at_least(guarantee),
        worst("Worst window over the optimum", greedy)
            .near(0.85, STATED)
            .unjudged()
            .remark(OTHER_GRAPH),
        worst("Worst window over the optimum", partial)
            .paper("above 0.99")
            .at_least(0.99)
            .unjudged()
            .remark(OTHER_GRAPH),
        Claim::new("Most coverage that prefix gives up", gap)
            .near(0.13, ROUNDED)
            .unjudged()
            .remark(OTHER_GRAPH),
    ];
    Ok(Part::new(section, claims))
}

fn measure(log: &Log<()>, anchors: u64, share: f64) -> Vec<Reading<2>> {
    let options =
        |budget, selector| WindowOptions::new(budget).selector(selector).candidates(CANDIDATES);
    let windows = (0..anchors).map(|back| {
        let query = Handle(RECORDS - back);
        let (whole, _) = choose(log, query, options(u64::MAX, Selector::Prefix));
        let budget = (whole as f64 * share) as u64;
        SELECTORS.map(|(_, selector)| choose(log, query, options(budget, selector)).1)
    });
    let windows: Vec<[f64; 4]> = windows.collect();
    let readings = SELECTORS.iter().enumerate().map(|(at, &(name, _))| {
        // Where nothing fits the budget the ratio is NaN, which `min` passes over.
        let worst = windows.iter().map(|covered| covered[at] / covered[3]).fold(1.0, f64::min);
        (name, share, [Mean::of(&windows, |covered| covered[at]).mean, worst])
    });
    readings.collect()
}
