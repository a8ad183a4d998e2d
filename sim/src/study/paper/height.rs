//! The height of the paper's treap: the half of its latency figure that needs no clock.

use super::latency::SIZES;
use crate::Error;
use crate::study::readings::Readings;
use crate::study::specimen::{bare_writes, treap, write_treap};
use crate::study::{Claim, Part, Study};
use crate::workload::paper::EDIT_RATE;
use cascade_oracle::Settings;
use cascade_reports::{Axis, Chart, Section};
use libm::log2;

pub(in crate::study) fn run(study: &Study) -> Result<Part, Error> {
    let sizes = SIZES.map(|size| study.size(size));
    let seeds = study.each_seed(|seed| {
        let (mut log, mut writes) =
            (treap(Settings::default(), true), bare_writes(seed, EDIT_RATE));
        sizes.map(|handles| {
            while log.stats().handles < handles
                && let Some(write) = writes.next()
            {
                write_treap(&mut log, write);
            }
            let [handles, nodes, height] =
                [handles, log.stats().fragmentation, log.height()].map(|count| count as f64);
            ("treap", handles, [height, height / log2(handles), height / log2(nodes)])
        })
    });
    let quantities = ["height", "height_over_log2_n", "height_over_log2_a"];
    let all = Readings::new(&["design", "handles"], quantities, seeds.concat());

    let chart = Chart::lines(
        "height",
        "Treap height against history length",
        "The longest path grows with the logarithm of the history; the guide is the paper's.",
    );
    let chart = chart
        .x(Axis::log("History length n").unit("handles"))
        .y(Axis::linear("Height").unit("nodes"));
    let guide = sizes.map(|handles| (handles as f64, 2.0 * log2(handles as f64)));
    let section = Section::new("Index height")
        .chart(all.draw("height", chart).guide("2 log₂ n", guide))
        .table(all.table("height"));

    let last = |quantity| all.at("treap", sizes[SIZES.len() - 1] as f64, quantity);
    let claims = [
        Claim::new("Treap height over log₂ n at the largest n", last("height_over_log2_n"))
            .paper("below 2")
            .remark("No bound: a random tree's height tends to 2.99 log₂ A, and the paper omits its edit rate."),
        Claim::new("Treap height over log₂ A at the largest n", last("height_over_log2_a"))
            .paper("O(1)")
            .at_most(3.0),
    ];
    Ok(Part::new(section, claims))
}
