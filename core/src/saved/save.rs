//! From instants to their stored form.

use super::{Content, FORMAT, Instant, Row, Saved, Stored, StoredBranch};
use crate::branch::Branch;
use crate::changes::Relation;
use crate::{Body, Handle, Policy, Snapshot, Stats};
use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};
use std::iter;

impl<P: Serialize, S: Serialize> Serialize for Saved<P, S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        let mut branches = Branches::default();
        let all = iter::once(&self.present).chain(&self.retained).enumerate();
        let mut order: Vec<_> =
            all.map(|(at, one)| (branches.number(&one.branch), at, one)).collect();
        order.sort_by_key(|&(branch, _, snapshot)| (branch, snapshot.stats.epoch));

        let mut before = None;
        let instants = order.into_iter().map(|(branch, place, snapshot)| {
            let Stats { epoch, handles, folded, splices, .. } = snapshot.stats;
            let keys = keys_to_store(snapshot, before.replace(snapshot));
            let records = keys.into_iter().map(|key| row(snapshot, key)).collect();
            let demotions = snapshot.demotions;
            Instant { place, branch, epoch, handles, folded, splices, demotions, records }
        });
        let instants = instants.collect();
        Stored { format: FORMAT, branches: branches.stored, instants }.serialize(serializer)
    }
}

#[derive(Default)]
struct Branches {
    stored: Vec<StoredBranch>,
    numbers: FxHashMap<usize, usize>,
}

impl Branches {
    /// Stores the branch and its ancestors, unless they are stored, and returns its number.
    fn number(&mut self, branch: &Branch) -> usize {
        let line = iter::successors(Some(branch), |branch| Some(branch.parent()?.0));
        let new: Vec<_> = line.take_while(|one| !self.numbers.contains_key(&one.id())).collect();
        for branch in new.into_iter().rev() {
            let config = branch.config();
            let (capacity, block) = (config.capacity(), config.block());
            self.numbers.insert(branch.id(), self.stored.len());
            self.stored.push(match branch.parent() {
                Some((parent, at)) => {
                    StoredBranch::Child { parent: self.numbers[&parent.id()], at }
                }
                None => {
                    StoredBranch::Root { capacity, block, mend: config.policy() == Policy::Mend }
                }
            });
        }
        self.numbers[&branch.id()]
    }
}

fn keys_to_store<P, S>(snapshot: &Snapshot<P, S>, before: Option<&Snapshot<P, S>>) -> Vec<u64> {
    let end = snapshot.stats.handles;
    let Some(before) = before else { return (0..end).collect() };
    let relation = snapshot.relation(before);
    let mut keys = snapshot.unshared(before, relation);
    keys.extend(before.stats.handles..end);
    if snapshot.branch.config().policy() == Policy::Mend || relation == Relation::Unrelated {
        return keys;
    }
    // The paper's runs are replaced whole, so take in every run of either instant that a stored key
    // is in, or that goes on past the end.
    let is_joined = |key| snapshot.index.extends_run(key) || before.index.extends_run(key);
    let mut whole: Vec<u64> = Vec::new();
    for key in keys.into_iter().chain([end]) {
        let done = whole.last().map_or(0, |last| last + 1);
        if key >= done {
            let first = (done..=key).rfind(|&key| !is_joined(key)).unwrap_or(done);
            whole.extend(first..(key + 1..end).find(|&key| !is_joined(key)).unwrap_or(end));
        }
    }
    whole
}

fn row<P, S>(snapshot: &Snapshot<P, S>, key: u64) -> Row<&P, &S, &[Handle]> {
    let record = snapshot.resolve(Handle(key + 1)).expect("every handle resolves");
    let body = match (record.body, snapshot.live(record.handle)) {
        (Body::Summary(summary), _) => Content::Folded(snapshot.index.extends_run(key), summary),
        (Body::Payload(payload), live) => {
            Content::Live(live.expect("a record with a payload is live").written, payload)
        }
    };
    Row {
        handle: record.handle,
        version: record.version,
        cost: record.cost,
        refs: record.refs,
        body,
    }
}
