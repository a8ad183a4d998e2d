//! Enters each request in the ledger, by what came of it.

use super::ledger::{Entry, Holding, Ledger, Name, State};
use crate::judge::mismatch::Mismatch;
use crate::{Bytes, Class, Features, Op, Reply};
use std::collections::BTreeMap;

/// The ledger, and what it takes to keep it.
#[derive(Default)]
pub(super) struct Bookkeeper {
    pub(super) ledger: Ledger,
    /// The writes of the open transaction, and their steps.
    pub(super) transaction: Option<(State, Vec<usize>)>,
    /// The request that wrote each version of each handle, with its cost and references.
    versions: BTreeMap<(u64, u64), Op>,
    /// How often it may have folded out of turn, which loosens the bounds on its statistics.
    folds: usize,
}

impl Bookkeeper {
    /// The handles and versions that an append or a supersede may come to have.
    fn places(&self, op: &Op) -> Vec<(u64, u64)> {
        let Op::Supersede { handle, .. } = *op else {
            let (least, most) = self.ledger.handles();
            return (least + 1..=most + 1).map(|handle| (handle, 0)).collect();
        };
        let options = self.ledger.options(&Name::Handle(handle), usize::MAX).into_iter();
        let next = options.filter_map(|(_, holding)| match holding {
            Holding::Version(version, _) => Some((handle, version + 1)),
            _ => None,
        });
        next.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// Judges the reply to a write while earlier ones are in doubt.
    pub(super) fn judge_write(&self, op: &Op, reply: &Reply) -> Result<(), Mismatch<'static>> {
        let (what, got) = match (op, reply) {
            (Op::Append { .. }, Reply::Handle(handle)) => ("handle", (*handle, 0)),
            (Op::Supersede { handle, .. }, Reply::Version(next)) => ("version", (*handle, *next)),
            _ => return Ok(()),
        };
        let places = self.places(op);
        let words = |&(handle, version): &(u64, u64)| match what {
            "handle" => format!("handle {handle}"),
            _ => format!("version {version}"),
        };
        let expected = places.iter().map(words).collect::<Vec<_>>().join(" or ");
        match places.contains(&got) {
            true => Ok(()),
            false => Err(Mismatch::words(Class::Corrupt, None, expected, words(&got))),
        }
    }

    /// Enters `op`, which is `step` of the history and got `reply`, or else an error or nothing.
    pub(super) fn enter(&mut self, step: usize, op: &Op, reply: Option<&Reply>, has: Features) {
        let write = |key: &Bytes, value: Option<&Bytes>| {
            (Name::Key(key.clone()), value.cloned().map_or(Holding::Nothing, Holding::Value))
        };
        let each: Vec<State> = match op {
            Op::Put { key, value } => vec![[write(key, Some(value))].into()],
            Op::Delete { key } => vec![[write(key, None)].into()],
            Op::Batch { writes } => {
                vec![writes.iter().map(|(key, value)| write(key, value.as_ref())).collect()]
            }
            Op::DeleteRange { from, to } => {
                let range = Name::Key(from.clone())..Name::Key(to.clone());
                let names = self.ledger.sent.range(range).map(|(name, _)| name.clone());
                vec![names.map(|name| (name, Holding::Nothing)).collect()]
            }
            Op::Append { payload, .. } | Op::Supersede { payload, .. } => {
                let places = match (op, reply) {
                    (_, Some(Reply::Handle(handle))) => vec![(*handle, 0)],
                    (Op::Supersede { handle, .. }, Some(Reply::Version(next))) => {
                        vec![(*handle, *next)]
                    }
                    _ => self.places(op),
                };
                self.versions.extend(places.iter().map(|&place| (place, op.clone())));
                let state = |(handle, version)| {
                    [(Name::Handle(handle), Holding::Version(version, payload.clone()))].into()
                };
                places.into_iter().map(state).collect()
            }
            Op::Begin => return self.transaction = Some(Default::default()),
            Op::Rollback => return self.transaction = None,
            Op::Commit => {
                let (writes, steps) = self.transaction.take().unwrap_or_default();
                self.ledger.rolled_back.retain(|step| !steps.contains(step));
                let acknowledged = reply.is_some();
                self.ledger.entries.push(Entry { step, writes, acknowledged, atomic: true });
                Vec::new()
            }
            Op::Sync => Vec::new(),
            Op::Fold { .. } | Op::Reopen => return self.folds += 1,
            _ => return,
        };
        for writes in each {
            for (name, holding) in &writes {
                self.ledger.sent.entry(name.clone()).or_default().push((step, holding.clone()));
            }
            if let Some((pending, steps)) = &mut self.transaction {
                pending.extend(writes);
                steps.push(step);
                self.ledger.rolled_back.insert(step);
            } else {
                let (acknowledged, atomic) =
                    (reply.is_some(), !matches!(op, Op::DeleteRange { .. }));
                self.ledger.entries.push(Entry { step, writes, acknowledged, atomic });
            }
        }
        if reply.is_some() && (*op == Op::Sync || has.contains(Features::DURABLE)) {
            let Ledger { durable, entries, promises, .. } = &mut self.ledger;
            promises.extend((*durable < entries.len()).then_some(step));
            *durable = entries.len();
        }
    }

    /// Takes `state` as the truth from which the next life starts, and returns the requests that
    /// take an empty store there. There are none if a handle is missing below one that is there.
    pub(super) fn restart(&mut self, state: State) -> Option<Vec<Op>> {
        (self.ledger.recovered, self.ledger.entries, self.ledger.durable) = (state, Vec::new(), 0);
        (self.transaction, self.folds) = (None, self.folds + 1);
        let (mut ops, mut handles) = (Vec::new(), 0);
        for (name, holding) in &self.ledger.recovered {
            match (name, holding) {
                (Name::Key(key), Holding::Value(value)) => {
                    ops.push(Op::Put { key: key.clone(), value: value.clone() });
                }
                (&Name::Handle(handle), Holding::Version(version, held)) => {
                    handles += 1;
                    if handle != handles {
                        return None;
                    }
                    let versions = self.versions.range((handle, 0)..=(handle, *version));
                    ops.extend(versions.map(|(_, op)| op.clone()));
                    // Two writes in doubt may have had the same number.
                    if let Some(Op::Append { payload, .. } | Op::Supersede { payload, .. }) =
                        ops.last_mut()
                    {
                        payload.clone_from(held);
                    }
                }
                _ => {}
            }
        }
        ops.resize(ops.len() + self.folds, Op::Fold { level: 0 });
        Some(ops)
    }
}
