//! What a store sees of the file system, before any crash.

use super::file::File;
use super::{CallId, Change, FileSystem, Kind, NodeId, ROOT};
use std::ffi::OsStr;
use std::ops::Range;
use std::sync::Arc;

impl FileSystem {
    /// The node that the next creation makes.
    pub(crate) fn next_node(&self) -> NodeId {
        self.last_node + 1
    }

    /// `None` if the node has been freed.
    pub(crate) fn kind(&self, node: NodeId) -> Option<&Kind> {
        match node {
            ROOT => Some(&Kind::Folder),
            _ => self.nodes.get(&node).map(|node| &node.kind),
        }
    }

    pub(super) fn file(&self, node: NodeId) -> Option<&File> {
        self.nodes.get(&node).filter(|node| node.kind == Kind::File).map(|node| &node.file)
    }

    pub(crate) fn len(&self, node: NodeId) -> u64 {
        match self.kind(node) {
            Some(Kind::Symlink(target)) => target.as_os_str().len() as u64,
            _ => self.file(node).map_or(0, |file| file.content().len()),
        }
    }

    /// The bytes in the blocks that the node has been given. Holes have none.
    pub(crate) fn allocated(&self, node: NodeId) -> u64 {
        self.file(node).map_or(0, File::allocated)
    }

    /// Up to `len` bytes: fewer at the end of the file. `None` unless the node is a file.
    pub(crate) fn read(&self, node: NodeId, at: u64, len: usize) -> Option<Vec<u8>> {
        self.file(node).map(|file| file.content().read(at, len))
    }

    /// What is left of each write to a file that has a name, with the call that made it.
    pub(crate) fn writes(&self) -> impl Iterator<Item = (NodeId, Range<u64>, CallId)> {
        let named = self.nodes.iter().filter(|(node, _)| self.links(**node) > 0);
        named.flat_map(|(&id, node)| {
            node.file.content().writes().map(move |(at, call)| (id, at, call))
        })
    }

    pub(crate) fn find(&self, folder: NodeId, name: &OsStr) -> Option<NodeId> {
        self.names.get(folder, name)
    }

    /// In the order of the names.
    pub(crate) fn list(&self, folder: NodeId) -> impl Iterator<Item = (&OsStr, NodeId)> {
        self.names.list(folder).map(|((_, name), node)| (&**name, node))
    }

    /// How many names the node has.
    pub(crate) fn links(&self, node: NodeId) -> usize {
        self.names.count(node)
    }

    /// The node's latest path from the root, for people to read.
    pub(crate) fn path(&self, node: NodeId) -> Arc<str> {
        match self.nodes.get(&node).and_then(|node| node.entry.as_ref()) {
            Some((folder, name)) => self.path_of(*folder, name),
            None if node == ROOT => ".".into(),
            None => format!("(unnamed {node})").into(),
        }
    }

    /// The path of `name` in `folder`.
    pub(crate) fn path_of(&self, folder: NodeId, name: &OsStr) -> Arc<str> {
        let above = |folder: &NodeId| self.nodes.get(folder)?.entry.as_ref();
        let folders = std::iter::successors(above(&folder), |(folder, _)| above(folder));
        let mut path = name.to_string_lossy();
        // Losing one rename and keeping another can make a loop of folders.
        for (_, name) in folders.take(self.nodes.len()) {
            path = format!("{}/{path}", name.display()).into();
        }
        path.into()
    }

    /// Whether a full disk refuses `change`, as it needs new blocks, a new node or a new name.
    pub(crate) fn needs_space(&self, change: &Change) -> bool {
        let lacks = |node, bytes| self.file(node).is_some_and(|file| file.lacks_blocks(bytes));
        match change {
            Change::Write { node, at, data } => lacks(*node, *at..at + data.len() as u64),
            Change::Allocate { node, bytes, .. } => lacks(*node, bytes.clone()),
            Change::Create { .. } | Change::CreateUnnamed | Change::Link { .. } => true,
            _ => false,
        }
    }
}
