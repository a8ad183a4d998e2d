//! Footprint and index size as the history grows.

use crate::study::log::{LIGHT_EDITS, growth};
use crate::study::{
    Claim, ONE_BLOCK, PUBLISHED, Part, ROUNDED, Readings, Result, Study, history_axis,
};
use cascade_reports::{Axis, Chart, Section};

const DESIGNS: [&str; 5] = ["cascade", "cascade-paper", "treap", "hash-spine", "flat"];
/// The last takes half a million writes, as in the paper.
const SIZES: [u64; 6] = [2000, 5000, 15_000, 50_000, 150_000, 425_000];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let sizes = SIZES.map(|size| study.size(size));
    let seeds = study.each_seed(|seed| {
        growth(&DESIGNS, &sizes, seed, LIGHT_EDITS, |log| {
            let size = log.footprint();
            let [live, total, index] =
                [size.working_set, size.total, size.pieces].map(|n| n as f64);
            [live, total, index, index / log.handles as f64]
        })
    });
    let quantities = ["working_set", "total", "index_nodes", "index_ratio"];
    let all = Readings::new(&["design", "handles"], quantities, seeds.concat());

    let (first, last) = (sizes[0] as f64, sizes[SIZES.len() - 1] as f64);
    let caption = "Totals grow with the history, while the working set, which is the same for \
                   every design that folds, stays level.";
    let footprint = Chart::lines("scaling_footprint", "Footprint against history length", caption)
        .x(history_axis())
        .y(Axis::log("Footprint").unit("the paper's units"));
    let working_set = all.line("cascade", "working_set");
    let caption = "The paper's index settles at a fixed share of n, and mending takes that down \
                   towards 1 / B.";
    let index = Chart::lines("scaling_index", "Index size against history length", caption)
        .x(history_axis())
        .y(Axis::log("Index size").unit("nodes"));
    let section = Section::new("Footprint and scaling")
        .text("One history grows to its full length, with 15% of its writes edits.")
        .chart(
            all.draw("total", footprint)
                .variant("cascade", "working set", working_set)
                .rings(PUBLISHED, [(last, 7000.0)]),
        )
        .chart(all.draw("index_nodes", index).rings(PUBLISHED, [(last, 0.23 * last)]))
        .table(all.table("scaling"));

    let ours = |handles, quantity| all.at("cascade-paper", handles, quantity);
    let saving = |design| all.ratio([design, "cascade-paper"], last, "total");
    let growth = ours(last, "working_set").over(ours(first, "working_set"));
    let claims = [
        Claim::new("Working set at the largest n", ours(last, "working_set"))
            .near(7000.0, ONE_BLOCK),
        Claim::new("Working set, largest n over smallest", growth)
            .paper("level")
            .at_most(1.0 / (1.0 - ONE_BLOCK))
            .sized(),
        Claim::new("Total footprint, flat over cascade-paper", saving("flat")).near(19.0, ROUNDED),
        Claim::new("Total footprint, hash-spine over cascade-paper", saving("hash-spine"))
            .paper("above 1")
            .at_least(1.0),
        Claim::new("Index / n at 15% edits", ours(last, "index_ratio")).near(0.23, ROUNDED),
    ];
    Ok(Part::new(section, claims))
}
