//! The passes for a history with crashes. A life is the part between two recoveries. Each life
//! starts a process, which is slow, so these passes run first.

use super::renumber::without;
use super::trials::Trials;
use cascade_oracle::Op;
use std::ops::Range;

/// Where each life but the first starts.
fn starts(ops: &[Op]) -> Vec<usize> {
    (1..ops.len()).filter(|&at| matches!(ops[at - 1], Op::Recover(_))).collect()
}

/// Tries to keep only the last few lives, and then to remove each life.
pub(super) fn remove(trials: &mut Trials) {
    if !trials.best.has_faults() {
        return;
    }
    trials.run_again();
    for kept in [3, 2, 1] {
        if let Some(&start) = starts(&trials.best.ops).iter().nth_back(kept - 1) {
            attempt_without(trials, 0..start);
        }
    }
    for life in (0..starts(&trials.best.ops).len()).rev() {
        let starts = starts(&trials.best.ops);
        let Some(&end) = starts.get(life) else { continue };
        attempt_without(trials, life.checked_sub(1).map_or(0, |earlier| starts[earlier])..end);
    }
}

/// Tries without the operations in `span` or, failing that, without its crashes.
fn attempt_without(trials: &mut Trials, span: Range<usize>) {
    let ops = trials.best.ops.clone();
    if !trials.attempt_ops(without(&ops, |at| span.contains(&at)), ops.len()) {
        trials.attempt_ops(without(&ops, |at| span.contains(&at) && ops[at].is_fault()), ops.len());
    }
}
