//! No edits. These histories have the most handles, so they reach the largest shapes.

use super::{Mix, Move, Script};

pub(crate) fn write(script: &mut Script) {
    let mut mix = Mix::with_edit_rate(0.0).times(&[Move::Write], 3).times(&[Move::Invalid], 0);
    match script.seed % 64 {
        // Blocks longer than a digest page, left to fill.
        7 | 39 => {
            script.set_length(14_000);
            script.settings.block = script.rng.between(4097, 4700);
            mix = mix.times(&[Move::Fold], 0);
        }
        // Tiny blocks, to have as many home blocks as possible.
        15 | 47 => {
            script.set_length(14_000);
            script.settings.block = script.rng.between(1, 2);
        }
        // Handles past 16 bits.
        23 => script.set_length(100_000),
        _ => {}
    }
    while script.has_room() {
        mix.step(script, Script::append);
    }
}
