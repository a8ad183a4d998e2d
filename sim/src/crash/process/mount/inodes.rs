//! The calls on a volume that the kernel's requests come to, by inode.

use super::served::{Served, errno};
use crate::crash::model::{Change, Kind, NodeId, ROOT};
use crate::crash::volume::attributes::Stat;
use fuser::{Errno, FileAttr, FileType, INodeNo, Owner};
use rustix::fs::FallocateFlags as Flags;
use std::ffi::OsStr;
use std::time::Duration;
use std::time::SystemTime;

/// Long enough for other clients to read what the sync's own commit wrote, and to commit in turn.
const LAST_SYNC: Duration = Duration::from_millis(40);

impl Served {
    /// Makes a node, which has no name if `name` is `None`.
    pub(super) fn make(
        &mut self,
        (at, name): (INodeNo, Option<&OsStr>),
        (mode, owner): (u32, Owner),
        kind: Kind,
    ) -> Result<FileAttr, Errno> {
        let folder = self.folder(at)?;
        let made = name.map(|name| self.volume.create((folder, name), kind.clone()));
        let node = made.unwrap_or_else(|| self.volume.create_unnamed()).map_err(errno)?;
        if let Kind::Symlink(target) = &kind {
            self.refusals.note_link(&self.path, &self.volume.fs.path(node), target);
        }
        let (mode, modified) = (mode as u16 & 0o7777, SystemTime::now());
        self.volume
            .attributes
            .set(node, Stat { mode, user: owner.uid, group: owner.gid, modified });
        Ok(self.attributes(node))
    }

    pub(super) fn remove(&mut self, parent: INodeNo, name: &OsStr) -> Result<(), Errno> {
        let folder = self.folder(parent)?;
        self.volume.remove((folder, name)).map_err(errno)
    }

    pub(super) fn folder(&mut self, inode: INodeNo) -> Result<NodeId, Errno> {
        match inode {
            INodeNo::ROOT => {
                Err(self.refusals.refuse("a change to the folder that holds its `path`"))
            }
            _ => self.node(inode),
        }
    }

    pub(super) fn open(&mut self, inode: INodeNo) -> Result<(), Errno> {
        self.node(inode).map(|node| *self.open.entry(node).or_default() += 1)
    }

    pub(super) fn close(&mut self, inode: INodeNo) -> Result<(), Errno> {
        let node = self.node(inode)?;
        let left = self.open.remove(&node).unwrap_or(1) - 1;
        self.open.extend((left > 0).then_some((node, left)));
        Ok(())
    }

    /// Frees a removed file, now that nothing can reach it. This is no call of the store's.
    pub(super) fn forget(&mut self, inode: INodeNo) {
        let node = self.node(inode).ok().filter(|node| !self.open.contains_key(node));
        node.into_iter().for_each(|node| self.volume.fs.apply(0, &Change::Forget { node }));
    }

    pub(super) fn read(
        &mut self,
        thread: u32,
        inode: INodeNo,
        at: u64,
        len: u32,
    ) -> Result<Vec<u8>, Errno> {
        let node = self.node(inode)?;
        let read = self.volume.read(node, at, len as usize);
        if let Some(call) = self.volume.failed_read(node) {
            self.note_failed_read(call, thread, at);
        }
        read.map_err(errno)
    }

    /// Notes that `writer` wrote with `O_SYNC` or `O_DSYNC`. The kernel follows that with what
    /// looks like any other sync, from the same thread.
    pub(super) fn expect_sync(&mut self, writer: (u32, INodeNo), at: u64, len: usize) {
        let bytes = self.syncing.entry(writer).or_insert(at..at);
        *bytes = bytes.start.min(at)..bytes.end.max(at + len as u64);
    }

    pub(super) fn sync(
        &mut self,
        thread: u32,
        inode: INodeNo,
        data_only: bool,
    ) -> Result<(), Errno> {
        match (inode, self.syncing.remove(&(thread, inode))) {
            (INodeNo::ROOT, _) => Ok(()),
            (_, only) => self.volume.sync(self.node(inode)?, data_only, only).map_err(errno),
        }
    }

    /// How long a sync of `inode` takes, if it is slow, and whether the store is to die in it.
    pub(super) fn delay_of_sync(&mut self, inode: INodeNo) -> Option<(Duration, bool)> {
        let (node, rng) = (self.node(inode).ok()?, self.delays.as_mut()?);
        if self.volume.hold_fault(node) {
            return Some((LAST_SYNC, true));
        }
        rng.chance(0.3).then(|| (Duration::from_micros(100 * rng.between(1, 40)), false))
    }

    pub(super) fn listing(
        &self,
        inode: INodeNo,
    ) -> Result<Vec<(INodeNo, FileType, &OsStr)>, Errno> {
        let mut all = [".", ".."].map(|name| (inode, FileType::Directory, name.as_ref())).to_vec();
        let entry = |(name, node)| (self.inode(node), self.kind(node), name);
        match inode {
            INodeNo::ROOT => all.extend(self.path.file_name().map(|name| entry((name, ROOT)))),
            _ => all.extend(self.volume.fs.list(self.node(inode)?).map(entry)),
        }
        Ok(all)
    }

    /// `fallocate`.
    pub(super) fn allocate(
        &mut self,
        node: NodeId,
        at: u64,
        len: u64,
        mode: i32,
    ) -> Result<(), Errno> {
        let (flags, bytes) = (Flags::from_bits_retain(mode as u32), at..at + len);
        if !(Flags::PUNCH_HOLE | Flags::ZERO_RANGE | Flags::KEEP_SIZE).contains(flags) {
            return Err(self.refusals.refuse(&format!("fallocate with mode {mode:#x}")));
        }
        let (keep_size, zero) =
            (flags.contains(Flags::KEEP_SIZE), flags.contains(Flags::ZERO_RANGE));
        match flags.contains(Flags::PUNCH_HOLE) {
            true => self.volume.punch(node, bytes).map_err(errno),
            false => self.volume.allocate(node, bytes, keep_size, zero).map_err(errno),
        }
    }
}
