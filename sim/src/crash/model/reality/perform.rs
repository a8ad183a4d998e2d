//! A sequence's calls, made on a real file system.

use super::device::Mounted;
use super::sequence::{Sequence, Step};
use crate::crash::model::{Change, Entry, FileSystem, Kind, NodeId};
use rustix::fs::{Advice, AtFlags, CWD, FallocateFlags, Mode, OFlags, RenameFlags};
use rustix::io::ReadWriteFlags;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, IoSlice, Write};
use std::num::NonZero;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

/// The folder that the calls are made in, and the one that stands for other programs' files.
pub(super) const STORE: &str = "store";
pub(super) const OTHERS: &str = "others";

pub(super) struct Performer<'a> {
    mounted: &'a Mounted,
    /// The model before the step under way, which knows the paths.
    fs: FileSystem,
    open: BTreeMap<NodeId, File>,
}

impl<'a> Performer<'a> {
    /// Makes the calls. What it returns has files open, so it must live until the power cut.
    pub(super) fn run(sequence: &Sequence, mounted: &'a Mounted) -> io::Result<Self> {
        let mut this = Self { mounted, fs: FileSystem::default(), open: BTreeMap::new() };
        for (call, step) in sequence.steps.iter().enumerate() {
            this.step(call, step)?;
            step.apply(call, &mut this.fs);
            let is_unnamed =
                |node: &NodeId| this.fs.nodes.get(node).is_some_and(|node| node.entry.is_none());
            this.open.retain(|node, _| sequence.holds_files || is_unnamed(node));
        }
        Ok(this)
    }

    fn path(&self, node: NodeId) -> PathBuf {
        let mut all = self.fs.walk(crate::crash::model::ROOT).into_iter();
        let below = all.find(|(_, found)| *found == node).map(|(path, _)| path);
        self.mounted.path().join(STORE).join(below.unwrap_or_default())
    }

    fn place(&self, (folder, name): &Entry) -> PathBuf {
        self.path(*folder).join(&**name)
    }

    fn file(&mut self, node: NodeId) -> io::Result<&File> {
        if !self.open.contains_key(&node) {
            let is_file = self.fs.kind(node) == Some(&Kind::File);
            self.open
                .insert(node, File::options().read(true).write(is_file).open(self.path(node))?);
        }
        Ok(&self.open[&node])
    }

    fn step(&mut self, call: usize, step: &Step) -> io::Result<()> {
        let others = self.mounted.path().join(OTHERS);
        match step {
            Step::Call(change) => self.call(change)?,
            Step::Write { node, at, bytes } => self.file(*node)?.write_all_at(bytes, *at)?,
            Step::SyncedWrite { node, at, bytes, data_only } => {
                let flags = if *data_only { ReadWriteFlags::DSYNC } else { ReadWriteFlags::SYNC };
                let done =
                    rustix::io::pwritev2(self.file(*node)?, &[IoSlice::new(bytes)], *at, flags)?;
                assert_eq!(done, bytes.len());
            }
            // This starts the same writeback as `sync_file_range`, which has no safe binding.
            Step::WriteBack { node, bytes, wait } => {
                let len = NonZero::new(bytes.end - bytes.start);
                rustix::fs::fadvise(self.file(*node)?, bytes.start, len, Advice::DontNeed)?;
                if *wait {
                    self.mounted.wait_until_idle()?;
                }
            }
            Step::OtherSync => {
                let mut file = File::create_new(others.join(call.to_string()))?;
                file.write_all(b"other")?;
                file.sync_all()?;
            }
            Step::Commit => self.mounted.commit(&others)?,
        }
        Ok(())
    }

    fn allocate(
        &mut self,
        node: NodeId,
        flags: FallocateFlags,
        bytes: &Range<u64>,
    ) -> io::Result<()> {
        Ok(rustix::fs::fallocate(self.file(node)?, flags, bytes.start, bytes.end - bytes.start)?)
    }

    fn call(&mut self, change: &Change) -> io::Result<()> {
        match change {
            Change::Punch { node, bytes } => {
                self.allocate(*node, FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE, bytes)
            }
            Change::Allocate { node, bytes, keep_size, zero } => {
                let mut flags = FallocateFlags::empty();
                flags.set(FallocateFlags::KEEP_SIZE, *keep_size);
                flags.set(FallocateFlags::ZERO_RANGE, *zero);
                self.allocate(*node, flags, bytes)
            }
            Change::SetLen { node, len } => self.file(*node)?.set_len(*len),
            Change::Sync { node, data_only: true } => self.file(*node)?.sync_data(),
            Change::Sync { node, data_only: false } => self.file(*node)?.sync_all(),
            Change::SyncAll => Ok(rustix::fs::syncfs(File::open(self.mounted.path())?)?),
            Change::Create { entry, kind: Kind::Folder } => fs::create_dir(self.place(entry)),
            Change::Create { entry, .. } => File::create_new(self.place(entry)).map(drop),
            Change::CreateUnnamed => {
                let (folder, flags) = (
                    self.mounted.path().join(STORE),
                    OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC,
                );
                self.open.insert(
                    self.fs.next_node(),
                    rustix::fs::open(folder, flags, Mode::RWXU)?.into(),
                );
                Ok(())
            }
            Change::Link { node, entry } => {
                let from = format!("/proc/self/fd/{}", self.file(*node)?.as_raw_fd());
                Ok(rustix::fs::linkat(CWD, from, CWD, self.place(entry), AtFlags::SYMLINK_FOLLOW)?)
            }
            Change::Remove { entry } => match self.place(entry) {
                path if path.is_dir() => fs::remove_dir(path),
                path => fs::remove_file(path),
            },
            Change::Rename { from, to } => fs::rename(self.place(from), self.place(to)),
            Change::Exchange { from, to } => {
                let (from, to) = (self.place(from), self.place(to));
                Ok(rustix::fs::renameat_with(CWD, from, CWD, to, RenameFlags::EXCHANGE)?)
            }
            _ => unreachable!("no sequence has {change:?}"),
        }
    }
}
