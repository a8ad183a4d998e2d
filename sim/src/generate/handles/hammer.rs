//! One handle, edited until its version outgrows a narrow counter.

use super::{Mix, Script};
use crate::generate::sizes::is_edge;
use cascade_oracle::Op;

/// Whether a signed or unsigned counter of 7 bits or more is about to overflow, or just has.
fn near_overflow(version: u64) -> bool {
    version > 100 && is_edge(version)
}

pub(crate) fn write(script: &mut Script) {
    let is_long = script.seed % 128 == 4;
    if is_long {
        script.set_length(68_000);
    }
    let neighbours = script.rng.between(1, 5);
    (0..neighbours).for_each(|_| script.append());
    let (hot, mix, mut version) = (script.any_handle(), Mix::with_edit_rate(0.0), 0);
    let chosen = script.shape.edit_rate.filter(|_| script.only_writes).map(|rate| 1.0 - rate);
    while script.has_room() {
        if script.rng.chance(chosen.unwrap_or(if is_long { 0.01 } else { 0.2 })) {
            mix.step(script, Script::append);
            continue;
        }
        script.supersede(hot);
        version += 1;
        if near_overflow(version) && !script.only_writes {
            // A store may keep a wide counter while hot, and a narrow one when cold or saved.
            let read = Op::Resolve { handle: hot, token: None };
            let fold = Op::Fold { level: script.rng.between(1, 2) as u8 };
            script.ops.extend([read.clone(), fold, read.clone()]);
            script.reopen();
            script.ops.push(read);
        }
    }
}
