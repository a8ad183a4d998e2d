//! Chooses where in a history the later version of a store takes over.

use super::random::Rng;
use cascade_oracle::{Features, History, Limits, Op, Rehearsal, Skip};

/// At one of its recoveries if it has any, and otherwise between two transactions.
pub(crate) fn insert(
    history: &mut History,
    (features, limits): (Features, Limits),
    (name, seed): (&str, u64),
) {
    let mut rng = Rng::new(&format!("upgrade {name}"), seed);
    let mut recoveries = Vec::from_iter(history.ops.iter_mut().filter_map(|op| match op {
        Op::Recover(recovery) => Some(recovery),
        _ => None,
    }));
    if let count @ 1.. = recoveries.len() {
        return recoveries[rng.index(count)].upgrade = true;
    }
    let mut rehearsal = Rehearsal::new(features, limits).with_clients(history.has_clients());
    let len = history.ops.len() as u64;
    let (due, mut is_made) = (rng.between(len / 8, len * 7 / 8), false);
    for (op, at) in std::mem::take(&mut history.ops).into_iter().zip(0..) {
        if !is_made && at >= due && !op.races() && rehearsal.admit(&Op::Upgrade).is_ok() {
            history.ops.push(Op::Upgrade);
            is_made = true;
        }
        // The earlier version's tokens and cursors have gone with it.
        let is_orphan = matches!(rehearsal.admit(&op), Err(Skip::NoToken(_) | Skip::NoCursor(_)));
        history.ops.extend((!is_orphan).then_some(op));
    }
    history.ops.extend((!is_made && rehearsal.admit(&Op::Upgrade).is_ok()).then_some(Op::Upgrade));
}
