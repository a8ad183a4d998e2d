//! A volume as the kernel sees it, for one life of a store.
//!
//! Mounting is slow, so one mount serves all lives. Its entries are their folders, and each life
//! numbers its inodes afresh. So the kernel's pages, names and locks of one
//! life belong to files that the next cannot reach, even if the path stays the same.

use super::refusals::Refusals;
use crate::crash::model::{Kind, NodeId, ROOT};
use crate::crash::volume::Volume;
use crate::crash::volume::attributes::Stat;
use crate::generate::random::Rng;
use fuser::{Errno, FileAttr, FileType, INodeNo};
use std::collections::HashMap;
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::PathBuf;
use std::time::SystemTime;

pub(super) struct Served {
    pub(super) volume: Volume,
    pub(super) life: u64,
    /// The store's folder.
    pub(super) path: PathBuf,
    /// How many times each file of this life is open.
    pub(super) open: HashMap<NodeId, u64>,
    /// Each open folder's entries as they were when its listing began.
    pub(super) listings: HashMap<u64, Vec<(INodeNo, FileType, OsString)>>,
    pub(super) handles: u64,
    /// By thread and file, what is written with `O_DSYNC` and about to be synced.
    pub(super) syncing: HashMap<(u32, INodeNo), Range<u64>>,
    /// The store's own read that a failed one has cut short, by its position and length.
    pub(super) short_read: Option<(u64, u64)>,
    /// Ticks for which the request under way has gone unanswered since a fault struck.
    pub(super) waited: u32,
    pub(super) refusals: Refusals,
    /// Draws how long each sync takes, once the store's threads have had requests of their own.
    pub(super) delays: Option<Rng>,
}

pub(super) fn errno(error: io::Error) -> Errno {
    match error.kind() {
        ErrorKind::NotFound => Errno::ENOENT,
        ErrorKind::StorageFull => Errno::ENOSPC,
        ErrorKind::DirectoryNotEmpty => Errno::ENOTEMPTY,
        ErrorKind::IsADirectory => Errno::EISDIR,
        _ => Errno::EIO,
    }
}

/// The life that `inode` belongs to.
pub(super) fn life_of(inode: INodeNo) -> u64 {
    inode.0 >> 32
}

/// The store's folder until the store changes it. A server that drops root must be able to use it.
fn first_stat() -> Stat {
    let (user, group) = (rustix::process::geteuid(), rustix::process::getegid());
    let mode = if user.is_root() { 0o1777 } else { 0o755 };
    Stat { mode, user: user.as_raw(), group: group.as_raw(), modified: SystemTime::UNIX_EPOCH }
}

impl Served {
    pub(super) fn new(volume: Volume, life: u64, path: PathBuf) -> Self {
        let (open, listings, handles, syncing, short_read, waited, refusals) = Default::default();
        let delays = None;
        Self {
            volume,
            life,
            path,
            open,
            listings,
            handles,
            syncing,
            short_read,
            waited,
            refusals,
            delays,
        }
    }

    pub(super) fn next_life(&mut self) {
        (self.life, self.waited, self.short_read, self.delays) = (self.life + 1, 0, None, None);
        self.listings.clear();
        self.syncing.clear();
    }

    pub(super) fn inode(&self, node: NodeId) -> INodeNo {
        INodeNo(self.life << 32 | node as u64)
    }

    pub(super) fn node(&self, inode: INodeNo) -> Result<NodeId, Errno> {
        let node = (inode.0 & u64::from(u32::MAX)) as NodeId;
        if life_of(inode) == self.life { Ok(node) } else { Err(Errno::EIO) }
    }

    pub(super) fn kind(&self, node: NodeId) -> FileType {
        match self.volume.fs.kind(node).unwrap_or(&Kind::File) {
            Kind::File => FileType::RegularFile,
            Kind::Folder => FileType::Directory,
            Kind::Symlink(_) => FileType::Symlink,
            Kind::Pipe => FileType::NamedPipe,
            Kind::Socket => FileType::Socket,
        }
    }

    /// Changes the node's owner, permissions or time.
    pub(super) fn touch(&mut self, node: NodeId, change: impl FnOnce(&mut Stat)) {
        let mut stat = self.volume.attributes.get(node).unwrap_or_else(first_stat);
        change(&mut stat);
        self.volume.attributes.set(node, stat);
    }

    pub(super) fn attributes(&self, node: NodeId) -> FileAttr {
        let (fs, kind) = (&self.volume.fs, self.kind(node));
        let Stat { mode, user, group, modified } =
            self.volume.attributes.get(node).unwrap_or_else(first_stat);
        FileAttr {
            ino: self.inode(node),
            size: fs.len(node),
            blocks: fs.allocated(node) / 512,
            atime: modified,
            mtime: modified,
            ctime: modified,
            crtime: modified,
            kind,
            perm: mode,
            nlink: if kind == FileType::Directory { 1 } else { fs.links(node) as u32 },
            uid: user,
            gid: group,
            rdev: 0,
            blksize: 4096,
            flags: 0,
        }
    }

    pub(super) fn stat(&self, inode: INodeNo) -> Result<FileAttr, Errno> {
        match inode {
            INodeNo::ROOT => Ok(FileAttr { ino: inode, perm: 0o1777, ..self.attributes(ROOT) }),
            _ => self.node(inode).map(|node| self.attributes(node)),
        }
    }
}
