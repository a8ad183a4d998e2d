//! A volume's calls that change folders.

use super::Volume;
use super::journal::Action;
use crate::crash::model::{Change, Entry, Kind, NodeId};
use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::sync::Arc;

/// A name in a folder.
pub(crate) type Place<'a> = (NodeId, &'a OsStr);

fn entry((folder, name): Place<'_>) -> Entry {
    (folder, name.into())
}

impl Volume {
    fn path_of(&self, (folder, name): Place<'_>) -> Arc<str> {
        self.fs.path_of(folder, name)
    }

    pub(crate) fn find(&self, (folder, name): Place<'_>) -> io::Result<NodeId> {
        self.fs.find(folder, name).ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn empty(&self, node: NodeId) -> io::Result<()> {
        self.fs.list(node).next().map_or(Ok(()), |_| Err(ErrorKind::DirectoryNotEmpty.into()))
    }

    pub(crate) fn create_file(&mut self, place: Place<'_>) -> io::Result<NodeId> {
        self.create(place, Kind::File)
    }

    pub(crate) fn create(&mut self, place: Place<'_>, kind: Kind) -> io::Result<NodeId> {
        let (node, change) = (self.fs.next_node(), Change::Create { entry: entry(place), kind });
        self.change(self.path_of(place), Action::Create, change).map(|()| node)
    }

    /// A file with no name yet, as `O_TMPFILE` makes.
    pub(crate) fn create_unnamed(&mut self) -> io::Result<NodeId> {
        let node = self.fs.next_node();
        self.change(self.fs.path(node), Action::Create, Change::CreateUnnamed).map(|()| node)
    }

    pub(crate) fn link(&mut self, node: NodeId, place: Place<'_>) -> io::Result<()> {
        let change = Change::Link { node, entry: entry(place) };
        self.change(self.fs.path(node), Action::Link(self.path_of(place)), change)
    }

    pub(crate) fn remove(&mut self, place: Place<'_>) -> io::Result<()> {
        self.empty(self.find(place)?)?;
        self.change(self.path_of(place), Action::Remove, Change::Remove { entry: entry(place) })
    }

    /// Moves a node over whatever is at `to`, or with `exchange` moves that the other way.
    pub(crate) fn rename(
        &mut self,
        from: Place<'_>,
        to: Place<'_>,
        exchange: bool,
    ) -> io::Result<()> {
        self.find(from)?;
        self.find(to).ok().filter(|_| !exchange).map_or(Ok(()), |replaced| self.empty(replaced))?;
        let (old, new, from, to) = (self.path_of(from), self.path_of(to), entry(from), entry(to));
        match exchange {
            true => self.change(old, Action::Exchange(new), Change::Exchange { from, to }),
            false => self.change(old, Action::Rename(new), Change::Rename { from, to }),
        }
    }
}
