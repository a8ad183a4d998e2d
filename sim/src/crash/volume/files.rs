//! A volume's calls on the bytes of files.

use super::Volume;
use super::journal::Action;
use crate::crash::model::{CallId, Change, NodeId};
use std::io;
use std::ops::Range;

impl Volume {
    pub(crate) fn read(&mut self, node: NodeId, at: u64, len: usize) -> io::Result<Vec<u8>> {
        if self.failed_read(node).is_some() {
            return Err(self.injector.error());
        }
        if let Err(struck) = self.admit(self.fs.path(node), Action::Read(at, len), None) {
            self.unreadable = struck.map(|call| (node, call));
            return Err(self.injector.error());
        }
        self.fs.read(node, at, len).ok_or_else(|| io::ErrorKind::IsADirectory.into())
    }

    /// The read of `node` that a fault has struck in this request, if any.
    pub(crate) fn failed_read(&self, node: NodeId) -> Option<CallId> {
        self.unreadable.filter(|(struck, _)| *struck == node).map(|(_, call)| call)
    }

    /// Returns how many bytes were written. As on Linux, a write that fails part way is first cut
    /// short, and the error goes to the attempt to write the rest.
    pub(crate) fn write(&mut self, node: NodeId, at: u64, bytes: &[u8]) -> io::Result<usize> {
        if self.short_written.take_if(|short_written| *short_written == node).is_some() {
            return Err(self.injector.error());
        }
        let (data, mut len) = (self.meter.hold(bytes), bytes.len());
        let write = |len| Change::Write { node, at, data: data.prefix(len) };
        let call = match self.admit(self.fs.path(node), Action::Write(at, len), Some(&write(len))) {
            Ok(call) => call,
            Err(Some(call)) if len > 1 && self.injector.rng.chance(0.5) => {
                self.short_written = Some(node);
                len = 1 + self.injector.rng.index(len - 1);
                self.journal.cut_short(call, len);
                call
            }
            Err(_) => return Err(self.injector.error()),
        };
        self.apply(call, write(len));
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
    pub(crate) fn write_back(&mut self, node: NodeId, at: u64, bytes: &[u8]) -> io::Result<usize> {
        let (path, action) = (self.fs.path(node), Action::WriteBack(at, bytes.len()));
        let (file, data) = (self.watch.name(&path), self.meter.hold(bytes));
        if !self.watch.mapped.contains(&file) {
            self.watch.mapped.push(file);
        }
        let change = Change::Write { node, at, data: data.clone() };
        // Linux finds the space for a mapped page when it is first changed, which we do not see.
        let call = match self.admit(path.clone(), action.clone(), None) {
            Ok(call) => call,
            Err(_) if self.injector.dead => self.journal.call(path, action),
            Err(_) => {
                self.apply(self.journal.len(), Change::WriteAndForget { node, at, data });
                return Err(self.injector.error());
            }
        };
        self.apply(call, change);
        Ok(bytes.len())
    }

    pub(crate) fn set_len(&mut self, node: NodeId, len: u64) -> io::Result<()> {
        self.change(self.fs.path(node), Action::SetLen(len), Change::SetLen { node, len })
    }

    pub(crate) fn punch(&mut self, node: NodeId, bytes: Range<u64>) -> io::Result<()> {
        let action = Action::Punch(bytes.start, bytes.end - bytes.start);
        self.change(self.fs.path(node), action, Change::Punch { node, bytes })
    }

    /// `fallocate`, which gives a file blocks, and may lengthen it or `zero` part of it.
    pub(crate) fn allocate(
        &mut self,
        node: NodeId,
        bytes: Range<u64>,
        keep_size: bool,
        zero: bool,
    ) -> io::Result<()> {
        let action = if zero { Action::Zero } else { Action::Allocate };
        let action = action(bytes.start, bytes.end - bytes.start);
        self.change(self.fs.path(node), action, Change::Allocate { node, bytes, keep_size, zero })
    }

    /// `fsync`, or with `data_only` `fdatasync`. The sync that follows a write with `O_SYNC` or
    /// `O_DSYNC` covers `only` its bytes.
    pub(crate) fn sync(
        &mut self,
        node: NodeId,
        data_only: bool,
        only: Option<Range<u64>>,
    ) -> io::Result<()> {
        let (action, change) = match only {
            Some(bytes) => (
                Action::SyncOnly(bytes.start, bytes.end - bytes.start),
                Change::SyncRange { node, bytes, data_only },
            ),
            None => (Action::Sync, Change::Sync { node, data_only }),
        };
        let outcome = self.admit(self.fs.path(node), action, None);
        match (outcome, self.injector.struck) {
            (Ok(call), _) => self.apply(call, change),
            (Err(Some(call)), Some(fault)) => {
                self.apply(call, Change::FailedSync { node, seed: fault.seed });
            }
            _ => {}
        }
        outcome.map(drop).map_err(|_| self.injector.error())
    }

    /// `sync` or `syncfs`.
    pub(crate) fn sync_all(&mut self) -> io::Result<()> {
        self.change(".".into(), Action::SyncAll, Change::SyncAll)
    }
}
