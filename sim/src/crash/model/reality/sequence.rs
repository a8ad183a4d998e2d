//! Short sequences of file calls, drawn from seeds.

use crate::crash::model::{Change, Entry, FileSystem, Kind, Meter, NodeId, ROOT};
use crate::generate::random::Rng;
use std::ffi::OsStr;
use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) enum Step {
    Call(Change),
    /// A write with `O_SYNC`, or with `data_only` `O_DSYNC`.
    SyncedWrite {
        node: NodeId,
        at: u64,
        bytes: Vec<u8>,
        data_only: bool,
    },
    Write {
        node: NodeId,
        at: u64,
        bytes: Vec<u8>,
    },
    /// The kernel starts to write dirty pages. The model sees neither this nor the next two.
    WriteBack {
        node: NodeId,
        bytes: Range<u64>,
        wait: bool,
    },
    /// Another program appends to a file of its own, and syncs it.
    OtherSync,
    /// The file system commits its journal, as it does every few seconds.
    Commit,
}

impl Step {
    /// Applies it to the model as call number `call`.
    pub(super) fn apply(&self, call: usize, fs: &mut FileSystem) {
        match *self {
            Self::Call(ref change) => fs.apply(call, change),
            Self::Write { node, at, ref bytes } | Self::SyncedWrite { node, at, ref bytes, .. } => {
                fs.apply(call, &Change::Write { node, at, data: Meter::default().hold(bytes) });
                if let Self::SyncedWrite { data_only, .. } = *self {
                    let bytes = at..at + bytes.len() as u64;
                    fs.apply(call, &Change::SyncRange { node, bytes, data_only });
                }
            }
            Self::WriteBack { .. } | Self::OtherSync | Self::Commit => {}
        }
    }
}

pub(super) struct Sequence {
    pub(super) steps: Vec<Step>,
    /// The model after all of them.
    pub(super) fs: FileSystem,
    /// Whether files stay open from one call to the next.
    pub(super) holds_files: bool,
    /// A file that was made with no name, and still has none.
    unnamed: Option<NodeId>,
    rng: Rng,
}

#[derive(Clone, Copy)]
enum Draw {
    Create,
    Folder,
    Unnamed,
    Link,
    Remove,
    Rename,
    Exchange,
    Append,
    Overwrite,
    SyncedWrite,
    SetLen,
    Allocate,
    SyncFile,
    SyncFolder,
    SyncAll,
    WriteBack,
    OtherSync,
    Commit,
}

/// Each kind of step with its weight in sequences about data, about names, and about both.
const WEIGHTS: &[(Draw, [u32; 3])] = &[
    (Draw::Create, [1, 12, 8]),
    (Draw::Folder, [0, 4, 2]),
    (Draw::Unnamed, [0, 1, 1]),
    (Draw::Link, [0, 5, 3]),
    (Draw::Remove, [0, 8, 4]),
    (Draw::Rename, [0, 14, 8]),
    (Draw::Exchange, [0, 2, 1]),
    (Draw::Append, [20, 4, 12]),
    (Draw::Overwrite, [12, 1, 5]),
    (Draw::SyncedWrite, [5, 1, 3]),
    (Draw::SetLen, [9, 0, 4]),
    (Draw::Allocate, [7, 0, 2]),
    (Draw::SyncFile, [4, 14, 10]),
    (Draw::SyncFolder, [1, 6, 4]),
    (Draw::SyncAll, [1, 1, 1]),
    (Draw::WriteBack, [12, 0, 4]),
    (Draw::OtherSync, [6, 5, 5]),
    (Draw::Commit, [3, 2, 2]),
];

impl Sequence {
    /// A few durable files and folders, and then from 2 to 12 steps.
    pub(super) fn draw(seed: u64) -> Self {
        let mut rng = Rng::new("file calls", seed);
        let (theme, holds_files) = (rng.index(3), rng.chance(0.5));
        let mut all =
            Self { steps: Vec::new(), fs: FileSystem::default(), holds_files, unnamed: None, rng };
        let (folders, files) =
            if theme == 0 { (0, 1) } else { (all.rng.index(3), all.rng.index(4)) };
        (0..folders).for_each(|_| all.add(Draw::Folder));
        (0..files)
            .for_each(|_| [Draw::Create, Draw::Append].into_iter().for_each(|one| all.add(one)));
        all.add(Draw::SyncAll);
        let weights: Vec<_> = WEIGHTS.iter().map(|(draw, of)| (*draw, of[theme])).collect();
        let len = all.steps.len() + all.rng.between(2, 11) as usize;
        while all.steps.len() < len {
            let draw = all.rng.weighted(&weights);
            all.add(draw);
        }
        // Without this, most of what is unsynced would simply be lost.
        if all.rng.chance(0.5) {
            let draw =
                all.rng.pick(&[Draw::OtherSync, Draw::OtherSync, Draw::SyncFile, Draw::Commit]);
            all.add(draw);
        }
        all
    }

    fn add(&mut self, draw: Draw) {
        if let Some(step) = self.step(draw) {
            step.apply(self.steps.len(), &mut self.fs);
            self.steps.push(step);
        }
    }

