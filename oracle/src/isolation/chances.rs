//! Counts the chances that a history gave each anomaly, so that a pass can say what it tried for.
//!
//! A chance is a pair of transactions that overlap, and whose requests would show the anomaly in a
//! store that did nothing to prevent it. It counts though the store refuses one with a conflict.

use super::transaction::{Fate, Life, NEVER, Read, Transaction};
use crate::history::call::Outcome;
use crate::{Isolation, Op};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::AddAssign;

/// Each transaction is compared with at most so many that overlap it.
const MOST_PARTNERS: usize = 64;
/// And by at most so many of its reads and writes.
const MOST_CELLS: usize = 32;

/// What several clients did.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ClientCounts {
    /// Transactions begun.
    pub transactions: u64,
    /// Those that committed.
    pub committed: u64,
    /// Those that committed, and overlapped another that did.
    pub overlapped: u64,
    /// Requests that were answered with a conflict.
    pub conflicts: u64,
    /// Requests that were sent while another was in flight.
    pub concurrent_requests: u64,
    /// For each anomaly that the store must not show, the chances that it had to.
    pub tried: BTreeMap<String, u64>,
}

impl ClientCounts {
    /// Whether no history had clients.
    pub fn is_empty(&self) -> bool {
        self.tried.is_empty()
    }
}

impl AddAssign<&Self> for ClientCounts {
    fn add_assign(&mut self, other: &Self) {
        self.transactions += other.transactions;
        self.committed += other.committed;
        self.overlapped += other.overlapped;
        self.conflicts += other.conflicts;
        self.concurrent_requests += other.concurrent_requests;
        for (anomaly, count) in &other.tried {
            *self.tried.entry(anomaly.clone()).or_default() += count;
        }
    }
}

/// Each anomaly, with the lowest level that forbids it.
const ANOMALIES: [(&str, Option<Isolation>); 8] = [
    ("stale-read", None),
    ("dirty-read", Some(Isolation::ReadCommitted)),
    ("dirty-write", Some(Isolation::ReadCommitted)),
    ("lost-update", Some(Isolation::Snapshot)),
    ("non-repeatable-read", Some(Isolation::Snapshot)),
    ("read-skew", Some(Isolation::Snapshot)),
    ("phantom", Some(Isolation::Snapshot)),
    ("write-skew", Some(Isolation::Serializable)),
];

/// A transaction, with a bit for each key that it reads and each that it writes.
struct Entry<'t> {
    one: &'t Transaction,
    reads: u64,
    writes: u64,
    has_overlapped: bool,
}

pub(super) fn count(life: &Life<'_>, all: &[Transaction]) -> ClientCounts {
    let (mut counts, mut tried) = (ClientCounts::default(), [0; ANOMALIES.len()]);
    let (mut open, mut last_writers) =
        (Vec::<Entry<'_>>::new(), vec![None; life.versions.key_count()]);
    for one in all {
        let commits = |one: &Transaction| !one.is_lone && one.fate == Fate::Committed;
        let bit = |key: u32| 1_u64 << (key % 64);
        let reads = one.reads.iter().fold(0, |bits, read| bits | bit(read.key));
        let writes = one.writes.iter().fold(0, |bits, write| bits | bit(write.key));
        let mut own = Entry { one, reads, writes, has_overlapped: false };
        // One of unknown outcome would otherwise be a partner of all that follow.
        open.retain(|other| match other.one.end {
            NEVER => other.one.commit >= one.begin,
            end => end >= one.begin,
        });
        open.drain(..open.len().saturating_sub(MOST_PARTNERS));
        for other in open.iter_mut().filter(|other| other.one.client != one.client) {
            if commits(one) && commits(other.one) {
                counts.overlapped +=
                    2 - u64::from(own.has_overlapped) - u64::from(other.has_overlapped);
                (own.has_overlapped, other.has_overlapped) = (true, true);
            }
            for (first, second) in [(&own, &*other), (&*other, &own)] {
                if (first.reads | first.writes) & second.writes != 0 {
                    let chances = between(life, first.one, second.one);
                    tried[1..]
                        .iter_mut()
                        .zip(chances)
                        .for_each(|(all, one)| *all += u64::from(one));
                }
            }
        }
        open.push(own);
        let is_of_another = |read: &Read| {
            last_writers[read.key as usize].is_some_and(|client| client != one.client)
        };
        tried[0] += u64::from(one.reads.iter().any(is_of_another));
        one.effects().iter().for_each(|write| last_writers[write.key as usize] = Some(one.client));
        counts.transactions += u64::from(!one.is_lone);
        counts.committed += u64::from(commits(one));
        counts.conflicts +=
            u64::from(matches!(life.call(one.last_call()).outcome, Outcome::Conflict(_)));
    }
    let level = (counts.transactions > 0).then(|| life.terms.level());
    let forbidden = ANOMALIES.iter().zip(tried).filter(|((_, least), _)| *least <= level);
    counts.tried = forbidden.map(|((name, _), count)| (name.to_string(), count)).collect();
    counts
}

/// The chances that `other`'s writes gave `one`, as in [`ANOMALIES`] after the first.
fn between(life: &Life<'_>, one: &Transaction, other: &Transaction) -> [bool; 7] {
    let write = |of: &'_ Transaction, key| {
        of.writes.iter().take(MOST_CELLS).find(|write| write.key == key).copied()
    };
    let exposed = || {
        one.reads.iter().take(MOST_CELLS).filter_map(|read| Some((read, write(other, read.key)?)))
    };
    let (both_open, lands) =
        (!one.is_lone && !other.is_lone, !one.is_lone && other.fate == Fate::Committed);
    let before =
        || exposed().map(|(read, _)| read).filter(|read| life.call(read.call).start < other.end);
    let after =
        || exposed().map(|(read, _)| read).filter(|read| life.call(read.call).end > other.commit);
    let straddles = |same| {
        lands
            && before().any(|first| {
                after().any(|next| first.call < next.call && (first.key == next.key) == same)
            })
    };
    let misses = |one: &Transaction, other| {
        one.reads
            .iter()
            .take(MOST_CELLS)
            .any(|read| write(other, read.key).is_some() && write(one, read.key).is_none())
    };
    let shared = one.writes.iter().take(MOST_CELLS).filter(|own| write(other, own.key).is_some());
    let is_listed = |read: &Read| {
        matches!(life.call(read.call).request.bare(), Op::List { .. } | Op::Next { .. })
    };
    [
        !other.is_lone
            && exposed()
                .any(|(read, write)| write.call < read.call && read.call < other.last_call()),
        both_open && one.id < other.id && shared.count() > 1,
        lands && before().any(|read| write(one, read.key).is_some()),
        straddles(true),
        straddles(false),
        lands
            && exposed()
                .any(|(read, write)| read.is_of_nothing() && !write.deletes() && is_listed(read)),
        both_open && one.id < other.id && misses(one, other) && misses(other, one),
    ]
}
