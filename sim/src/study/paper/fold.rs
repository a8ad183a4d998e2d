//! The index work of folding, against the block size.

use crate::study::log::{bare_writes, write_log};
use crate::study::{Claim, Part, Readings, Recipe, Result, Study};
use cascade_log::{Config, Log, Policy};
use cascade_reports::{Axis, Chart, Section};

const BLOCKS: [u64; 7] = [8, 16, 32, 64, 128, 256, 512];
const SERIES: [(&str, Policy, f64); 4] = [
    ("cascade-paper, no edits", Policy::Paper, 0.0),
    ("cascade-paper, 15% edits", Policy::Paper, 0.15),
    ("cascade-paper, 30% edits", Policy::Paper, 0.3),
    ("cascade, 30% edits", Policy::Mend, 0.3),
];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let seeds = study.each_seed(|seed| {
        SERIES.map(|(series, policy, edit_rate)| {
            BLOCKS.map(|block| {
                let config = Config::new(Config::default().capacity(), block);
                let mut log = Log::lossless(config.expect("neither is zero").with_policy(policy));
                let writes = bare_writes(seed, edit_rate).take(study.size(Recipe::STEPS) as usize);
                writes.for_each(|write| write_log(&mut log, write, ()));
                (series, block as f64, [log.stats().splices as f64 / log.stats().folded as f64])
            })
        })
    });
    const SPLICES: &str = "splices_per_record";
    let all = Readings::new(&["design", "workload", "block"], [SPLICES], seeds.concat().concat());

    let caption = "Without edits a block folds in one splice. Edits add a charge that no block \
                   size removes, and mending pays it too: it saves space, not splices.";
    let chart = Chart::lines("fold", "Splices against block size", caption)
        .x(Axis::log("Block size B").unit("records"))
        .y(Axis::log("Splices per folded record"));
    let section = Section::new("The cost of folding")
        .chart(
            all.draw(SPLICES, chart)
                .rings("the paper's 1 / B", BLOCKS.map(|block| (block as f64, 1.0 / block as f64))),
        )
        .table(all.table("fold"));

    let per_block =
        all.line(SERIES[0].0, SPLICES).into_iter().map(|(block, ours)| block * ours.mean);
    let edited = |block| all.at(SERIES[2].0, block, SPLICES);
    let claims = [
        Claim::new("Most splices per block at any B, no edits", per_block.fold(f64::NAN, f64::max))
            .paper(1)
            .exactly(1.0),
        Claim::new("Splices at 30% edits, B = 512 over B = 64", edited(512.0).over(edited(64.0)))
            .paper("level")
            .at_least(0.5)
            .sized()
            .remark("Falling as 1 / B would give 0.125."),
    ];
    Ok(Part::new(section, claims))
}
