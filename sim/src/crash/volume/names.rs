//! Which name in which folder leads to which node, and how much of that is durable.
//!
//! The two models disagree on what a sync does for names, and a history names its model only at
//! the power cut. So each change waits here with a note of the models in which it is durable.

use super::journal::{CallId, Fate};
use super::loss::Loss;
use cascade_oracle::Persistence;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};

/// A file, folder or symbolic link, by its position among a volume's.
pub(crate) type NodeId = usize;

/// A name in a folder.
pub(crate) type Entry = (NodeId, OsString);

/// One call's effect, which persists whole or not at all. A rename sets two entries.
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

#[derive(Default)]
pub(crate) struct Names {
    cache: BTreeMap<Entry, NodeId>,
    disk: BTreeMap<Entry, NodeId>,
    changes: Vec<Change>,
    /// How many of the changes came before the last sync of anything.
    journalled: usize,
}

impl Names {
    pub(crate) fn get(&self, folder: NodeId, name: &OsStr) -> Option<NodeId> {
        self.cache.get(&(folder, name.into())).copied()
    }

    pub(crate) fn list(&self, folder: NodeId) -> impl Iterator<Item = (&OsStr, NodeId)> {
        let entries = self.cache.range((folder, OsString::new())..(folder + 1, OsString::new()));
        entries.map(|((_, name), &node)| (name.as_os_str(), node))
    }

    /// The node that each name leads to.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.cache.values().copied()
    }

    /// How many names `node` has.
    pub(crate) fn count(&self, node: NodeId) -> usize {
        self.nodes().filter(|&other| other == node).count()
    }

    pub(crate) fn change(&mut self, call: CallId, sets: Vec<(Entry, Option<NodeId>)>) {
        let change = Change { call, sets, pinned: false };
        change.apply(&mut self.cache);
        self.changes.push(change);
    }

    /// Notes a sync of `node`. If that is a folder, its changes are durable in both models, and so
    /// are the earlier ones that they build on.
    pub(crate) fn sync(&mut self, node: NodeId) {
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
    pub(crate) fn settle(&mut self) {
        self.disk.clone_from(&self.cache);
        (self.changes, self.journalled) = (Vec::new(), 0);
    }

    /// Cuts the power, and tells `fate` what became of each change that was not durable. A lost
    /// change takes all later ones with it, or under `posix` only those to the same names.
    pub(crate) fn cut(&mut self, loss: &mut Loss, mut fate: impl FnMut(CallId, Fate)) {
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
                fate(change.call, Fate::Kept);
            } else {
                lost.extend(change.entries());
                fate(change.call, Fate::Lost);
            }
        }
        self.cache = std::mem::take(&mut self.disk);
        self.settle();
    }
}
