//! The kernel's requests, each turned into a call on the volume.
//!
//! The kernel's page cache is left on and writes through, so `mmap` works and every `write` gets
//! here at once. It follows an `O_SYNC` or `O_DSYNC` write with a sync, and it keeps locks itself.

use super::Shared;
use super::served::{STORE, Served, errno};
use crate::crash::model::{Kind, ROOT};
use fuser::{
    BsdFileFlags, Errno, FileAttr, FileHandle, Filesystem, FopenFlags, Generation, INodeNo,
    KernelConfig, LockOwner, OpenFlags, Owner, RenameFlags, ReplyAttr, ReplyCreate, ReplyData,
    ReplyDirectory, ReplyEmpty, ReplyEntry, ReplyOpen, ReplyStatfs, ReplyWrite, Request, TimeOrNow,
    WriteFlags,
};
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

/// Nothing changes behind the kernel's back within one life.
const CACHED: Duration = Duration::from_secs(3600);
/// Small, so that a failed read has more reads to choose from.
const READ_AHEAD: u32 = 16 << 10;

pub(super) struct Calls(pub(super) Arc<Shared>);

/// Sends the outcome of `$work`, which has the volume to itself, by `$send` if it went well.
macro_rules! answer {
    ($calls:ident, $reply:ident, $work:expr, |$done:pat_param| $send:expr) => {
        match $calls.with($work) {
            Ok($done) => $send,
            Err(errno) => $reply.error(errno),
        }
    };
}

impl Calls {
    fn with<T>(&self, work: impl FnOnce(&mut Served) -> Result<T, Errno>) -> Result<T, Errno> {
        work(&mut self.0.lock())
    }

    fn done(&self, reply: ReplyEmpty, work: impl FnOnce(&mut Served) -> Result<(), Errno>) {
        answer!(self, reply, work, |()| reply.ok());
    }

    fn entry(&self, reply: ReplyEntry, work: impl FnOnce(&mut Served) -> Result<FileAttr, Errno>) {
        answer!(self, reply, work, |found| reply.entry(&CACHED, &found, Generation(0)));
    }

    fn created(
        &self,
        reply: ReplyCreate,
        work: impl FnOnce(&mut Served) -> Result<FileAttr, Errno>,
    ) {
        answer!(self, reply, |fs| work(fs).inspect(|_| fs.open += 1), |made| {
            reply.created(&CACHED, &made, Generation(0), FileHandle(0), FopenFlags::empty());
        });
    }
}

#[rustfmt::skip] // One line for each parameter would hide the calls among their signatures.
impl Filesystem for Calls {
    fn init(&mut self, _: &Request, config: &mut KernelConfig) -> io::Result<()> {
        let _ = config.set_max_readahead(READ_AHEAD);
        Ok(())
    }

    fn lookup(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        match parent {
            INodeNo::ROOT if name == STORE => {
                reply.entry(&Duration::ZERO, &self.0.lock().attributes(ROOT), Generation(0));
            }
            INodeNo::ROOT => reply.error(Errno::ENOENT),
            _ => self.entry(reply, |fs| {
                Ok(fs.attributes(fs.volume.find((fs.node(parent)?, name)).map_err(errno)?))
            }),
        }
    }

    fn getattr(&self, _: &Request, inode: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        answer!(self, reply, |fs| fs.stat(inode), |found| reply.attr(&CACHED, &found));
    }

    fn setattr(
        &self, _: &Request, inode: INodeNo, mode: Option<u32>, _: Option<u32>, _: Option<u32>,
        size: Option<u64>, _: Option<TimeOrNow>, modified: Option<TimeOrNow>,
        _: Option<SystemTime>, _: Option<FileHandle>, _: Option<SystemTime>, _: Option<SystemTime>,
        _: Option<SystemTime>, _: Option<BsdFileFlags>, _: bool, reply: ReplyAttr,
    ) {
        let set = |fs: &mut Served| {
            let node = fs.node(inode)?;
            if let Some(size) = size.filter(|&size| size != fs.volume.len(node)) {
                fs.volume.set_len(node, size).map_err(errno)?;
            }
            fs.modes.extend(mode.map(|mode| (node, mode as u16 & 0o7777)));
            fs.times.extend(modified.map(|time| match time {
                TimeOrNow::SpecificTime(time) => (node, time),
                TimeOrNow::Now => (node, SystemTime::now()),
            }));
            fs.stat(inode)
        };
        answer!(self, reply, set, |found| reply.attr(&CACHED, &found));
    }

