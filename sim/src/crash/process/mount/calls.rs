//! The kernel's requests, each turned into a call on the volume.
//!
//! The kernel's page cache is left on and writes through, so `mmap` works and every `write` gets
//! here at once. It follows an `O_SYNC` or `O_DSYNC` write with a sync, and it keeps locks itself.

use super::STORE;
use super::served::{Served, errno};
use super::shared::Shared;
use crate::crash::model::{Kind, ROOT};
use fuser::{
    BsdFileFlags, Errno, FileAttr, FileHandle, Filesystem, FopenFlags, Generation, INodeNo,
    IoctlFlags, KernelConfig, LockOwner, OpenFlags, Owner, RenameFlags, ReplyAttr, ReplyCreate,
    ReplyData, ReplyDirectory, ReplyEmpty, ReplyEntry, ReplyIoctl, ReplyOpen, ReplyStatfs,
    ReplyWrite, Request, TimeOrNow, WriteFlags,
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

/// Work on the life that an inode belongs to, which it has to itself.
trait Work<T>: FnOnce(&mut Served) -> Result<T, Errno> {}

impl<T, F: FnOnce(&mut Served) -> Result<T, Errno>> Work<T> for F {}

/// Sends the outcome of `$work` on the life of `$inode`, by `$send` if it went well.
macro_rules! answer {
    ($calls:ident, $inode:expr, $reply:ident, $work:expr, |$done:pat_param| $send:expr) => {
        match $calls.with($inode, $work) {
            Ok($done) => $send,
            Err(errno) => $reply.error(errno),
        }
    };
}

impl Calls {
    fn with<T>(&self, inode: INodeNo, work: impl Work<T>) -> Result<T, Errno> {
        work(self.0.lock().of(inode))
    }

    fn done(&self, inode: INodeNo, reply: ReplyEmpty, work: impl Work<()>) {
        answer!(self, inode, reply, work, |()| reply.ok());
    }

    /// A real sync takes long enough for other clients to get ahead of it, so under threads some of
    /// ours do, and the one that a crash interrupts takes longest. Other calls are served meanwhile.
    fn slowly(&self, inode: INodeNo, reply: ReplyEmpty, sync: impl Work<()> + Send + 'static) {
        let Some((delay, is_last)) = self.0.lock().of(inode).delay_of_sync(inode) else {
            return self.done(inode, reply, sync);
        };
        let calls = Self(Arc::clone(&self.0));
        std::thread::spawn(move || {
            std::thread::sleep(delay);
            calls.done(inode, reply, |fs| {
                if is_last && fs.node(inode).is_ok() {
                    fs.volume.injector.resume();
                }
                sync(fs)
            });
        });
    }

    fn entry(&self, inode: INodeNo, reply: ReplyEntry, work: impl Work<FileAttr>) {
        answer!(self, inode, reply, work, |found| reply.entry(&CACHED, &found, Generation(0)));
    }

    fn created(&self, place: (INodeNo, Option<&OsStr>), rights: (u32, Owner), reply: ReplyCreate) {
        let create = |fs: &mut Served| {
            let made = fs.make(place, rights, Kind::File)?;
            fs.open(made.ino).map(|()| made)
        };
        answer!(self, place.0, reply, create, |made| {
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
        if parent != INodeNo::ROOT {
            return self.entry(parent, reply, |fs| {
                Ok(fs.attributes(fs.volume.find((fs.node(parent)?, name)).map_err(errno)?))
            });
        }
        let found = self.0.lock().both().find(|fs| fs.path.ends_with(name)).map(|fs| fs.attributes(ROOT));
        // Any other name belongs to one life alone.
        let lasts = if name == STORE { Duration::ZERO } else { CACHED };
        match found {
            Some(found) => reply.entry_with_ttls(&CACHED, &lasts, &found, Generation(0)),
            None => reply.error(Errno::ENOENT),
        }
    }

    fn forget(&self, _: &Request, inode: INodeNo, _: u64) {
        self.0.lock().of(inode).forget(inode);
    }

    fn getattr(&self, _: &Request, inode: INodeNo, _: Option<FileHandle>, reply: ReplyAttr) {
        answer!(self, inode, reply, |fs| fs.stat(inode), |found| reply.attr(&CACHED, &found));
    }

    fn setattr(
        &self, _: &Request, inode: INodeNo, mode: Option<u32>, user: Option<u32>, group: Option<u32>,
        size: Option<u64>, _: Option<TimeOrNow>, modified: Option<TimeOrNow>,
        _: Option<SystemTime>, _: Option<FileHandle>, _: Option<SystemTime>, _: Option<SystemTime>,
        _: Option<SystemTime>, _: Option<BsdFileFlags>, _: bool, reply: ReplyAttr,
    ) {
        let set = |fs: &mut Served| {
            let node = fs.folder(inode)?;
            if let Some(size) = size.filter(|&size| size != fs.volume.fs.len(node)) {
                fs.volume.set_len(node, size).map_err(errno)?;
            }
            fs.touch(node, |stat| {
                stat.mode = mode.map_or(stat.mode, |mode| mode as u16 & 0o7777);
                (stat.user, stat.group) = (user.unwrap_or(stat.user), group.unwrap_or(stat.group));
                stat.modified = modified.map_or(stat.modified, |time| match time {
                    TimeOrNow::SpecificTime(time) => time,
                    TimeOrNow::Now => SystemTime::now(),
                });
            });
            fs.stat(inode)
        };
        answer!(self, inode, reply, set, |found| reply.attr(&CACHED, &found));
    }

    fn readlink(&self, _: &Request, inode: INodeNo, reply: ReplyData) {
        let target = |fs: &mut Served| match fs.volume.fs.kind(fs.node(inode)?) {
            Some(Kind::Symlink(target)) => Ok(target.clone()),
            _ => Err(Errno::EINVAL),
        };
        answer!(self, inode, reply, target, |target| reply.data(target.as_os_str().as_bytes()));
    }

    fn mknod(
        &self, _: &Request, parent: INodeNo, name: &OsStr, mode: u32, _: u32, _: u32, owner: Owner,
        reply: ReplyEntry,
    ) {
        self.entry(parent, reply, |fs| {
            let kind = match rustix::fs::FileType::from_raw_mode(mode) {
                rustix::fs::FileType::RegularFile => Kind::File,
                rustix::fs::FileType::Fifo => Kind::Pipe,
                rustix::fs::FileType::Socket => Kind::Socket,
                _ => return Err(fs.refusals.refuse("a device among its files")),
            };
            fs.make((parent, Some(name)), (mode, owner), kind)
        });
    }

    fn mkdir(
        &self, _: &Request, parent: INodeNo, name: &OsStr, mode: u32, _: u32, owner: Owner,
        reply: ReplyEntry,
    ) {
        self.entry(parent, reply, |fs| fs.make((parent, Some(name)), (mode, owner), Kind::Folder));
    }

    fn symlink(
        &self, _: &Request, parent: INodeNo, name: &OsStr, target: &Path, owner: Owner,
        reply: ReplyEntry,
    ) {
        let link = Kind::Symlink(target.into());
        self.entry(parent, reply, |fs| fs.make((parent, Some(name)), (0o777, owner), link));
    }

    fn create(
        &self, _: &Request, parent: INodeNo, name: &OsStr, mode: u32, _: u32, _: i32, _: bool,
        owner: Owner, reply: ReplyCreate,
    ) {
        self.created((parent, Some(name)), (mode, owner), reply);
    }

    fn tmpfile(
        &self, _: &Request, parent: INodeNo, mode: u32, _: u32, _: i32, _: bool, owner: Owner,
        reply: ReplyCreate,
    ) {
        self.created((parent, None), (mode, owner), reply);
    }

    fn link(&self, _: &Request, inode: INodeNo, parent: INodeNo, name: &OsStr, reply: ReplyEntry) {
        self.entry(inode, reply, |fs| {
            let (node, folder) = (fs.node(inode)?, fs.folder(parent)?);
            fs.volume.link(node, (folder, name)).map_err(errno)?;
            fs.stat(inode)
        });
    }

    fn unlink(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        self.done(parent, reply, |fs| fs.remove(parent, name));
    }

    fn rmdir(&self, _: &Request, parent: INodeNo, name: &OsStr, reply: ReplyEmpty) {
        self.done(parent, reply, |fs| fs.remove(parent, name));
    }

    fn rename(
        &self, _: &Request, parent: INodeNo, name: &OsStr, new_parent: INodeNo, new_name: &OsStr,
        flags: RenameFlags, _: Option<Owner>, reply: ReplyEmpty,
    ) {
        self.done(parent, reply, |fs| {
            if flags.contains(RenameFlags::RENAME_WHITEOUT) {
                return Err(fs.refusals.refuse("RENAME_WHITEOUT"));
            }
            let (from, to) = ((fs.folder(parent)?, name), (fs.folder(new_parent)?, new_name));
            fs.volume.rename(from, to, flags.contains(RenameFlags::RENAME_EXCHANGE)).map_err(errno)
        });
    }

    fn open(&self, _: &Request, inode: INodeNo, _: OpenFlags, _: bool, reply: ReplyOpen) {
        answer!(self, inode, reply, |fs| fs.open(inode), |()| {
            reply.opened(FileHandle(0), FopenFlags::empty());
        });
    }

    fn release(
        &self, _: &Request, inode: INodeNo, _: FileHandle, _: OpenFlags, _: Option<LockOwner>,
        _: bool, reply: ReplyEmpty,
    ) {
        self.done(inode, reply, |fs| fs.close(inode));
        self.0.closed.notify_all();
    }

    fn read(
        &self, from: &Request, inode: INodeNo, _: FileHandle, at: u64, len: u32, _: OpenFlags,
        _: Option<LockOwner>, reply: ReplyData,
    ) {
        answer!(self, inode, reply, |fs| fs.read(from.pid(), inode, at, len), |data| reply.data(&data));
    }

    fn write(
        &self, from: &Request, inode: INodeNo, _: FileHandle, at: u64, data: &[u8], how: WriteFlags,
        flags: OpenFlags, _: Option<LockOwner>, reply: ReplyWrite,
    ) {
        let write = |fs: &mut Served| {
            let node = fs.node(inode)?;
            fs.make_room(data.len())?;
            fs.touch(node, |stat| stat.modified = SystemTime::now());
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
        answer!(self, inode, reply, write, |len| reply.written(len as u32));
    }

    fn fallocate(
        &self, _: &Request, inode: INodeNo, _: FileHandle, at: u64, len: u64, mode: i32,
        reply: ReplyEmpty,
    ) {
        self.done(inode, reply, |fs| fs.allocate(fs.node(inode)?, at, len, mode));
    }

    fn fsync(&self, from: &Request, inode: INodeNo, _: FileHandle, data_only: bool, reply: ReplyEmpty) {
        let thread = from.pid();
        self.slowly(inode, reply, move |fs| fs.sync(thread, inode, data_only));
    }

    fn fsyncdir(&self, from: &Request, inode: INodeNo, _: FileHandle, data_only: bool, reply: ReplyEmpty) {
        self.done(inode, reply, |fs| fs.sync(from.pid(), inode, data_only));
    }

    fn opendir(&self, _: &Request, inode: INodeNo, _: OpenFlags, reply: ReplyOpen) {
        let number = |fs: &mut Served| {
            fs.handles += 1;
            Ok(FileHandle(fs.handles))
        };
        answer!(self, inode, reply, number, |handle| reply.opened(handle, FopenFlags::empty()));
    }

    fn readdir(
        &self, _: &Request, inode: INodeNo, handle: FileHandle, from: u64,
        mut reply: ReplyDirectory,
    ) {
        let list = |fs: &mut Served| {
            if from == 0 {
                let owned = |(inode, kind, name): (_, _, &OsStr)| (inode, kind, name.to_owned());
                let all = fs.listing(inode)?.into_iter().map(owned).collect();
                fs.listings.insert(handle.0, all);
            }
            let rest = fs.listings.get(&handle.0).and_then(|all| all.get(from as usize..));
            let mut rest = rest.into_iter().flatten().zip(from + 1..);
            Ok(rest.any(|((inode, kind, name), next)| reply.add(*inode, next, *kind, name)))
        };
        answer!(self, inode, reply, list, |_| reply.ok());
    }

    fn releasedir(&self, _: &Request, inode: INodeNo, handle: FileHandle, _: OpenFlags, reply: ReplyEmpty) {
        self.0.lock().of(inode).listings.remove(&handle.0);
        reply.ok();
    }

    fn statfs(&self, _: &Request, _: INodeNo, reply: ReplyStatfs) {
        let plenty = 1 << 28;
        reply.statfs(plenty, plenty, plenty, plenty, plenty, 4096, 255, 4096);
    }

    fn setxattr(
        &self, _: &Request, inode: INodeNo, _: &OsStr, _: &[u8], _: i32, _: u32, reply: ReplyEmpty,
    ) {
        reply.error(self.0.lock().of(inode).refusals.refuse("extended attributes"));
    }

    fn ioctl(
        &self, _: &Request, inode: INodeNo, _: FileHandle, _: IoctlFlags, command: u32, _: &[u8],
        _: u32, reply: ReplyIoctl,
    ) {
        reply.error(self.0.lock().of(inode).refusals.refuse_ioctl(command));
    }
}
