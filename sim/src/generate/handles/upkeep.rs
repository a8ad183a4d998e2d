//! A few records, edited between folds, snapshots and reopens, so that those come in every order
//! and in quick succession.

use super::{Mix, Move::*, Script};

pub(crate) fn write(script: &mut Script) {
    // Folds and reopens are slow, and a few of them in a row are enough to show a bug.
    script.set_length(script.length.min(20 + script.length / 32));
    let mut mix = Mix::with_edit_rate(0.3 + 0.6 * script.rng.unit());
    for (upkeep, common) in [(Fold, 30), (Snapshot, 10), (Scan, 10), (Reopen, 500)] {
        mix = mix.times(&[upkeep], script.rng.pick(&[0, common / 5, common]));
    }
    mix.fill(script, Script::handle_to_read);
}
