//! What retained tokens add to the paper's index.

use crate::study::log::{EDIT_RATE, bare_writes, treap, write_treap};
use crate::study::{Claim, PUBLISHED, Part, ROUNDED, Readings, Recipe, Result, Study};
use cascade_oracle::Settings;
use cascade_reports::{Axis, Chart, Section};

const TOKENS: [u64; 5] = [0, 10, 25, 50, 100];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let steps = study.size(Recipe::STEPS);
    let seeds = study.each_seed(|seed| {
        [("treap", true), ("persistent-map", false)].map(|(design, coalesce)| {
            TOKENS.map(|tokens| {
                let mut log = treap(Settings::default(), coalesce);
                for (step, write) in (0..steps).zip(bare_writes(seed, EDIT_RATE)) {
                    if study.takes_token(step, tokens) {
                        log.retain(usize::MAX);
                    }
                    write_treap(&mut log, write);
                }
                let (nodes, now) = (log.nodes() as f64, log.stats());
                let each = (nodes - now.fragmentation as f64) / tokens as f64;
                (design, tokens as f64, [nodes / now.handles as f64, each])
            })
        })
    });
    let quantities = ["nodes_per_handle", "nodes_per_token"];
    let all = Readings::new(&["design", "tokens"], quantities, seeds.concat().concat());

    let caption = "Tokens share most of their nodes, so each further one costs less.";
    let chart = Chart::lines("snapshot_overhead", "Index size against retained tokens", caption)
        .x(Axis::linear("Retained tokens R"))
        .y(Axis::linear("Distinct nodes per handle"));
    let section = Section::new("Retained snapshots")
        .text(
            "The paper gives neither the history nor the tokens' places. Here they are evenly \
             spaced over the operating point's writes. Its curve starts at one node per handle, as \
             only an index that does not coalesce does, so both are drawn. `cascade` has pages in \
             place of nodes, and is measured in bytes under “Real memory”.",
        )
        .chart(all.draw("nodes_per_handle", chart).rings(PUBLISHED, [(100.0, 3.8)]))
        .table(all.table("snapshot_overhead"));

    let each = |tokens| all.at("treap", tokens, "nodes_per_token");
    let hundred = |design| {
        let what = format!("Nodes per handle with 100 tokens, {design}");
        Claim::new(what, all.at(design, 100.0, "nodes_per_handle"))
            .near(3.8, ROUNDED)
            .unjudged()
            .remark("The paper omits the history and the spacing, which decide this.")
    };
    let claims = [
        hundred("treap"),
        hundred("persistent-map"),
        Claim::new("Nodes per token, 100 tokens over 10", each(100.0).over(each(10.0)))
            .paper("below 1")
            .at_most(1.0),
    ];
    Ok(Part::new(section, claims))
}
