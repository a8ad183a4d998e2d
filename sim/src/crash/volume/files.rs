//! A volume's calls on the bytes of files.

use super::file::File;
use super::journal::{Action, Fate};
use super::names::NodeId;
use super::{Body, Volume};
use std::io;
use std::ops::Range;
use std::sync::Arc;

impl Volume {
    fn path(&self, node: NodeId) -> Arc<str> {
        Arc::clone(&self.nodes[node].path)
    }

    fn file(&mut self, node: NodeId) -> io::Result<&mut File> {
        match &mut self.nodes[node].body {
            Body::File(file) => Ok(file),
            _ => Err(io::ErrorKind::IsADirectory.into()),
        }
    }

    pub(crate) fn len(&self, node: NodeId) -> u64 {
        match &self.nodes[node].body {
            Body::File(file) => file.content().len(),
            Body::Folder | Body::Pipe | Body::Socket => 0,
            Body::Symlink(target) => target.as_os_str().len() as u64,
        }
    }

    pub(crate) fn read(&mut self, node: NodeId, at: u64, len: usize) -> io::Result<Vec<u8>> {
        if self.unreadable == Some(node) {
            return Err(self.injector.error());
        }
        if let Err(struck) = self.try_admit(self.path(node), Action::Read(at, len)) {
            self.unreadable = struck.map(|_| node);
            return Err(self.injector.error());
        }
        Ok(self.file(node)?.content().read(at, len))
    }

    /// Returns how many bytes were written. As on Linux, a write that fails part way is first cut
    /// short, and the error goes to the attempt to write the rest.
    pub(crate) fn write(&mut self, node: NodeId, at: u64, data: &[u8]) -> io::Result<usize> {
        if self.short_written.take_if(|short_written| *short_written == node).is_some() {
            return Err(self.injector.error());
        }
        let (call, len) = match self.try_admit(self.path(node), Action::Write(at, data.len())) {
            Ok(call) => (call, data.len()),
            Err(Some(call)) if data.len() > 1 && self.injector.rng.chance(0.5) => {
                self.short_written = Some(node);
                let done = 1 + self.injector.rng.index(data.len() - 1);
                self.journal.cut_short(call, done);
                (call, done)
            }
            Err(_) => return Err(self.injector.error()),
        };
        self.file(node)?.write(call, at, &data[..len]);
        Ok(len)
    }

    pub(crate) fn write_all(&mut self, node: NodeId, at: u64, data: &[u8]) -> io::Result<()> {
        match self.write(node, at, data)? {
            done if done < data.len() => self.write_all(node, at + done as u64, &data[done..]),
            _ => Ok(()),
        }
    }

    /// The kernel's write of pages that the store changed through a mapping. Those of a dead store
    /// were changed while it lived, so they count as unsynced writes like any other. Those that
    /// fail stay in the cache, as after a failed sync.
    pub(crate) fn write_back(&mut self, node: NodeId, at: u64, data: &[u8]) -> io::Result<usize> {
        let (path, action) = (self.path(node), Action::WriteBack(at, data.len()));
        let call = match self.admit(Arc::clone(&path), action.clone()) {
            Ok(call) => call,
            Err(_) if self.injector.dead => self.journal.call(path, action),
            Err(error) => {
                self.file(node)?.write_and_forget(at, data);
                return Err(error);
            }
        };
        self.file(node)?.write(call, at, data);
        Ok(data.len())
    }

    pub(crate) fn set_len(&mut self, node: NodeId, len: u64) -> io::Result<()> {
        let call = self.admit(self.path(node), Action::SetLen(len))?;
        self.file(node).map(|file| file.set_len(call, len))
    }

    pub(crate) fn sync(&mut self, node: NodeId) -> io::Result<()> {
        self.sync_as(node, Action::Sync)
    }

    /// The sync that follows a write of `bytes` with `O_SYNC` or `O_DSYNC`, and covers only those.
    pub(crate) fn sync_only(&mut self, node: NodeId, bytes: Range<u64>) -> io::Result<()> {
        self.sync_as(node, Action::SyncOnly(bytes.start, (bytes.end - bytes.start) as usize))
    }

    fn sync_as(&mut self, node: NodeId, action: Action) -> io::Result<()> {
        let outcome = self.try_admit(self.path(node), action.clone());
        match (&mut self.nodes[node].body, outcome) {
            (Body::File(file), Ok(_)) => match action {
                Action::SyncOnly(at, len) => file.sync_only(at..at + len as u64),
                _ => file.sync(),
            },
            (Body::File(file), Err(Some(_))) => {
                let dropped = file.fail_sync(&mut self.injector.rng);
                dropped.into_iter().for_each(|call| self.journal.seal(call, Fate::Lost));
            }
            _ => {}
        }
        outcome.map(|_| self.names.sync(node)).map_err(|_| self.injector.error())
    }
}
