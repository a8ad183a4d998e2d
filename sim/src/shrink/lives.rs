//! The passes for a history with crashes. A life is the part between two recoveries. Each run is
//! slow, so these passes come first, and each tries its largest cut before its smaller ones.

use super::remove;
use super::trials::{OtherFaults, Trials};
use crate::crash::recording::Mode;
use crate::generate::writes::is_write;
use cascade_oracle::{FaultKind, Op};

/// So many variations of a history are tried if it does not fail again as it stands.
const SEARCH: usize = 24;
/// A history that is still longer than this may reach its failure by bulk.
const LONG: usize = 12;

/// Has the best fail once more, since it may have been found without running the store that far.
/// If the trials' mode hides the failure, they go on in the plain one.
pub(super) fn find_again(trials: &mut Trials) {
    if !trials.run_again(0) && !trials.run_again(SEARCH) && trials.mode != Mode::Plain {
        trials.mode = Mode::Plain;
        trials.run_again(SEARCH);
    }
}

/// Where each life but the first starts.
fn starts(ops: &[Op]) -> Vec<usize> {
    (1..ops.len()).filter(|&at| matches!(ops[at - 1], Op::Recover(_))).collect()
}

/// Where the last crash starts: at its first fault, or else at its recovery.
fn last_crash(ops: &[Op]) -> usize {
    let end = ops.iter().rposition(|op| matches!(op, Op::Recover(_))).unwrap_or(ops.len());
    let start = starts(&ops[..ops.len().min(end + 1)]).last().copied().unwrap_or(0);
    (start..end).find(|&at| ops[at].is_fault()).unwrap_or(end)
}

pub(super) fn remove(trials: &mut Trials) {
    // A cut that keeps all or nothing does the same to whatever is left of the history.
    let with_keep = |keep| {
        let mut ops = trials.best.ops.clone();
        for op in &mut ops {
            if let Op::Recover(recovery) = op {
                recovery.keep = if recovery.keep == 0 { 0 } else { keep };
            }
        }
        ops
    };
    trials.attempt_each_ops([with_keep(0), with_keep(100)].into_iter(), trials.len());

    let ops = trials.best.ops.clone();
    let is_idle = |at: usize| ops[at].is_read() && at + 1 < ops.len();
    remove::attempt_each(trials, [is_idle].into_iter());

    keep_the_end(trials);
    if trials.len() > LONG && on_demand(trials) {
        keep_the_end(trials);
    }

    let (ops, crash) = (trials.best.ops.clone(), last_crash(&trials.best.ops));
    remove::attempt_each(trials, [|at: usize| at < crash && ops[at].is_fault()].into_iter());
    for life in (0..starts(&trials.best.ops).len()).rev() {
        let (ops, starts) = (&trials.best.ops.clone(), starts(&trials.best.ops));
        let Some(&end) = starts.get(life) else { continue };
        let span = &(life.checked_sub(1).map_or(0, |earlier| starts[earlier])..end);
        let removal = |whole| move |at: usize| span.contains(&at) && (whole || ops[at].is_fault());
        remove::attempt_each(trials, [removal(true), removal(false)].into_iter());
    }
}

/// Tries to keep only the last 1, 2, 4 and so on of the operations before the last crash.
fn keep_the_end(trials: &mut Trials) {
    let crash = last_crash(&trials.best.ops);
    let kept =
        std::iter::successors(Some(1), |kept| Some(2 * kept)).take_while(|&kept| kept < crash);
    remove::attempt_each(trials, kept.map(|kept| move |at| at < crash - kept));
}

/// A write that the last fault strikes may be only the one that fills a buffer or a log. This tries
/// to have that work done on demand, so that the writes which led up to it can go.
fn on_demand(trials: &mut Trials) -> bool {
    let ops = &trials.best.ops.clone();
    let struck = last_crash(ops) + 1;
    let demands = [0, 1, 2].map(|level| Op::Fold { level }).into_iter().chain([Op::Reopen]);
    let with = |op| [&ops[..struck], &[op], &ops[struck + 1..]].concat();
    let is_a_write =
        matches!(ops.get(struck - 1..=struck), Some([Op::Fault(_), op]) if is_write(op));
    is_a_write && trials.attempt_each_ops(demands.map(with), ops.len()).is_some()
}

/// Tries a plainer crash for the same symptom: one between two requests, or a power cut in place of
/// a failed call. In a long history, that could turn the failure into a commoner one.
pub(super) fn plainer_fault(trials: &mut Trials, other_faults: OtherFaults) {
    let ops = &trials.best.ops.clone();
    let plainer = (last_crash(ops)..ops.len()).filter_map(|at| {
        let Op::Fault(mut fault) = ops[at] else { return None };
        let without = |count: usize| [&ops[..at], &ops[ops.len().min(at + count)..]].concat();
        // The request that it struck may be needed, though the fault is not.
        let mut all = vec![without(1), without(2)];
        if !fault.kind.is_fatal() && fault.kind != FaultKind::FailedRead {
            fault.kind = FaultKind::PowerLoss;
            all.push([&ops[..at], &[Op::Fault(fault)], &ops[at + 1..]].concat());
        }
        Some(all)
    });
    trials.other_faults = other_faults;
    trials.attempt_each_ops(plainer.flatten(), ops.len());
    trials.other_faults = OtherFaults::Refused;
}
