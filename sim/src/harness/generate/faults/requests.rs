//! What faults need to know of a workload's requests, and to change in them.

use crate::harness::generate::dice::Dice;
use cascade_oracle::{Features, Op};

/// How many bytes `op` gives a store to keep.
pub(super) fn bytes(op: &Op) -> usize {
    match op {
        Op::Append { payload, .. } | Op::Supersede { payload, .. } => payload.len(),
        Op::Put { key, value } => key.len() + value.len(),
        Op::Batch { writes } => writes
            .iter()
            .map(|(key, value)| key.len() + value.as_ref().map_or(0, |v| v.len()))
            .sum(),
        _ => 0,
    }
}

/// A guess at how many file calls a store makes for `op`.
pub(super) fn calls(op: &Op) -> u64 {
    match op {
        Op::Fold { .. } | Op::Reopen => 12,
        Op::Sync => 2,
        _ => 2 * u64::from(is_write(op)) + bytes(op) as u64 / 4096,
    }
}

fn is_write(op: &Op) -> bool {
    use Op::{Append, Batch, Commit, Delete, DeleteRange, Put, Supersede};
    matches!(
        op,
        Append { .. }
            | Supersede { .. }
            | Put { .. }
            | Delete { .. }
            | DeleteRange { .. }
            | Batch { .. }
            | Commit
    )
}

/// Gives a store that promises nothing until it is asked its occasions to promise.
pub(super) fn with_syncs(ops: Vec<Op>, features: Features, dice: &mut Dice) -> Vec<Op> {
    if !features.contains(Features::SYNC) || features.contains(Features::DURABLE) {
        return ops;
    }
    let (rate, mut all, mut in_transaction) =
        (dice.pick(&[0.05, 0.2, 0.5, 1.0]), Vec::new(), false);
    for op in ops {
        in_transaction =
            op == Op::Begin || (in_transaction && op != Op::Commit && op != Op::Rollback);
        let sync = is_write(&op) && !in_transaction && dice.chance(rate);
        all.extend([op].into_iter().chain(sync.then_some(Op::Sync)));
    }
    all
}

/// A crash loses appends, so the workload counts more handles than there are. This turns its edits
/// and references to those that are sure to have survived.
pub(super) fn keep_handles_in_reach(ops: &mut [Op], features: Features) {
    let (mut handles, mut promised, mut at_risk) = (0, 0, false);
    for op in ops {
        let reach = |handle: &mut u64| {
            if *handle > handles && handles > 0 {
                *handle = 1 + *handle % handles;
            }
        };
        match op {
            Op::Supersede { handle, .. } | Op::Window { handle, .. } => reach(handle),
            Op::Append { refs, .. } => {
                refs.retain(|_| handles > 0);
                refs.iter_mut().for_each(reach);
                handles += 1;
            }
            Op::Fault(fault) => at_risk |= !fault.opening,
            Op::Recover(_) => (handles, at_risk) = (promised, false),
            _ => {}
        }
        if !at_risk && (*op == Op::Sync || features.contains(Features::DURABLE)) {
            promised = handles;
        }
    }
}
