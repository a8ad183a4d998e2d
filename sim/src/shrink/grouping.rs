//! Groups the failures that are probably one bug.
//!
//! One lost record shows as a wrong `resolve`, `range`, `next` and `window`. Those traces differ in
//! their last read, and agree in the operations before it.

use super::failure::Failure;
use cascade_oracle::Op;
use std::collections::BTreeSet;

/// Puts the shortest first, and points each of the others at the first that it is like.
pub(crate) fn group_alike(failures: &mut [Failure]) {
    failures.sort_by(|a, b| order(a).cmp(&order(b)));
    let causes: Vec<_> = failures.iter().map(causes).collect();
    for at in 0..failures.len() {
        let one = &failures[at];
        let like = (0..at).find(|&earlier| {
            let head = &failures[earlier];
            head.like.is_none()
                && (head.class == one.class || head.class.is_anomaly() && one.class.is_anomaly())
                && one.trace_ops <= 2 * head.trace_ops + 2
                && causes[at].is_some()
                && causes[at] == causes[earlier]
        });
        failures[at].like = like;
    }
}

fn order(failure: &Failure) -> impl Ord {
    (!failure.reproduced, failure.trace_ops, failure.class, &failure.request)
}

/// The kinds of operation that change the store in a confirmed trace. Writing data and folding it
/// stand in for one another, so those are left out.
fn causes(failure: &Failure) -> Option<BTreeSet<&'static str>> {
    let history = failure.reproduced.then(|| failure.history())??;
    let neutral = ["append", "supersede", "put", "fold", "scan", "iterate", "close", "stats"];
    let changes = history.ops.iter().filter(|op| !op.is_read()).map(Op::name);
    Some(changes.filter(|name| !neutral.contains(name)).collect())
}
