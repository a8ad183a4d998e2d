//! The passes for a history with several clients, whose operations go by client and by transaction.

use super::remove;
use super::trials::Trials;
use cascade_oracle::{Finding, History, Op};
use std::collections::{BTreeMap, BTreeSet};

/// So many operations before and after a race may have had a part in it.
const NEARBY: usize = 16;

/// For each operation, the position of its transaction's `begin`, or else its own.
fn transactions(ops: &[Op]) -> Vec<usize> {
    let mut open = BTreeMap::new();
    let first = |(at, op): (usize, &Op)| match op.bare() {
        Op::Begin => *open.entry(op.client()).or_insert(at),
        Op::Commit | Op::Rollback => open.remove(&op.client()).unwrap_or(at),
        Op::Recover(_) => {
            open.clear();
            at
        }
        Op::Fault(_) => at,
        _ => open.get(&op.client()).copied().unwrap_or(at),
    };
    ops.iter().enumerate().map(first).collect()
}

/// The same operations, each sent only once the last is answered.
pub(super) fn without_races(history: &History) -> History {
    History::new(history.settings, history.ops.iter().map(|op| op.clone().racing(false)).collect())
}

/// Tries only the transactions that `finding` blames in `history`: alone, then with the requests
/// that raced with theirs, then with all that are near, and then with all that follow.
pub(super) fn keep_the_blamed(trials: &mut Trials, history: &History, finding: &Finding) {
    let (Some(witness), ops) = (&finding.witness, &history.ops) else { return };
    let owners = transactions(ops);
    let blamed =
        witness.calls.iter().filter(|call| call.cited).filter_map(|call| owners.get(call.step - 1));
    let blamed = BTreeSet::from_iter(blamed.copied());
    let is_blamed = |at: usize| blamed.contains(&owners[at]);
    let waves = Vec::from_iter(ops.iter().scan(0, |wave, op| {
        *wave += usize::from(!op.races());
        Some(*wave)
    }));
    let raced = BTreeSet::from_iter((0..ops.len()).filter(|&at| is_blamed(at)).map(|at| waves[at]));
    let beside = BTreeSet::from_iter(
        (0..ops.len()).filter(|&at| raced.contains(&waves[at])).map(|at| owners[at]),
    );
    let first = blamed.first().copied().unwrap_or(0);
    let steps = || witness.calls.iter().filter(|call| call.cited).map(|call| call.step);
    let near = first.saturating_sub(NEARBY)..steps().max().unwrap_or(0) + NEARBY;
    let choices: [&dyn Fn(usize) -> bool; 4] = [
        &is_blamed,
        &|at| beside.contains(&owners[at]),
        &|at| near.contains(&at) && near.contains(&owners[at]),
        &|at| owners[at] >= first,
    ];
    let candidates = choices.into_iter().map(|is_kept| {
        let kept =
            (0..ops.len().min(finding.after)).filter(|&at| is_kept(at) || ops[at].is_fault());
        kept.map(|at| ops[at].clone()).chain([finding.request.clone()]).collect()
    });
    trials.attempt_each_ops(candidates, trials.len().saturating_sub(1));
}

/// Tries without each client and each transaction, and with each transaction as lone requests.
pub(super) fn remove(trials: &mut Trials) {
    for client in BTreeSet::from_iter(trials.best.ops.iter().map(Op::client)) {
        let ops = trials.best.ops.clone();
        remove::attempt_each(
            trials,
            [|at: usize| ops[at].client() == client && !ops[at].is_fault()].into_iter(),
        );
    }
    for unwraps in [false, true] {
        let mut tried = 0;
        loop {
            let (ops, owners) = (&trials.best.ops.clone(), &transactions(&trials.best.ops));
            let begins = (0..ops.len()).filter(|&at| *ops[at].bare() == Op::Begin).skip(tried);
            let is_frame =
                |at: usize| matches!(ops[at].bare(), Op::Begin | Op::Commit | Op::Rollback);
            let removals = begins
                .map(|begin| move |at: usize| owners[at] == begin && (!unwraps || is_frame(at)));
            let Some(passed) = remove::attempt_each(trials, removals) else { break };
            tried += passed;
        }
    }
}

/// Gives each transaction the lowest client from 1 that is free, which takes the fewest columns.
/// If that will not do, it only numbers the clients in order.
pub(super) fn renumber(trials: &mut Trials) {
    let ops = &trials.best.ops.clone();
    let owners = transactions(ops);
    let with = |client: &dyn Fn(usize) -> u64| {
        let names = |op: &Op| {
            matches!(op, Op::Client { .. })
                || !matches!(op, Op::Reopen | Op::Upgrade | Op::Sync | Op::Check)
        };
        let renamed =
            |(at, op): (usize, &Op)| if names(op) { op.clone().by(client(at)) } else { op.clone() };
        Vec::from_iter(ops.iter().enumerate().map(renamed))
    };
    let mut order = Vec::new();
    for op in ops.iter().filter(|op| {
        !op.is_fault() && !matches!(op, Op::Reopen | Op::Upgrade | Op::Sync | Op::Check)
    }) {
        order.extend((!order.contains(&op.client())).then(|| op.client()));
    }
    let in_order = with(&|at| {
        1 + order.iter().position(|&client| client == ops[at].client()).unwrap_or(0) as u64
    });
    let (mut busy_until, mut given) = (Vec::new(), BTreeMap::new());
    for first in (0..ops.len()).filter(|&at| owners[at] == at && !ops[at].is_fault()) {
        let is_ended = |last: usize| {
            *ops[first].bare() != Op::Begin || matches!(ops[last].bare(), Op::Commit | Op::Rollback)
        };
        let last = owners.iter().rposition(|&owner| owner == first).filter(|&last| is_ended(last));
        let free = busy_until.iter().position(|&until| until < first).unwrap_or(busy_until.len());
        busy_until.resize(busy_until.len().max(free + 1), 0);
        busy_until[free] = last.unwrap_or(usize::MAX);
        given.insert(first, 1 + free as u64);
    }
    let packed = with(&|at| given.get(&owners[at]).copied().unwrap_or(0));
    if packed != *ops {
        let packed = (!ops.iter().any(Op::races)).then_some(packed);
        trials.attempt_each_ops(packed.into_iter().chain([in_order]), ops.len());
    }
}
