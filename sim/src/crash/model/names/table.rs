//! Which name in which folder leads to which node.

use super::Time;
use crate::crash::model::{Entry, NodeId, ROOT};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::ops::Range;
use std::sync::Arc;

/// A name, and when it was given.
pub(super) type Binding = (Entry, Time);

/// All the entries that `folder` can have.
pub(super) fn entries_of(folder: NodeId) -> Range<Entry> {
    let least: Arc<OsStr> = OsStr::new("").into();
    (folder, Arc::clone(&least))..(folder + 1, least)
}

/// A count for each node, which takes no memory while it is zero.
#[derive(Clone, Default)]
pub(super) struct Counts(FxHashMap<NodeId, usize>);

impl Counts {
    pub(super) fn get(&self, node: NodeId) -> usize {
        self.0.get(&node).copied().unwrap_or(0)
    }

    pub(super) fn add(&mut self, node: NodeId) {
        *self.0.entry(node).or_default() += 1;
    }

    pub(super) fn subtract(&mut self, node: NodeId) {
        match self.0.get_mut(&node) {
            Some(count @ 2..) => *count -= 1,
            _ => drop(self.0.remove(&node)),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Table {
    /// The node that has each name, and since when.
    pub(super) entries: BTreeMap<Entry, (NodeId, Time)>,
    pub(super) links: Counts,
}

impl Table {
    /// Returns what had the name before.
    pub(super) fn set(&mut self, entry: &Entry, to: Option<(NodeId, Time)>) -> Option<NodeId> {
        to.inspect(|(node, _)| self.links.add(*node));
        let old = match to {
            Some(to) => self.entries.insert(entry.clone(), to),
            None => self.entries.remove(entry),
        };
        old.map(|(node, _)| node).inspect(|node| self.links.subtract(*node))
    }

    /// Without what is in folders that have no name, or are in a loop.
    pub(super) fn reachable(&self) -> Self {
        let (mut found, mut folders) = (Self::default(), vec![ROOT]);
        while let Some(folder) = folders.pop() {
            for (entry, (node, _)) in self.entries.range(entries_of(folder)) {
                folders.extend((found.links.get(*node) == 0).then_some(node));
                found.set(entry, Some((*node, 0)));
            }
        }
        found
    }
}
