//! The calls on a volume that the kernel's requests come to, by inode.

use super::served::{STORE, Served, errno};
use crate::crash::model::{Kind, NodeId, ROOT};
use fuser::{Errno, FileAttr, FileType, INodeNo};
use rustix::fs::FallocateFlags as Flags;
use std::ffi::OsStr;
use std::time::SystemTime;

impl Served {
    pub(super) fn make(
        &mut self,
        at: INodeNo,
        name: &OsStr,
        mode: u32,
        kind: Kind,
    ) -> Result<FileAttr, Errno> {
        let folder = self.folder(at)?;
        let node = self.volume.create((folder, name), kind).map_err(errno)?;
        Ok(self.stamp(node, mode))
    }

    pub(super) fn make_unnamed(&mut self, at: INodeNo, mode: u32) -> Result<FileAttr, Errno> {
        self.folder(at)?;
        let node = self.volume.create_unnamed().map_err(errno)?;
        Ok(self.stamp(node, mode))
    }

    fn stamp(&mut self, node: NodeId, mode: u32) -> FileAttr {
        self.modes.insert(node, mode as u16 & 0o7777);
        self.times.insert(node, SystemTime::now());
        self.attributes(node)
    }

    pub(super) fn remove(&mut self, parent: INodeNo, name: &OsStr) -> Result<(), Errno> {
        let folder = self.folder(parent)?;
        self.volume.remove((folder, name)).map_err(errno)
    }

    pub(super) fn folder(&mut self, inode: INodeNo) -> Result<NodeId, Errno> {
        match inode {
            INodeNo::ROOT => Err(self.refuse("a change to the folder that holds its `path`")),
            _ => self.node(inode),
        }
    }

    pub(super) fn stat(&self, inode: INodeNo) -> Result<FileAttr, Errno> {
        match inode {
            INodeNo::ROOT => Ok(FileAttr { ino: inode, ..self.attributes(ROOT) }),
            _ => self.node(inode).map(|node| self.attributes(node)),
        }
    }

    /// Notes that `writer` wrote with `O_SYNC` or `O_DSYNC`. The kernel follows that with what
    /// looks like any other sync, from the same thread.
    pub(super) fn expect_sync(&mut self, writer: (u32, INodeNo), at: u64, len: usize) {
        let bytes = self.syncing.entry(writer).or_insert(at..at);
        *bytes = bytes.start.min(at)..bytes.end.max(at + len as u64);
    }

    pub(super) fn sync(&mut self, thread: u32, inode: INodeNo) -> Result<(), Errno> {
        match (inode, self.syncing.remove(&(thread, inode))) {
            (INodeNo::ROOT, _) => Ok(()),
            (_, Some(bytes)) => self.volume.sync_only(self.node(inode)?, bytes).map_err(errno),
            (_, None) => self.volume.sync(self.node(inode)?).map_err(errno),
        }
    }

    pub(super) fn listing(
        &self,
        inode: INodeNo,
    ) -> Result<Vec<(INodeNo, FileType, &OsStr)>, Errno> {
        let mut all = [".", ".."].map(|name| (inode, FileType::Directory, name.as_ref())).to_vec();
        let entry = |(name, node)| (self.inode(node), self.kind(node), name);
        match inode {
            INodeNo::ROOT => all.push(entry((STORE.as_ref(), ROOT))),
            _ => all.extend(self.volume.fs.list(self.node(inode)?).map(entry)),
        }
        Ok(all)
    }

    /// `fallocate`, which reserves nothing here, but may lengthen a file or zero part of it.
    pub(super) fn allocate(
        &mut self,
        node: NodeId,
        at: u64,
        len: u64,
        mode: i32,
    ) -> Result<(), Errno> {
        let (flags, size) = (Flags::from_bits_retain(mode as u32), self.volume.len(node));
        let zeroes = Flags::PUNCH_HOLE | Flags::ZERO_RANGE;
        if !(zeroes | Flags::KEEP_SIZE).contains(flags) {
            return Err(self.refuse(&format!("fallocate with mode {mode:#x}")));
        }
        let within = size.saturating_sub(at).min(len);
        if flags.intersects(zeroes) && within > 0 {
            self.spend(node, within)?;
            self.volume.write_all(node, at, &vec![0; within as usize]).map_err(errno)?;
        }
        if !flags.contains(Flags::KEEP_SIZE) && at + len > size {
            self.volume.set_len(node, at + len).map_err(errno)?;
        }
        Ok(())
    }
}
