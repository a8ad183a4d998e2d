//! Groups the failures that are probably one bug.
//!
//! One lost record shows as a wrong `resolve`, `range`, `next` and `window`. Those traces differ in
//! their last read, and agree in the operations before it.

use super::failure::Failure;
use cascade_oracle::{FaultKind, Op};
use std::collections::BTreeSet;

/// Puts lost data first and then the shortest, and points each of the others at the first that it is
/// like.
pub(crate) fn group_alike(failures: &mut [Failure]) {
    failures.sort_by_cached_key(|one| {
        let cause = one.cause();
        (cause.urgency(), !one.reproduced, one.trace_ops, one.shrunk_strike != cause.strike, cause)
    });
    let changes: Vec<_> = failures.iter().map(changes).collect();
    for at in 0..failures.len() {
        let one = &failures[at];
        let like = (0..at).find(|&earlier| {
            let head = &failures[earlier];
            head.like.is_none()
                && fail_alike(head, one)
                && one.trace_ops <= 2 * head.trace_ops + 2
                && changes[at].is_some()
                && changes[at] == changes[earlier]
        });
        failures[at].like = like;
    }
}

/// Whether both are wrong answers or the same error, after the same fault if there is one. Where a
/// power cut falls matters less than the error's text, or else than which files it harms.
fn fail_alike(one: &Failure, other: &Failure) -> bool {
    let fault = |failure: &Failure| {
        let strike = failure.shrunk_strike?;
        let site = (strike.fault != FaultKind::PowerLoss).then_some((strike.call, strike.file));
        let evidence = failure.evidence.as_ref().filter(|_| failure.class.is_anomaly());
        Some((strike.fault, site, evidence.map(|evidence| evidence.harmed_files())))
    };
    let causes = [one.cause(), other.cause()];
    let is_same_symptom = causes[0].symptom() == causes[1].symptom();
    (is_same_symptom || one.class.is_anomaly() && other.class.is_anomaly())
        && fault(one) == fault(other)
}

/// The kinds of operation that change the store in a confirmed trace. Writing data and folding it
/// stand in for one another, so those are left out.
fn changes(failure: &Failure) -> Option<BTreeSet<&'static str>> {
    let history = failure.reproduced.then(|| failure.history())??;
    let neutral =
        ["append", "supersede", "put", "fold", "scan", "iterate", "close", "stats", "fault"];
    let changes = history.ops.iter().filter(|op| !op.is_read()).map(Op::name);
    Some(changes.filter(|name| !neutral.contains(name)).collect())
}
