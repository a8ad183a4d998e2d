//! The height of the paper's treap, which is the untimed half of the paper's latency figure.

use super::latency::SIZES;
use crate::study::log::{EDIT_RATE, bare_writes, treap, write_treap};
use crate::study::{Claim, Part, Readings, Result, Study, history_axis};
use cascade_oracle::Settings;
use cascade_reports::{Axis, Chart, Section};
use libm::log2;

const UNEDITED: &str = "treap, no edits";

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let sizes = SIZES.map(|size| study.size(size));
    let readings = [("treap", EDIT_RATE), (UNEDITED, 0.0)].map(|(series, edit_rate)| {
        let (mut log, mut writes) =
            (treap(Settings::default(), true), bare_writes(study.first_seed(), edit_rate));
        sizes.map(|handles| {
            while log.stats().handles < handles
                && let Some(write) = writes.next()
            {
                write_treap(&mut log, write);
            }
            let [handles, nodes, height] =
                [handles, log.stats().fragmentation, log.height()].map(|count| count as f64);
            (series, handles, [height, height / log2(handles), height / log2(nodes)])
        })
    });
    let quantities = ["height", "height_over_log2_n", "height_over_log2_a"];
    let all = Readings::new(&["design", "workload", "handles"], quantities, readings.concat());

    let caption = "The longest path grows with the logarithm of the index. The paper has it under \
                   the guide, which edits take it past.";
    let chart = Chart::lines("height", "Treap height against history length", caption)
        .x(history_axis())
        .y(Axis::linear("Height").unit("nodes"));
    let guide = sizes.map(|handles| (handles as f64, 2.0 * log2(handles as f64)));
    let section = Section::new("Index height")
        .chart(all.draw("height", chart).guide("2 log₂ n", guide))
        .table(all.table("height"));

    let last = |series, quantity| all.at(series, sizes[SIZES.len() - 1] as f64, quantity);
    let over_log_a = last("treap", "height_over_log2_a");
    let claims = [
        Claim::new("Treap height over log₂ A at the largest n", over_log_a)
            .paper("O(1)")
            .at_most(3.0)
            .remark("A random search tree's height tends to 2.99 log₂ A from below."),
        Claim::new("Treap height over log₂ n, no edits", last(UNEDITED, "height_over_log2_n"))
            .paper("below 2")
            .at_most(2.0)
            .unjudged(),
        Claim::new("Treap height over log₂ n, 30% edits", last("treap", "height_over_log2_n"))
            .paper("below 2")
            .at_most(2.0)
            .unjudged()
            .remark(
                "Not reproduced at the default edit rate. The paper does not give this figure's.",
            ),
    ];
    Ok(Part::new(section, claims))
}
