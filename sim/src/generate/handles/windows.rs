//! Many windows, now and at tokens, over records whose costs keep changing.

use super::{Mix, Move, Script};

pub(crate) fn write(script: &mut Script) {
    script.max_refs = script.rng.between(1, 8);
    let mix = Mix::with_edit_rate(0.4).times(&[Move::Window], 15).times(&[Move::Snapshot], 2);
    mix.fill(script, |script| (script.handles + 1).saturating_sub(script.rng.zipf(script.handles)));
}
