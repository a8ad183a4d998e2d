//! The time of a resolve as the history grows to a million records.

use crate::generate::random::Rng;
use crate::study::log::{EDIT_RATE, GrownLog, growth};
use crate::study::{Claim, Part, Readings, Result, Study, history_axis, stopwatch};
use cascade_reports::{Axis, Chart, Section};

const DESIGNS: [&str; 7] =
    ["cascade", "cascade-paper", "treap", "hash-spine", "flat", "naive-tier", "forward-tier"];
pub(super) const SIZES: [u64; 7] = [1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000];

/// Nanoseconds to resolve a handle drawn uniformly.
pub(super) fn resolve_time(log: &mut GrownLog) -> f64 {
    let (mut rng, handles) = (Rng::new("study resolves", 0), log.handles);
    let draw = || rng.between(1, handles);
    stopwatch::nanoseconds(2000, draw, |handle| log.subject.resolve(handle, None))
}

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let sizes = SIZES.map(|size| study.size(size));
    let readings =
        growth(&DESIGNS, &sizes, study.first_seed(), EDIT_RATE, |log| [resolve_time(log)]);
    let all = Readings::new(&["design", "handles"], ["ns"], readings);

    let caption = "Every design that keeps its history slows as that outgrows the caches, and the \
                   treap most. The tiered baselines stay quick because they nearly always answer \
                   nothing.";
    let chart = Chart::lines("latency", "Resolve time against history length", caption)
        .x(history_axis())
        .y(Axis::time("Time"));
    let section = Section::new("Resolve latency")
        .text(format!(
            "Handles are drawn uniformly, and records have no references, which the baselines would \
             not keep. Every design is called through the same trait, which builds an owned reply. {}",
            stopwatch::METHOD
        ))
        .chart(all.draw("ns", chart.timed()))
        .table(all.table("latency").timed());

    let (first, last) = (sizes[0] as f64, sizes[SIZES.len() - 1] as f64);
    let treap_over = |design| all.ratio(["treap", design], last, "ns");
    let slowdown = all.at("treap", last, "ns").over(all.at("treap", first, "ns"));
    let claims = [
        Claim::new("Resolve in treap, largest n over smallest", slowdown)
            .paper(4.1 / 0.7)
            .at_most(250.0)
            .remark("The limit is a quarter of linear growth. Cache misses, which CPython hides, add to the logarithm."),
        Claim::new("Resolve at the largest n, treap over hash-spine", treap_over("hash-spine"))
            .paper(4.1 / 0.8)
            .at_least(1.0),
        Claim::beyond("Resolve at the largest n, treap over cascade", treap_over("cascade"))
            .at_least(1.0),
    ];
    Ok(Part::new(section, claims.map(Claim::timed)))
}
