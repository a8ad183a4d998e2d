//! What coalescing alone is worth: the same treap with it and without.

use crate::study::log::{LIGHT_EDITS, growth};
use crate::study::{
    Claim, PUBLISHED, Part, ROUNDED, Readings, Result, STATED, Study, history_axis,
};
use cascade_reports::{Axis, Chart, Section};

const DESIGNS: [&str; 4] = ["cascade", "cascade-paper", "treap", "persistent-map"];
const SIZES: [u64; 5] = [1000, 3000, 10_000, 30_000, 100_000];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let sizes = SIZES.map(|size| study.size(size));
    let seeds = study.each_seed(|seed| {
        growth(&DESIGNS, &sizes, seed, LIGHT_EDITS, |log| {
            let splices = log.subject.stats().ok().and_then(|stats| stats.splices);
            [log.footprint().pieces as f64, splices.map_or(f64::NAN, |count| count as f64)]
        })
    });
    let all = Readings::new(&["design", "handles"], ["index_nodes", "fold_writes"], seeds.concat());

    let last = sizes[SIZES.len() - 1] as f64;
    let caption = "`persistent-map` is `treap` with a node for every handle, so the gap between \
                   them is coalescing alone.";
    let chart = Chart::lines("pmap", "Index size with and without coalescing", caption)
        .x(history_axis())
        .y(Axis::log("Index size").unit("nodes"));
    let section = Section::new("Against a persistent ordered map")
        .text("The paper does not give this figure's edit rate. It is 15% here, as in its other figure of index size.")
        .chart(all.draw("index_nodes", chart).rings(PUBLISHED, [(last, last / 4.3)]))
        .table(all.table("pmap"));

    let gap = |quantity| all.ratio(["persistent-map", "treap"], last, quantity);
    let claims = [
        Claim::new("Index nodes, persistent-map over treap", gap("index_nodes")).near(4.3, STATED),
        Claim::new("Fold writes, persistent-map over treap", gap("fold_writes")).near(6.0, ROUNDED),
    ];
    Ok(Part::new(section, claims))
}
