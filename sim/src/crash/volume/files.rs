//! A volume's calls on the bytes of files.

use super::Volume;
use super::journal::Action;
use crate::crash::model::{Change, NodeId};
use std::io;
use std::ops::Range;
use std::sync::Arc;

impl Volume {
    fn path(&self, node: NodeId) -> Arc<str> {
        self.fs.path(node)
    }

    pub(crate) fn len(&self, node: NodeId) -> u64 {
        self.fs.len(node)
    }

    pub(crate) fn read(&mut self, node: NodeId, at: u64, len: usize) -> io::Result<Vec<u8>> {
        if self.unreadable == Some(node) {
            return Err(self.injector.error());
        }
        if let Err(struck) = self.try_admit(self.path(node), Action::Read(at, len)) {
            self.unreadable = struck.map(|_| node);
            return Err(self.injector.error());
        }
        self.fs.read(node, at, len).ok_or_else(|| io::ErrorKind::IsADirectory.into())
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
        self.fs.apply(call, &Change::Write { node, at, data: self.meter.hold(&data[..len]) });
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
                self.fs.apply(0, &Change::WriteAndForget { node, at, data: self.meter.hold(data) });
                return Err(error);
            }
        };
        self.fs.apply(call, &Change::Write { node, at, data: self.meter.hold(data) });
        Ok(data.len())
    }

    pub(crate) fn set_len(&mut self, node: NodeId, len: u64) -> io::Result<()> {
        let call = self.admit(self.path(node), Action::SetLen(len))?;
        self.fs.apply(call, &Change::SetLen { node, len });
        Ok(())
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
        let (call, change) = match (outcome, action) {
            (Ok(call), Action::SyncOnly(at, len)) => {
                (call, Change::SyncRange { node, bytes: at..at + len as u64, data_only: true })
            }
            (Ok(call), _) => (call, Change::Sync { node, data_only: false }),
            (Err(Some(call)), _) => (call, Change::FailedSync { node, seed: self.injector.seed }),
            (Err(None), _) => return Err(self.injector.error()),
        };
        self.fs.apply(call, &change);
        outcome.map(drop).map_err(|_| self.injector.error())
    }
}
