//! A volume as the kernel sees it, from one life of a store to the next.
//!
//! Mounting is slow, so one mount serves them all. Its only entry is the store's folder, which is
//! never cached, and each life numbers its inodes afresh. So the kernel's pages, names and locks of
//! one life belong to files that the next cannot reach, though the path stays the same.

use crate::crash::model::{Kind, NodeId};
use crate::crash::volume::Volume;
use fuser::{Errno, FileAttr, FileType, INodeNo};
use std::collections::HashMap;
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::time::SystemTime;

/// The name of the store's folder in the mount.
pub(super) const STORE: &str = "store";
/// How much a store may write in one history, since all of it is kept in memory.
const MOST_WRITTEN: u64 = 1 << 30;

pub(super) struct Served {
    pub(super) volume: Volume,
    life: u64,
    /// How many files of this life are open.
    pub(super) open: u64,
    /// Each open folder's entries as they were when its listing began.
    pub(super) listings: HashMap<u64, Vec<(INodeNo, FileType, OsString)>>,
    pub(super) handles: u64,
    /// Permissions and times are kept for stores that look at them, and no crash harms them.
    pub(super) modes: HashMap<NodeId, u16>,
    pub(super) times: HashMap<NodeId, SystemTime>,
    /// By thread and file, what is written with `O_DSYNC` and about to be synced.
    pub(super) syncing: HashMap<(u32, INodeNo), Range<u64>>,
    owner: (u32, u32),
    written: u64,
    /// Ticks for which the request under way has gone unanswered since a fault struck.
    pub(super) waited: u32,
    /// The first thing that the store asked for in this history and the model lacks.
    pub(super) unmodelled: Option<String>,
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

impl Served {
    pub(super) fn new(volume: Volume, owner: (u32, u32)) -> Self {
        Self {
            volume,
            life: 1,
            open: 0,
            listings: HashMap::new(),
            handles: 0,
            modes: HashMap::new(),
            times: HashMap::new(),
            syncing: HashMap::new(),
            owner,
            written: 0,
            waited: 0,
            unmodelled: None,
        }
    }

    /// Starts a history on another volume.
    pub(super) fn replace(&mut self, volume: Volume) {
        *self =
            Self { life: self.life + 1, handles: self.handles, ..Self::new(volume, self.owner) };
    }

    pub(super) fn next_life(&mut self) {
        (self.life, self.open, self.waited) = (self.life + 1, 0, 0);
    }

    pub(super) fn inode(&self, node: NodeId) -> INodeNo {
        INodeNo(self.life << 32 | node as u64)
    }

    pub(super) fn node(&self, inode: INodeNo) -> Result<NodeId, Errno> {
        let node = (inode.0 & u64::from(u32::MAX)) as NodeId;
        if inode == self.inode(node) { Ok(node) } else { Err(Errno::EIO) }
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

    pub(super) fn attributes(&self, node: NodeId) -> FileAttr {
        let (kind, size) = (self.kind(node), self.volume.len(node));
        let time = self.times.get(&node).copied().unwrap_or(SystemTime::UNIX_EPOCH);
        let names = self.volume.fs.links(node) as u32;
        FileAttr {
            ino: self.inode(node),
            size,
            blocks: size.div_ceil(512),
            atime: time,
            mtime: time,
            ctime: time,
            crtime: time,
            kind,
            perm: self.modes.get(&node).copied().unwrap_or(0o755),
            nlink: if kind == FileType::Directory { 1 } else { names },
            uid: self.owner.0,
            gid: self.owner.1,
            rdev: 0,
            blksize: 4096,
            flags: 0,
        }
    }

    /// Refuses a call that the model lacks, and sees that the store is not blamed for the outcome.
    pub(super) fn refuse(&mut self, what: &str) -> Errno {
        self.unmodelled.get_or_insert_with(|| what.into());
        Errno::EOPNOTSUPP
    }

    /// Notes a write of `len` bytes to `node`.
    pub(super) fn spend(&mut self, node: NodeId, len: u64) -> Result<(), Errno> {
        self.times.insert(node, SystemTime::now());
        self.written = self.written.saturating_add(len);
        match self.written {
            ..=MOST_WRITTEN => Ok(()),
            _ => Err(self.refuse("more than 1 GiB of writes in one history")),
        }
    }
}
