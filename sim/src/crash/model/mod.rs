//! A small file system in memory that knows what has been synced, and what a power cut may leave.
//!
//! It is a function of the changes that are applied to it, and knows nothing of faults or
//! processes. Its callers have made the checks that the kernel makes: that a name to be created is
//! free, that a folder to be removed is empty, and that nodes are of the right kind. A change to a
//! node or a name that is not there does nothing.

mod change;
mod choices;
mod content;
mod cut;
mod data;
mod disk;
mod extents;
mod fate;
mod file;
mod image;
mod loss;
mod names;
mod power;
mod queries;
#[cfg(all(test, target_os = "linux"))]
mod reality;
#[cfg(test)]
mod tests;

pub(crate) use change::{Change, Entry};
pub(crate) use content::{Content, SECTOR};
pub(crate) use data::Meter;
pub(crate) use fate::{Fate, Rule};
pub(crate) use image::ImageEntry;

use file::File;
use names::{Cover, Move, Names};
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
    /// The nodes with no name that nothing has open, and that a crash could bring back.
    forgotten: BTreeSet<NodeId>,
    /// The unsynced changes of files that have been freed.
    freed_calls: Vec<CallId>,
}

impl FileSystem {
    /// Does `change`, as part of `call`.
    pub(crate) fn apply(&mut self, call: CallId, change: &Change) {
        match change {
            Change::Write { node, at, data } => self.modify(*node, |f| f.write(call, *at, data)),
            Change::WriteAndForget { node, at, data } => {
                self.edit(*node, |file| file.write_and_forget(*at, data));
            }
            Change::Punch { node, bytes } => self.modify(*node, |f| f.punch(call, bytes.clone())),
            Change::Allocate { node, bytes, keep_size, zero } => {
                self.modify(*node, |file| file.allocate(call, bytes.clone(), *keep_size, *zero));
            }
            Change::SetLen { node, len } => self.modify(*node, |file| file.set_len(call, *len)),
            Change::Sync { node, data_only } => {
                self.edit(*node, File::sync);
                self.sync_names(*node, if *data_only { Cover::Length } else { Cover::All });
            }
            Change::SyncRange { node, bytes, data_only } => {
                self.edit(*node, |file| file.sync_only(call, bytes.clone()));
                let data = if bytes.end < self.len(*node) { Cover::Data } else { Cover::Length };
                self.sync_names(*node, if *data_only { data } else { Cover::All });
            }
            Change::SyncAll => {
                self.dirty.clone().into_iter().for_each(|node| self.edit(node, File::sync));
                let nodes = self.names.settle();
                self.free(nodes);
                self.freed_calls = Vec::new();
            }
            Change::FailedSync { node, seed } => self.edit(*node, |file| file.fail_sync(*seed)),
            Change::Create { entry, kind } => {
                let node = self.create(kind.clone());
                self.name(call, &[(node, None, Some(entry))], true);
            }
            Change::CreateUnnamed => {
                let node = self.create(Kind::File);
                self.names.touch(node, false);
            }
            Change::Link { node, entry } => self.name(call, &[(*node, None, Some(entry))], false),
            Change::Remove { entry } => {
                let node = self.find(entry.0, &entry.1);
                self.name(call, node.map(|node| (node, Some(entry), None)).as_slice(), false);
            }
            Change::Rename { from, to } | Change::Exchange { from, to } => {
                let (node, other) = (self.find(from.0, &from.1), self.find(to.0, &to.1));
                let back = Some(from).filter(|_| matches!(change, Change::Exchange { .. }));
                if let Some(node) = node.filter(|node| Some(*node) != other) {
                    let other = other.map(|other| (other, Some(to), back));
                    self.name(
                        call,
                        &Vec::from_iter([(node, Some(from), Some(to))].into_iter().chain(other)),
                        false,
                    );
                }
            }
            Change::Forget { node } if self.nodes.contains_key(node) && self.links(*node) == 0 => {
                self.forgotten.insert(*node);
                self.free(vec![*node]);
            }
            Change::Forget { .. } => {}
        }
    }

    fn create(&mut self, kind: Kind) -> NodeId {
        self.last_node += 1;
        let node = Node { kind, entry: None, file: File::default() };
        self.nodes.insert(self.last_node, Arc::new(node));
        self.last_node
    }

    /// Takes from each node one name, gives it one, or both.
    fn name(
        &mut self,
        call: CallId,
        moves: &[(NodeId, Option<&Entry>, Option<&Entry>)],
        creates: bool,
    ) {
        let mut steps = Vec::new();
        for &(node, from, to) in moves {
            let Some(found) = self.nodes.get_mut(&node).map(Arc::make_mut) else { return };
            let is_new = creates;
            steps.push(Move { node, from, to, is_new, is_folder: found.kind == Kind::Folder });
            found.entry = to.or(found.entry.as_ref()).cloned();
        }
        self.names.change(call, &steps);
        for (node, ..) in moves {
            self.forgotten.remove(node);
        }
    }

    /// Changes a file, as a store's call does.
    fn modify(&mut self, node: NodeId, work: impl FnOnce(&mut File)) {
        let len = self.len(node);
        self.edit(node, work);
        self.names.touch(node, self.len(node) != len);
    }

    /// Does for names what a sync of `node` does.
    fn sync_names(&mut self, node: NodeId, cover: Cover) {
        let cover = if self.file(node).is_some() { cover } else { Cover::All };
        let above = |node: &NodeId| Some(self.nodes.get(node)?.entry.as_ref()?.0);
        let folders = std::iter::successors(above(&node), above).take(self.nodes.len());
        let nodes = self.names.sync(node, cover, folders);
        self.free(nodes);
    }

    fn edit(&mut self, node: NodeId, work: impl FnOnce(&mut File)) {
        if let Some(found) = self.nodes.get_mut(&node).filter(|found| found.kind == Kind::File) {
            work(&mut Arc::make_mut(found).file);
            self.classify(node);
        }
    }

    /// Brings `dirty` up to date for `node`.
    fn classify(&mut self, node: NodeId) {
        let is_dirty = self.file(node).is_some_and(File::is_dirty);
        _ = if is_dirty { self.dirty.insert(node) } else { self.dirty.remove(&node) };
    }

    /// Frees those of `nodes` that are forgotten, and that no crash can bring back.
    fn free(&mut self, nodes: Vec<NodeId>) {
        for node in nodes {
            if !self.names.may_name(node) && self.forgotten.remove(&node) {
                let freed = self.nodes.remove(&node);
                self.freed_calls.extend(freed.iter().flat_map(|freed| freed.file.unsynced_calls()));
                self.names.free(node);
                self.classify(node);
            }
        }
    }
}
