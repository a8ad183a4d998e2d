//! The usual name of what a core shows, and one sentence on it.

use super::cycle::{Edge, Reason};
use crate::Op;
use crate::isolation::rule::Rule;
use crate::isolation::transaction::{Life, Read, Sight, Transaction};

pub(super) type Name = (&'static str, &'static str);

const STALE_READ: Name =
    ("stale-read", "A read missed a write that had already been acknowledged, or seen");
const DIRTY_WRITE: Name = (
    "dirty-write",
    "Two transactions wrote the same keys, and each one's write won on one of them",
);
const CIRCULAR: Name =
    ("dirty-read", "Each of these transactions read what another had yet to commit");
const LOST_UPDATE: Name = (
    "lost-update",
    "Two clients changed one key, neither saw the other's change, and both succeeded",
);
const NON_REPEATABLE: Name = (
    "non-repeatable-read",
    "A transaction read one key twice, and another's commit changed the answer",
);
const CHANGED_LIST: Name = ("phantom", "A row came or went between two reads of one transaction");
const MISSED_ROW: Name = (
    "phantom",
    "A transaction's range missed a row that another added, and it cannot have come first",
);
const READ_SKEW: Name =
    ("read-skew", "A transaction saw one write, and missed another that came before it or with it");
const LATE_SNAPSHOT: Name =
    ("read-skew", "A transaction saw a commit that was made after its snapshot");
const FRACTURED: Name =
    ("fractured-read", "Some writes of one batch or commit were seen without the others");
const WRITE_SKEW: Name =
    ("write-skew", "Each transaction changed what another had read, and all of them committed");
const LONG_FORK: Name = ("long-fork", "Two readers saw two commits in opposite orders");
const NO_SERIAL_ORDER: Name =
    ("serialization-anomaly", "No order of these transactions explains what they read");
const NOT_LINEARIZABLE: Name = (
    "non-linearizable",
    "No order of these requests, each between its start and its end, explains their replies",
);

pub(super) fn of(life: &Life<'_>, rule: Rule, core: &[Transaction], cycle: &[Edge]) -> Name {
    let count = |reason| cycle.iter().filter(|edge| edge.reason == reason).count();
    let is_listed =
        |call: u32| matches!(life.call(call).request.bare(), Op::List { .. } | Op::Next { .. });
    let is_gap = |read: &Read| read.is_of_nothing() && is_listed(read.call);
    let changed = core.iter().filter(|one| !one.is_lone).find_map(|one| {
        let pairs =
            one.reads.iter().flat_map(|first| one.reads.iter().map(move |next| [first, next]));
        pairs.take(10_000).find(|[first, next]| {
            first.key == next.key && first.sight == Sight::Is && !next.accepts(first.version)
        })
    });
    let key = core.iter().flat_map(Transaction::keys).next();
    let is_of_one_key = core.iter().flat_map(Transaction::keys).all(|other| Some(other) == key);
    let writes = |at: usize| !core[at].effects().is_empty();
    let writers_race = is_of_one_key
        && cycle.len() == 2
        && cycle.iter().all(|edge| writes(edge.from) && edge.reason != Reason::Earlier);
    let misses_a_row = cycle.iter().filter(|edge| edge.reason == Reason::Missed).any(|edge| {
        core[edge.from]
            .reads
            .iter()
            .any(|read| Some(read.key) == edge.key && read.call == edge.calls[0] && is_gap(read))
    });
    let is_lone = |edge: &Edge| edge.reason != Reason::Missed || core[edge.from].is_lone;
    let is_of_a_sweep = |edge: &Edge| {
        edge.key.and_then(|key| core[edge.from].write_of(key)).is_some_and(|write| write.is_swept)
    };
    let misses_the_commit =
        |one: &Transaction, other: &Transaction| one.first_reply.min(one.end) < other.commit;
    let is_a_second_committer = |one: &Transaction| {
        let rivals = core.iter().filter(|other| other.id != one.id);
        rivals
            .filter(|other| misses_the_commit(one, other) && misses_the_commit(other, one))
            .any(|other| one.effects().iter().any(|write| other.write_of(write.key).is_some()))
    };
    let (missed, seen) = (count(Reason::Missed), count(Reason::Seen));
    match rule {
        _ if cycle.is_empty() && core.iter().all(|one| one.is_lone) => NOT_LINEARIZABLE,
        Rule::ReadCommitted if count(Reason::Overwritten) > 1 && !is_of_one_key => DIRTY_WRITE,
        Rule::ReadCommitted => STALE_READ,
        _ if changed.is_some_and(|reads| reads.into_iter().any(is_gap)) => CHANGED_LIST,
        _ if changed.is_some() => NON_REPEATABLE,
        _ if cycle.is_empty() => NO_SERIAL_ORDER,
        _ if writers_race && count(Reason::Overwritten) < 2 => LOST_UPDATE,
        Rule::Snapshot { .. } if core.iter().any(is_a_second_committer) => LOST_UPDATE,
        _ if seen == cycle.len() => CIRCULAR,
        _ if count(Reason::Snapshot) > 0 => LATE_SNAPSHOT,
        _ if is_of_one_key || (missed == 1 && seen == 0 && count(Reason::Earlier) > 0) => {
            STALE_READ
        }
        _ if missed <= 1 && seen == 0 && cycle.iter().any(is_of_a_sweep) => MISSED_ROW,
        _ if missed == 0 && core.iter().any(|one| !one.is_lone && !one.reads.is_empty()) => {
            READ_SKEW
        }
        _ if missed <= 1 && cycle.iter().all(is_lone) => FRACTURED,
        _ if missed > 1
            && cycle.iter().all(|edge| edge.reason != Reason::Missed || !writes(edge.from)) =>
        {
            LONG_FORK
        }
        _ if misses_a_row => MISSED_ROW,
        _ if missed == 1 && seen == 0 => NO_SERIAL_ORDER,
        _ if missed == 1 => READ_SKEW,
        _ => WRITE_SKEW,
    }
}
