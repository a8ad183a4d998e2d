//! A small file system in memory that knows what has been synced, and what a power cut may leave.
//!
//! It is a function of the changes that are applied to it, and knows nothing of faults or
//! processes. Its callers have made the checks that the kernel makes: that a name to be created is
//! free, that a folder to be removed is empty, and that nodes are of the right kind. A change to a
//! node or a name that is not there does nothing.

#![allow(dead_code)] // Until the mount uses all of it.

mod change;
mod content;
mod cut;
mod data;
mod extents;
mod fate;
mod file;
mod image;
mod loss;
mod names;
mod queries;
#[cfg(test)]
mod tests;

pub(crate) use change::{Change, Entry};
pub(crate) use content::Content;
#[allow(unused_imports)]
pub(crate) use data::{Data, Meter};
pub(crate) use fate::{Fate, Rule};
pub(crate) use image::ImageEntry;

use cascade_oracle::Recovery;
use file::File;
use loss::Loss;
use names::Names;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

/// A call, by a number of the caller's choosing.
pub(crate) type CallId = usize;

/// A file, folder or symbolic link, by the order of its creation. No number is used twice.
pub(crate) type NodeId = usize;

/// The folder that the store is given, which is always there.
pub(crate) const ROOT: NodeId = 0;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    File,
    Folder,
    Symlink(Arc<Path>),
    Pipe,
    Socket,
}

#[derive(Clone)]
struct Node {
    kind: Kind,
    /// Its latest name.
    entry: Option<Entry>,
    /// Empty unless it is a file.
    file: File,
}

/// A clone shares each file with the original until one of the two changes it.
#[derive(Clone, Default)]
pub(crate) struct FileSystem {
    /// All but the root.
    nodes: BTreeMap<NodeId, Arc<Node>>,
    last_node: NodeId,
    names: Names,
    /// The files that a power cut would change.
    dirty: BTreeSet<NodeId>,
    /// The nodes with no name that nothing has open.
    forgotten: BTreeSet<NodeId>,
}

impl FileSystem {
    /// Does `change`, as part of `call`.
    pub(crate) fn apply(&mut self, call: CallId, change: &Change) {
        match change {
            Change::Write { node, at, data } => self.edit(*node, |f| f.write(call, *at, data)),
            Change::WriteAndForget { node, at, data } => {
                self.edit(*node, |file| file.write_and_forget(*at, data));
            }
            Change::Punch { node, bytes } => self.edit(*node, |f| f.punch(call, bytes.clone())),
            Change::Allocate { node, bytes, keep_size, zero } => {
                self.edit(*node, |file| file.allocate(call, bytes.clone(), *keep_size, *zero));
            }
            Change::SetLen { node, len } => self.edit(*node, |file| file.set_len(call, *len)),
            Change::Sync { node, .. } => {
                self.edit(*node, File::sync);
                self.names.sync(*node);
            }
            Change::SyncRange { node, bytes, .. } => {
                self.edit(*node, |file| file.sync_only(bytes.clone()));
                self.names.sync(*node);
            }
            Change::SyncAll => {
                self.dirty.clone().into_iter().for_each(|node| self.edit(node, File::sync));
                self.names.settle();
            }
            Change::FailedSync { node, seed } => self.edit(*node, |file| file.fail_sync(*seed)),
            Change::Create { entry, kind } => {
                let node = self.create(kind.clone());
                self.name(call, vec![(entry.clone(), Some(node))]);
            }
            Change::CreateUnnamed => drop(self.create(Kind::File)),
            Change::Link { node, entry } => self.name(call, vec![(entry.clone(), Some(*node))]),
            Change::Remove { entry } => self.name(call, vec![(entry.clone(), None)]),
            Change::Rename { from, to } | Change::Exchange { from, to } => {
                let (node, other) = (self.find(from.0, &from.1), self.find(to.0, &to.1));
                let back = other.filter(|_| matches!(change, Change::Exchange { .. }));
                if node.is_some() && node != other {
                    self.name(call, vec![(from.clone(), back), (to.clone(), node)]);
                }
            }
            Change::Forget { node } if self.links(*node) == 0 => drop(self.forgotten.insert(*node)),
            Change::Forget { .. } => {}
        }
    }

    fn create(&mut self, kind: Kind) -> NodeId {
        self.last_node += 1;
        let node = Node { kind, entry: None, file: File::default() };
        self.nodes.insert(self.last_node, Arc::new(node));
        self.last_node
    }

    fn name(&mut self, call: CallId, sets: Vec<(Entry, Option<NodeId>)>) {
        for (entry, node) in &sets {
            if let Some(node) = node.and_then(|node| self.nodes.get_mut(&node)) {
                Arc::make_mut(node).entry = Some(entry.clone());
            }
        }
        self.names.change(call, sets);
    }

    fn edit(&mut self, node: NodeId, work: impl FnOnce(&mut File)) {
        let Some(found) = self.nodes.get_mut(&node).filter(|found| found.kind == Kind::File) else {
            return;
        };
        let file = &mut Arc::make_mut(found).file;
        work(file);
        match file.is_dirty() {
            true => self.dirty.insert(node),
            false => self.dirty.remove(&node),
        };
    }

    /// Makes durable all that reads see, even what a failed sync forgot. Open files stay open.
    pub(crate) fn settle(&mut self) {
        self.dirty.clone().into_iter().for_each(|node| self.edit(node, File::settle));
        self.names.settle();
        for node in std::mem::take(&mut self.forgotten) {
            self.nodes.remove(&node);
        }
    }

    /// Settles, and frees every node with no name, as when the store is killed.
    pub(crate) fn close(&mut self) {
        self.settle();
        self.nodes.retain(|node, _| self.names.count(*node) > 0);
    }

    /// Cuts the power, and tells `fate` what became of each unsynced change. One that came to harm
    /// has the rule that allowed it, unless its file is gone, so that the harm does not show. If
    /// `bytewise`, a write within a sector may be torn too.
    pub(crate) fn cut(
        &mut self,
        recovery: &Recovery,
        bytewise: bool,
        mut fate: impl FnMut(CallId, Fate, Option<Rule>),
    ) {
        let mut loss = Loss::new(recovery, bytewise);
        self.names.cut(&mut loss, &mut fate);
        for node in self.dirty.clone() {
            let named = self.links(node) > 0;
            self.edit(node, |file| {
                file.cut(&mut loss, |call, end, rule| fate(call, end, rule.filter(|_| named)));
            });
        }
        self.forgotten.clear();
        self.close();
        for (entry, node) in self.names.entries() {
            let node = self.nodes.get_mut(&node);
            if let Some(node) = node.filter(|node| node.entry.as_ref() != Some(entry)) {
                Arc::make_mut(node).entry = Some(entry.clone());
            }
        }
    }
}
