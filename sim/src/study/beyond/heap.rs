//! Bytes from the allocator, beside the paper's abstract units.

use crate::print::grouped;
use crate::study::log::{EDIT_RATE, GrownLog, bare_writes};
use crate::study::{Claim, Part, Readings, Recipe, Result, Study};
use cascade_reports::{Axis, Chart, Section};

const DESIGNS: [&str; 6] =
    ["cascade", "cascade-paper", "treap", "persistent-map", "hash-spine", "flat"];
/// The bytes of payload that one unit of cost stands for.
const SCALES: [usize; 4] = [1, 4, 16, 64];
const TOKENS: [u64; 5] = [0, 10, 25, 50, 100];
const BYTES: &str = "bytes_per_handle";

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let Some(held) = study.heap else { return Ok(Part::default()) };
    let steps = study.size(Recipe::STEPS);
    let measure = |design, scale: usize, tokens| {
        let before = held();
        let mut log = GrownLog::of(design);
        for (step, write) in (0..steps).zip(bare_writes(study.first_seed(), EDIT_RATE)) {
            if study.takes_token(step, tokens) {
                log.subject.snapshot(step).expect("only designs with snapshots get tokens");
            }
            log.payload = "x".repeat(write.1 as usize * scale).into();
            log.write(write);
        }
        [(held() - before) as f64, log.footprint().total as f64].map(|all| all / log.handles as f64)
    };
    let scaled =
        DESIGNS.map(|design| SCALES.map(|scale| (design, scale as f64, measure(design, scale, 0))));
    let scaled =
        Readings::new(&["design", "bytes_per_unit"], [BYTES, "units_per_handle"], scaled.concat());
    let retained = DESIGNS[..4].iter().flat_map(|&design| {
        TOKENS.map(|tokens| (design, tokens as f64, [measure(design, 1, tokens)[0]]))
    });
    let retained = Readings::new(&["design", "tokens"], [BYTES], retained);

    let caption = "Folding saves little while payloads are as small as the bookkeeping, and more \
                   the larger they are.";
    let by_size = Chart::lines("heap", "Heap against payload size", caption)
        .x(Axis::log("Bytes in a unit of cost"))
        .y(Axis::log("Heap per handle").unit("bytes"));
    let caption = "A token keeps its live payloads, and the pages or nodes that later edits had \
                   to copy.";
    let by_tokens = Chart::lines("heap_vs_tokens", "Heap against retained tokens", caption)
        .x(Axis::linear("Retained tokens R"))
        .y(Axis::linear("Heap per handle").unit("bytes"));
    let section = Section::new("Real memory")
        .text(format!(
            "Bytes requested from the allocator and still held after {} writes, with a payload as \
             long as its cost (24 on average) times a scale, and a four-byte summary. References are \
             left out, since only `cascade` and `cascade-paper` would keep them.",
            grouped(steps)
        ))
        .chart(scaled.draw(BYTES, by_size))
        .chart(retained.draw(BYTES, by_tokens))
        .table(scaled.table("heap"))
        .table(retained.table("heap_vs_tokens"));

    let saving = |scale, quantity| scaled.ratio(["flat", "treap"], scale, quantity);
    let overhead = scaled.ratio(["treap", "cascade"], 1.0, BYTES);
    let claims = [
        Claim::beyond("Flat over treap, in the paper's units", saving(1.0, "units_per_handle")),
        Claim::beyond("Flat over treap, in bytes at 1 byte a unit", saving(1.0, BYTES))
            .remark("The paper's units price a node and a digest entry at one each."),
        Claim::beyond("Flat over treap, in bytes at 64 bytes a unit", saving(64.0, BYTES))
            .at_least(1.0),
        Claim::beyond("Treap over cascade, in bytes at 1 byte a unit", overhead)
            .at_least(1.0)
            .sized(),
    ];
    Ok(Part::new(section, claims))
}
