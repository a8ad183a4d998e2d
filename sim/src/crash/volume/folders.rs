//! A volume's calls that change folders.

use super::journal::Action;
use super::names::NodeId;
use super::{Body, Node, ROOT, Volume};
use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::sync::Arc;

/// A name in a folder.
pub(crate) type Place<'a> = (NodeId, &'a OsStr);

impl Volume {
    fn path_of(&self, (folder, name): Place<'_>) -> Arc<str> {
        match folder {
            ROOT => name.to_string_lossy().into(),
            _ => format!("{}/{}", self.nodes[folder].path, name.display()).into(),
        }
    }

    pub(crate) fn find(&self, (folder, name): Place<'_>) -> io::Result<NodeId> {
        self.names.get(folder, name).ok_or_else(|| ErrorKind::NotFound.into())
    }

    fn empty(&self, node: NodeId) -> io::Result<()> {
        self.names.list(node).next().map_or(Ok(()), |_| Err(ErrorKind::DirectoryNotEmpty.into()))
    }

    /// Gives the nodes under `folder` the names by which they are now reached.
    pub(crate) fn rename_nodes(&mut self, folder: NodeId) {
        for (path, node) in self.walk(folder) {
            self.nodes[node].path = self.path_of((folder, path.as_os_str()));
        }
    }

    pub(crate) fn create_file(&mut self, place: Place<'_>) -> io::Result<NodeId> {
        self.create(place, Body::file())
    }

    pub(crate) fn create(&mut self, place: Place<'_>, body: Body) -> io::Result<NodeId> {
        let (path, node) = (self.path_of(place), self.nodes.len());
        let call = self.admit(Arc::clone(&path), Action::Create)?;
        self.nodes.push(Node { body, path });
        self.names.change(call, vec![((place.0, place.1.into()), Some(node))]);
        Ok(node)
    }

    /// A file with no name yet, as `O_TMPFILE` makes.
    pub(crate) fn create_unnamed(&mut self) -> io::Result<NodeId> {
        let path: Arc<str> = format!("(unnamed {})", self.nodes.len()).into();
        self.admit(Arc::clone(&path), Action::Create)?;
        self.nodes.push(Node { body: Body::file(), path });
        Ok(self.nodes.len() - 1)
    }

    pub(crate) fn link(&mut self, node: NodeId, place: Place<'_>) -> io::Result<()> {
        let path = Arc::clone(&self.nodes[node].path);
        let call = self.admit(path, Action::Link(self.path_of(place)))?;
        self.nodes[node].path = self.path_of(place);
        self.names.change(call, vec![((place.0, place.1.into()), Some(node))]);
        Ok(())
    }

    pub(crate) fn remove(&mut self, place: Place<'_>) -> io::Result<()> {
        self.empty(self.find(place)?)?;
        let call = self.admit(self.path_of(place), Action::Remove)?;
        self.names.change(call, vec![((place.0, place.1.into()), None)]);
        Ok(())
    }

    /// Moves a node over whatever is at `to`, or with `exchange` moves that the other way.
    pub(crate) fn rename(
        &mut self,
        from: Place<'_>,
        to: Place<'_>,
        exchange: bool,
    ) -> io::Result<()> {
        let (node, other) = (self.find(from)?, self.find(to).ok());
        other.filter(|_| !exchange).map_or(Ok(()), |replaced| self.empty(replaced))?;
        let action = if exchange { Action::Exchange } else { Action::Rename };
        let call = self.admit(self.path_of(from), action(self.path_of(to)))?;
        let moves = [(from, other.filter(|_| exchange)), (to, Some(node))];
        self.names.change(call, moves.map(|(at, node)| ((at.0, at.1.into()), node)).into());
        for (place, node) in moves.into_iter().filter_map(|(place, node)| Some((place, node?))) {
            self.nodes[node].path = self.path_of(place);
            self.rename_nodes(node);
        }
        Ok(())
    }
}
