//! The passes for a history with crashes. Each life costs a process, so these come first.

use super::renumber::without;
use super::trials::Trials;
use cascade_oracle::Op;

/// Where each life but the first starts.
fn starts(ops: &[Op]) -> Vec<usize> {
    (1..ops.len()).filter(|&at| matches!(ops[at - 1], Op::Recover(_))).collect()
}

/// Tries the last few lives alone, and then with the earlier ones' requests but not their crashes.
pub(super) fn last(trials: &mut Trials) {
    if !trials.best.has_faults() {
        return;
    }
    trials.run_again();
    for kept in [3, 2, 1] {
        let (ops, starts) = (trials.best.ops.clone(), starts(&trials.best.ops));
        let Some(&start) = starts.iter().nth_back(kept - 1) else { continue };
        let _ = trials.attempt_ops(without(&ops, |at| at < start), ops.len())
            || trials.attempt_ops(without(&ops, |at| at < start && ops[at].is_fault()), ops.len());
    }
    each(trials);
}

/// Tries without each life, and without each crash.
fn each(trials: &mut Trials) {
    for life in (0..starts(&trials.best.ops).len()).rev() {
        let (ops, starts) = (trials.best.ops.clone(), starts(&trials.best.ops));
        let Some(&end) = starts.get(life) else { continue };
        let span = life.checked_sub(1).map_or(0, |earlier| starts[earlier])..end;
        let is_its_crash = |at| span.contains(&at) && ops[at].is_fault();
        let _ = trials.attempt_ops(without(&ops, |at| span.contains(&at)), ops.len())
            || trials.attempt_ops(without(&ops, is_its_crash), ops.len());
    }
}
