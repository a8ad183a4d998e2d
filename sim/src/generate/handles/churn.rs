//! Readers that come and go while the log is edited and folded under them.

use super::{Mix, Move::*, Script};

pub(crate) fn write(script: &mut Script) {
    // From one token, which alone keeps old versions alive, to hundreds. Early seeds get both.
    script.max_tokens = [3, 1, 80, 2, 300, 8, 1][(script.seed % 7) as usize];
    let mix = Mix::with_edit_rate(0.6)
        .times(&[Snapshot, Scan, Next], 8)
        .times(&[Release, Close, Fold], 4);
    let mix = if script.max_tokens > 8 { mix.times(&[Reopen], 0) } else { mix };
    mix.fill(script, Script::any_handle);
}
