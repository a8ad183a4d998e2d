//! The rules that a history is held to, each as events for the search to put in order.

use super::committed;
use super::search::{self, Answer, Event, Order, Role};
use super::transaction::{Fate, Life, Sight, Transaction};
use crate::Isolation;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    ReadCommitted,
    /// Requests outside transactions are linearizable. A commit's writes are among them.
    Linearizable,
    /// If snapshots are `late`, they may be taken at any time before the transaction's last call.
    Snapshot {
        late: bool,
    },
    Serializable(Order),
    /// For what a crash left: each commit is whole, and there if it had to be.
    Recovery(Order),
}

impl Rule {
    /// Those that together make the promise of `life`'s level.
    pub(super) fn of(life: &Life<'_>, all: &[Transaction]) -> Vec<Self> {
        match life.terms.level() {
            _ if all.iter().all(|one| one.is_lone) => vec![Self::Linearizable],
            Isolation::ReadCommitted => vec![Self::ReadCommitted, Self::Linearizable],
            Isolation::Snapshot => vec![Self::Snapshot { late: false }],
            Isolation::Serializable => vec![Self::ReadCommitted, Self::Serializable(Order::ByKey)],
        }
    }

    /// The rule that asks for the order of real time too. Nearly every store keeps that, and it
    /// leaves far fewer orders to try.
    pub(super) fn in_real_time(self) -> Self {
        match self {
            Self::Serializable(_) => Self::Serializable(Order::RealTime),
            Self::Recovery(_) => Self::Recovery(Order::RealTime),
            other => other,
        }
    }

    /// Weaker rules, whose breach makes a better explanation.
    pub(super) fn plainer(self) -> Vec<Self> {
        match self {
            Self::Snapshot { late: false } => {
                vec![Self::ReadCommitted, Self::Snapshot { late: true }]
            }
            _ => Vec::new(),
        }
    }

    /// Whether `all` keep it. The search gets one `share`th of its usual budget.
    pub(super) fn ask(self, life: &Life<'_>, all: &[Transaction], share: u64) -> Answer {
        let order = match self {
            Self::ReadCommitted if committed::holds(life, all) => return Answer::Kept,
            Self::ReadCommitted => return Answer::Broken,
            Self::Serializable(order) | Self::Recovery(order) => order,
            Self::Linearizable | Self::Snapshot { .. } => Order::RealTime,
        };
        let mut events = Vec::with_capacity(all.len());
        all.iter().for_each(|one| self.add_events(life, one, &mut events));
        search::find_order(&life.versions, events, order, share)
    }

    fn add_events<'t>(self, life: &Life<'_>, one: &'t Transaction, events: &mut Vec<Event<'t>>) {
        let (reads, writes) = (&one.reads[..], one.effects());
        let (start, end, is_optional) = (one.begin, one.end, one.fate != Fate::Committed);
        let is_loose = one.is_lone && writes.iter().any(|write| write.is_doubtful);
        let role = if is_loose { Role::Loose } else { Role::Plain };
        let whole = Event { of: one, start, end, is_optional, role, reads, writes };
        match self {
            Self::Snapshot { late } if !one.is_lone => {
                let end = if late {
                    one.commit.max(one.first_reply.min(one.end))
                } else {
                    one.first_reply
                };
                let role = if writes.is_empty() { Role::Plain } else { Role::Snapshot };
                if !reads.is_empty() || !writes.is_empty() {
                    events.push(Event { end, is_optional: false, role, ..whole });
                }
                if !writes.is_empty() {
                    events.push(Event {
                        start: one.commit,
                        role: Role::Commit,
                        reads: &[],
                        ..whole
                    });
                }
            }
            _ if is_optional && writes.is_empty() => {}
            // A row that outlived its delete is excused only if the transaction did not commit.
            Self::Serializable(_)
                if is_optional && reads.iter().any(|read| read.sight == Sight::Survives) => {}
            // Read committed lets a store order a write by when its transaction began, key by key.
            Self::Linearizable if !one.is_lone => {
                let is_whole = life.terms.has_threads() && life.terms.lists_at_once();
                let parts = writes.chunks(if is_whole { usize::MAX } else { 1 });
                events.extend(parts.map(|writes| Event {
                    role: Role::Loose,
                    reads: &[],
                    writes,
                    ..whole
                }));
            }
            Self::Recovery(_) => events.push(Event { role: Role::Loose, ..whole }),
            _ if reads.is_empty() && writes.is_empty() => {}
            _ => events.push(whole),
        }
    }
}
