//! What faults need to know of a workload's requests, and to change in them.

use crate::generate::random::Rng;
use crate::generate::writes::{is_write, values};
use cascade_oracle::{Features, Limits, Op};
use std::collections::{BTreeMap, BTreeSet};

/// How many bytes `op` gives a store to keep.
pub(super) fn bytes(op: &Op) -> usize {
    match op.bare() {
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
    match op.bare() {
        Op::Fold { .. } | Op::Reopen => 12,
        Op::Sync => 2,
        _ => 2 * u64::from(writes_or_commits(op)) + bytes(op) as u64 / 4096,
    }
}

/// The last of one kind among the `wanted` requests, with rare kinds as likely as common ones.
pub(super) fn last_of_some_kind(
    ops: &[Op],
    wanted: impl Fn(&Op) -> bool,
    rng: &mut Rng,
) -> Option<usize> {
    let places = ops.iter().enumerate().filter(|(_, op)| wanted(op));
    let last: BTreeMap<_, _> = places.map(|(at, op)| (op.name(), at)).collect();
    (!last.is_empty()).then(|| rng.pick(&Vec::from_iter(last.into_values())))
}

/// Lengthens what `op` writes by up to `more` bytes, as far as `limits` allow.
pub(super) fn swell(op: &mut Op, more: usize, limits: Limits, rng: &mut Rng) {
    if let Op::Append { payload, .. } | Op::Supersede { payload, .. } = op {
        let room = limits.payload.map_or(more, |most| most.saturating_sub(payload.len()));
        return *payload = format!("{}{}", &**payload, ".".repeat(more.min(room))).into();
    }
    let values = values(op);
    let each = more / values.len().max(1);
    for value in values {
        let room = limits.value[1].saturating_sub(value.len());
        *value = [value.to_vec(), rng.bytes(each.min(room))].concat().into();
    }
}

/// Whether `op` may give a store something to make durable.
fn writes_or_commits(op: &Op) -> bool {
    is_write(op) || *op.bare() == Op::Commit
}

/// Gives a store that promises nothing until it is asked its occasions to promise.
pub(super) fn with_syncs(ops: Vec<Op>, features: Features, rng: &mut Rng) -> Vec<Op> {
    if !features.contains(Features::SYNC) || features.contains(Features::DURABLE) {
        return ops;
    }
    let (rate, mut all, mut open) = (rng.pick(&[0.05, 0.2, 0.5, 1.0]), Vec::new(), BTreeSet::new());
    let mut ops = ops.into_iter().peekable();
    while let Some(op) = ops.next() {
        match op.bare() {
            Op::Begin => _ = open.insert(op.client()),
            Op::Commit | Op::Rollback => _ = open.remove(&op.client()),
            _ => {}
        }
        let is_quiet = open.is_empty() && !ops.peek().is_some_and(Op::races);
        let sync = writes_or_commits(&op) && is_quiet && rng.chance(rate);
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
