//! Conflicts that no other client can have caused.

use crate::history::call::Outcome;
use crate::isolation::Violation;
use crate::isolation::transaction::{Life, NEVER, Transaction};
use crate::{Class, Op};

/// The first such conflict. `all` are in order of their beginnings.
pub(super) fn stray(life: &Life<'_>, all: &[Transaction]) -> Option<Violation> {
    // For each transaction and all before it: the latest end with its client, and the latest end
    // of any other client. One that was never ended stays open.
    let (mut latest, mut reach) = ([(0, None); 2], Vec::with_capacity(all.len()));
    for one in all {
        let last = life.call(one.last_call());
        let is_ended = matches!(last.request.bare(), Op::Commit | Op::Rollback)
            || matches!(last.outcome, Outcome::Conflict(_));
        let own = (if is_ended || one.is_lone { one.end } else { NEVER }, Some(one.client));
        if own.1 == latest[0].1 {
            latest[0] = latest[0].max(own);
        } else {
            latest = [latest[0].max(own), latest[1].max(latest[0].min(own))];
        }
        reach.push(latest);
    }
    all.iter().find_map(|one| {
        let call = life.call(one.last_call());
        let Outcome::Conflict(error) = &call.outcome else { return None };
        let others = reach[all.partition_point(|other| other.begin <= one.end) - 1];
        let is_active = |&(end, client): &(u64, Option<u64>)| {
            end >= one.begin && client.is_some_and(|client| client != one.client)
        };
        let expected = match one.is_lone && call.request.is_read() {
            true => "an answer, as a read outside a transaction cannot conflict",
            false if others.iter().any(is_active) => return None,
            false => "an answer, as no other client was at work",
        };
        Some(Violation::of_call(Class::Error, one, one.last_call(), expected, error))
    })
}
