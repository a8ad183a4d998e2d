//! A few records take most of the edits, and a long tail takes the rest.

use super::{Mix, Script};

pub(crate) fn write(script: &mut Script) {
    let favour_old = script.rng.chance(0.5);
    Mix::with_edit_rate(0.5).fill(script, |script| {
        let rank = script.rng.zipf(script.handles);
        if favour_old { rank } else { (script.handles + 1).saturating_sub(rank) }
    });
}
