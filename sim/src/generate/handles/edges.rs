//! Edits aimed at the places where an off-by-one would live.

use super::{Mix, Move, Script};

pub(crate) fn write(script: &mut Script) {
    Mix::with_edit_rate(0.55).times(&[Move::Range], 2).fill(script, aim);
}

pub(super) fn aim(script: &mut Script) -> u64 {
    let (capacity, block) = (script.settings.capacity, script.settings.block);
    let beside =
        |script: &mut Script, edge: u64| (edge + script.rng.between(0, 2)).saturating_sub(1);
    let multiple = |script: &mut Script, of: u64| script.rng.between(0, script.handles / of) * of;
    let edge = match script.rng.between(0, 4) {
        // A block's edge.
        0 => multiple(script, block),
        // The edge of an index node, whatever power of two its width is.
        1 => {
            let width = 1 << script.rng.between(1, 12);
            multiple(script, width)
        }
        // The edge of a run: beside a handle that an earlier edit took out of it.
        2 => {
            let ago = script.rng.zipf(script.written.len() as u64);
            script.written_ago(ago)
        }
        // The oldest hot record, or the newest demoted.
        3 => {
            let ago = beside(script, capacity);
            return script.written_ago(ago);
        }
        // The gap between demotion and fold.
        _ => {
            let ago = capacity + script.rng.between(0, block);
            return script.written_ago(ago);
        }
    };
    beside(script, edge)
}