    fn any<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| items[self.rng.index(items.len())].clone())
    }

    /// A position or a length, as often on the edge of a sector or a block as not.
    fn size(&mut self, most: u64) -> u64 {
        let grain = self.rng.pick(&[1, 1, 512, 4096]);
        self.rng.between(0, most / grain) * grain
    }

    /// A range that starts in a file of `len` bytes or a little past it.
    fn range(&mut self, len: u64) -> Range<u64> {
        let reach = len + self.rng.pick(&[0, 0, 0, 6000]);
        let (at, most) = (self.size(reach), self.rng.pick(&[100, 5000, 13_000]));
        at..at + self.size(most).max(8)
    }

    /// `None` if the files are not such that it can be done.
    fn step(&mut self, draw: Draw) -> Option<Step> {
        let (mut folders, mut entries, mut next) = (vec![ROOT], Vec::<(Entry, NodeId)>::new(), 0);
        while let Some(&folder) = folders.get(next) {
            next += 1;
            for (entry, node) in self.fs.names.list(folder) {
                entries.push((entry.clone(), node));
                folders.extend((self.fs.kind(node) == Some(&Kind::Folder)).then_some(node));
            }
        }
        let nodes = entries.iter().map(|(_, node)| *node).chain(self.unnamed);
        let files: Vec<_> = nodes.filter(|node| !folders.contains(node)).collect();
        let (file, folder, old) = (self.any(&files), self.any(&folders)?, self.any(&entries));
        let entry: Entry = (folder, OsStr::new(self.rng.pick(&["a", "b", "c", "d"])).into());
        let (there, data_only) = (self.fs.find(folder, &entry.1), self.rng.chance(0.5));
        let len = file.map_or(0, |file| self.fs.len(file));
        let bytes = self.range(len);
        Some(Step::Call(match draw {
            Draw::Create if there.is_none() => Change::Create { entry, kind: Kind::File },
            Draw::Folder if there.is_none() => Change::Create { entry, kind: Kind::Folder },
            Draw::Unnamed if self.unnamed.is_none() => {
                self.unnamed = Some(self.fs.next_node());
                Change::CreateUnnamed
            }
            Draw::Link if there.is_none() => {
                Change::Link { node: self.unnamed.take().or(file)?, entry }
            }
            Draw::Create | Draw::Folder | Draw::Unnamed | Draw::Link => return None,
            Draw::Remove => Change::Remove { entry: old.filter(|old| self.is_empty(old.1))?.0 },
            Draw::Rename => {
                let (from, node) = old.filter(|old| !self.is_within(folder, old.1))?;
                let fits = |there| {
                    there != node
                        && self.fs.kind(there) == self.fs.kind(node)
                        && self.is_empty(there)
                };
                there.is_none_or(fits).then_some(Change::Rename { from, to: entry })?
            }
            Draw::Exchange => {
                let ((from, one), (to, other)) = (old?, self.any(&entries)?);
                let nested = self.is_within(to.0, one) || self.is_within(from.0, other);
                (one != other && !nested).then_some(Change::Exchange { from, to })?
            }
            Draw::Append | Draw::Overwrite | Draw::SyncedWrite => {
                let appends = matches!(draw, Draw::Append)
                    || matches!(draw, Draw::SyncedWrite) && self.rng.chance(0.5);
                let (node, at) = (file?, if appends { len } else { bytes.start });
                // Each write has a byte of its own, so that a state says which it came from.
                let bytes = vec![b'A' + self.steps.len() as u8; (bytes.end - bytes.start) as usize];
                return Some(match draw {
                    Draw::SyncedWrite => Step::SyncedWrite { node, at, bytes, data_only },
                    _ => Step::Write { node, at, bytes },
                });
            }
            Draw::SetLen => Change::SetLen {
                node: file?,
                len: self.rng.pick(&[0, bytes.start, bytes.start, bytes.end]),
            },
            Draw::Allocate if self.rng.chance(0.3) => Change::Punch { node: file?, bytes },
            Draw::Allocate => {
                let (keep_size, zero) = (self.rng.chance(0.3), self.rng.chance(0.3));
                Change::Allocate { node: file?, bytes, keep_size, zero }
            }
            Draw::SyncFile => Change::Sync { node: file?, data_only },
            Draw::SyncFolder => Change::Sync { node: folder, data_only },
            Draw::SyncAll => Change::SyncAll,
            Draw::WriteBack => {
                let bytes = if self.rng.chance(0.4) { 0..len } else { bytes };
                return Some(Step::WriteBack { node: file?, bytes, wait: self.rng.chance(0.6) });
            }
            Draw::OtherSync => return Some(Step::OtherSync),
            Draw::Commit => return Some(Step::Commit),
        }))
    }

    fn is_empty(&self, node: NodeId) -> bool {
        self.fs.list(node).next().is_none()
    }

    /// Whether `folder` is `node` or lies under it.
    fn is_within(&self, folder: NodeId, node: NodeId) -> bool {
        folder == node || self.fs.list(node).any(|(_, below)| self.is_within(folder, below))
    }
}