    fn readlink(&self, _: &Request, inode: INodeNo, reply: ReplyData) {
        let target = |fs: &mut Served| match fs.volume.fs.kind(fs.node(inode)?) {
            Some(Kind::Symlink(target)) => Ok(target.clone()),
            _ => Err(Errno::EINVAL),
        };
        answer!(self, reply, target, |target| reply.data(target.as_os_str().as_bytes()));
    }

    fn mknod(
        &self, _: &Request, parent: INodeNo, name: &OsStr, mode: u32, _: u32, _: u32, _: Owner,
        reply: ReplyEntry,
    ) {
        self.entry(reply, |fs| match rustix::fs::FileType::from_raw_mode(mode) {
            rustix::fs::FileType::RegularFile => fs.make(parent, name, mode, Kind::File),
            rustix::fs::FileType::Fifo => fs.make(parent, name, mode, Kind::Pipe),
            rustix::fs::FileType::Socket => fs.make(parent, name, mode, Kind::Socket),
            _ => Err(fs.refuse("a device among its files")),
        });
    }

    fn mkdir(
        &self, _: &Request, parent: INodeNo, name: &OsStr, mode: u32, _: u32, _: Owner,
        reply: ReplyEntry,
    ) {
        self.entry(reply, |fs| fs.make(parent, name, mode, Kind::Folder));
    }

    fn symlink(
        &self, _: &Request, parent: INodeNo, name: &OsStr, target: &Path, _: Owner,
        reply: ReplyEntry,
    ) {
        self.entry(reply, |fs| fs.make(parent, name, 0o777, Kind::Symlink(target.into())));
    }

    fn create(
        &self, _: &Request, parent: INodeNo, name: &OsStr, mode: u32, _: u32, _: i32, _: bool,
        _: Owner, reply: ReplyCreate,
    ) {
        self.created(reply, |fs| fs.make(parent, name, mode, Kind::File));
    }

    fn tmpfile(
        &self, _: &Request, parent: INodeNo, mode: u32, _: u32, _: i32, _: bool, _: Owner,
        reply: ReplyCreate,
    ) {
        self.created(reply, |fs| fs.make_unnamed(parent, mode));
    }

    fn link(&self, _: &Request, inode: INodeNo, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        self.entry(reply, |fs| {
            let (node, folder) = (fs.node(inode)?, fs.folder(parent)?);
            fs.volume.link(node, (folder, name)).map_err(errno)?;
            fs.stat(inode)
        });
    }

    fn unlink(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        self.done(reply, |fs| fs.remove(parent, name));
    }

    fn rmdir(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        self.done(reply, |fs| fs.remove(parent, name));
    }

    fn rename(
        &self, _: &Request, parent: INodeNo, name: &OsStr, new_parent: INodeNo, new_name: &OsStr,
        flags: RenameFlags, _: Option<Owner>, reply: ReplyEmpty,
    ) {
        self.done(reply, |fs| {
            if flags.contains(RenameFlags::RENAME_WHITEOUT) {
                return Err(fs.refuse("RENAME_WHITEOUT"));
            }
            let (from, to) = ((fs.folder(parent)?, name), (fs.folder(new_parent)?, new_name));
            fs.volume.rename(from, to, flags.contains(RenameFlags::RENAME_EXCHANGE)).map_err(errno)
        });
    }

    fn open(&self, _: &Request, inode: INodeNo, _: OpenFlags, _: bool, reply: ReplyOpen) {
        let open = |fs: &mut Served| fs.node(inode).map(|_| fs.open += 1);
        answer!(self, reply, open, |()| reply.opened(FileHandle(0), FopenFlags::empty()));
    }

