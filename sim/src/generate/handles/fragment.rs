//! The paper's adversaries: append a history, then edit it so as to split as many runs as can be.

use super::{Mix, Move, Script};

/// Edit `index` of `edits` goes to an evenly spaced place among `handles`.
pub(crate) fn spread_target(index: u64, edits: u64, handles: u64) -> u64 {
    1 + index * handles / edits
}

pub(crate) fn spread(script: &mut Script) {
    attack(script, |script, index, edits| spread_target(index % edits, edits, script.handles));
}

pub(crate) fn random(script: &mut Script) {
    attack(script, |script, _, _| script.any_handle());
}

fn attack(script: &mut Script, aim: fn(&mut Script, u64, u64) -> u64) {
    // A level-2 fold would undo the adversary's work.
    let mix = Mix::with_edit_rate(0.0).times(&[Move::Write], 2).times(&[Move::Fold], 0);
    let drawn = 0.1 + 0.4 * script.rng.unit();
    let writes = if script.only_writes { script.length } else { script.length * 2 / 3 };
    let edits = ((writes as f64 * script.shape.edit_rate.unwrap_or(drawn)) as u64).min(writes);
    let mut index = 0;
    while script.has_room() {
        mix.step(script, |script| {
            if edits == 0 || script.handles < writes - edits {
                return script.append();
            }
            let handle = aim(script, index, edits);
            script.supersede(handle);
            index += 1;
        });
    }
}
