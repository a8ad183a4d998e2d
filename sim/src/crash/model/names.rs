//! Which name in which folder leads to which node, and how much of that is durable.
//!
//! The two models disagree on what a sync does for names, and a history names its model only at
//! the power cut. So each change waits here with a note of the models in which it is durable.

use super::loss::Loss;
use super::{CallId, Entry, Fate, NodeId, Rule};
use cascade_oracle::Persistence;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;

/// One call's effect, which persists whole or not at all. A rename sets two entries.
#[derive(Clone)]
struct Change {
    call: CallId,
    sets: Vec<(Entry, Option<NodeId>)>,
    /// Whether its own folder has been synced.
    pinned: bool,
}

impl Change {
    fn apply(&self, entries: &mut BTreeMap<Entry, NodeId>) {
        for (entry, node) in &self.sets {
            match node {
                Some(node) => entries.insert(entry.clone(), *node),
                None => entries.remove(entry),
            };
        }
    }

    fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.sets.iter().map(|(entry, _)| entry)
    }
}

#[derive(Clone, Default)]
pub(super) struct Names {
    cache: BTreeMap<Entry, NodeId>,
    disk: BTreeMap<Entry, NodeId>,
    changes: Vec<Change>,
    /// How many of the changes came before the last sync of anything.
    journalled: usize,
}

impl Names {
    pub(super) fn get(&self, folder: NodeId, name: &OsStr) -> Option<NodeId> {
        self.cache.get(&(folder, name.into())).copied()
    }

    pub(super) fn list(&self, folder: NodeId) -> impl Iterator<Item = (&OsStr, NodeId)> {
        let entries =
            self.cache.range((folder, OsStr::new("").into())..(folder + 1, OsStr::new("").into()));
        entries.map(|((_, name), &node)| (&**name, node))
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (&Entry, NodeId)> {
        self.cache.iter().map(|(entry, node)| (entry, *node))
    }

    pub(super) fn unsynced_folders(&self) -> usize {
        let unsynced = self.changes.iter().filter(|change| !change.pinned);
        unsynced.flat_map(Change::entries).map(|entry| entry.0).collect::<BTreeSet<_>>().len()
    }

    /// How many names `node` has.
    pub(super) fn count(&self, node: NodeId) -> usize {
        self.entries().filter(|(_, other)| *other == node).count()
    }

    pub(super) fn change(&mut self, call: CallId, sets: Vec<(Entry, Option<NodeId>)>) {
        let change = Change { call, sets, pinned: false };
        change.apply(&mut self.cache);
        self.changes.push(change);
    }

    /// Notes a sync of `node`. If that is a folder, its changes are durable in both models, and so
    /// are the earlier ones that they build on.
    pub(super) fn sync(&mut self, node: NodeId) {
        self.journalled = self.changes.len();
        let mut needed = BTreeSet::new();
        for change in self.changes.iter_mut().rev().filter(|change| !change.pinned) {
            if change.entries().any(|entry| entry.0 == node || needed.contains(entry)) {
                needed.extend(change.entries().cloned());
                change.pinned = true;
            }
        }
    }

    /// Keeps all that lookups see.
    pub(super) fn settle(&mut self) {
        self.disk.clone_from(&self.cache);
        (self.changes, self.journalled) = (Vec::new(), 0);
    }

    /// Cuts the power, and tells `fate` what became of each change that was not durable. A lost
    /// change takes all later ones with it, or under `posix` only those to the same names.
    pub(super) fn cut(
        &mut self,
        loss: &mut Loss,
        mut fate: impl FnMut(CallId, Fate, Option<Rule>),
    ) {
        let mut lost = BTreeSet::new();
        for (position, change) in self.changes.iter().enumerate() {
            let (durable, barred) = match loss.model {
                Persistence::Posix => {
                    (change.pinned, change.entries().any(|entry| lost.contains(entry)))
                }
                _ => (position < self.journalled, !lost.is_empty()),
            };
            if durable {
                change.apply(&mut self.disk);
            } else if !barred && loss.keeps() {
                change.apply(&mut self.disk);
                fate(change.call, Fate::Kept, None);
            } else {
                lost.extend(change.entries());
                fate(change.call, Fate::Lost, Some(Rule::UnsyncedName));
            }
        }
        self.cache = std::mem::take(&mut self.disk);
        self.settle();
    }
}