    fn release(
        &self, _: &Request, inode: INodeNo, _: FileHandle, _: OpenFlags, _: Option<LockOwner>,
        _: bool, reply: ReplyEmpty,
    ) {
        self.done(reply, |fs| fs.node(inode).map(|_| fs.open = fs.open.saturating_sub(1)));
        self.0.closed.notify_all();
    }

    fn read(
        &self, _: &Request, inode: INodeNo, _: FileHandle, at: u64, len: u32, _: OpenFlags,
        _: Option<LockOwner>, reply: ReplyData,
    ) {
        let read = |fs: &mut Served| fs.volume.read(fs.node(inode)?, at, len as usize).map_err(errno);
        answer!(self, reply, read, |data| reply.data(&data));
    }

    fn write(
        &self, from: &Request, inode: INodeNo, _: FileHandle, at: u64, data: &[u8], how: WriteFlags,
        flags: OpenFlags, _: Option<LockOwner>, reply: ReplyWrite,
    ) {
        let write = |fs: &mut Served| {
            let node = fs.node(inode)?;
            fs.spend(node, data.len() as u64)?;
            if how.contains(WriteFlags::FUSE_WRITE_CACHE) {
                return fs.volume.write_back(node, at, data).map_err(errno);
            }
            let len = fs.volume.write(node, at, data).map_err(errno)?;
            // Threads that are hidden from us all have the number 0.
            if flags.0 & libc::O_DSYNC != 0 && from.pid() != 0 {
                fs.expect_sync((from.pid(), inode), at, len);
            }
            Ok(len)
        };
        answer!(self, reply, write, |len| reply.written(len as u32));
    }

    fn fallocate(
        &self, _: &Request, inode: INodeNo, _: FileHandle, at: u64, len: u64, mode: i32,
        reply: ReplyEmpty,
    ) {
        self.done(reply, |fs| fs.allocate(fs.node(inode)?, at, len, mode));
    }

    fn fsync(&self, from: &Request, inode: INodeNo, _: FileHandle, _: bool, reply: ReplyEmpty) {
        self.done(reply, |fs| fs.sync(from.pid(), inode));
    }

    fn fsyncdir(&self, from: &Request, inode: INodeNo, _: FileHandle, _: bool, reply: ReplyEmpty) {
        self.done(reply, |fs| fs.sync(from.pid(), inode));
    }

    fn opendir(&self, _: &Request, _: INodeNo, _: OpenFlags, reply: ReplyOpen) {
        let mut fs = self.0.lock();
        fs.handles += 1;
        reply.opened(FileHandle(fs.handles), FopenFlags::empty());
    }

    fn readdir(
        &self, _: &Request, inode: INodeNo, handle: FileHandle, from: u64,
        mut reply: ReplyDirectory,
    ) {
        let mut fs = self.0.lock();
        if from == 0 {
            let owned = |(inode, kind, name): (_, _, &OsStr)| (inode, kind, name.to_owned());
            match fs.listing(inode).map(|all| all.into_iter().map(owned).collect()) {
                Ok(all) => fs.listings.insert(handle.0, all),
                Err(errno) => return reply.error(errno),
            };
        }
        let mut rest = fs.listings.get(&handle.0).into_iter().flatten().zip(1..).skip(from as usize);
        rest.any(|((inode, kind, name), next)| reply.add(*inode, next, *kind, name));
        reply.ok();
    }

    fn releasedir(&self, _: &Request, _: INodeNo, handle: FileHandle, _: OpenFlags, reply: ReplyEmpty) {
        self.0.lock().listings.remove(&handle.0);
        reply.ok();
    }

    fn statfs(&self, _: &Request, _: INodeNo, reply: ReplyStatfs) {
        let plenty = 1 << 28;
        reply.statfs(plenty, plenty, plenty, plenty, plenty, 4096, 255, 4096);
    }

    fn setxattr(
        &self, _: &Request, _: INodeNo, _: &OsStr, _: &[u8], _: i32, _: u32, reply: ReplyEmpty,
    ) {
        reply.error(self.0.lock().refuse("extended attributes"));
    }
}
