//! Creates a file of format 2, new or as a copy, or migrates one from format 1. Each survives a
//! crash at any point, and works in place, because a storage backend cannot rename files.
//!
//! A file being created holds the string [`CREATING`], so that after a crash it is recognised and
//! created again, and not refused as another program's file.
//!
//! A migration first writes a complete log past the end of the old one, followed by its label. It
//! then switches formats by setting the file's first byte to [`MIGRATING`], a write that cannot
//! tear. From then on, opening looks for the label at the end of the file, until the label has been
//! copied to the start. Last, the new log is copied down over the old one.

use super::checkpoint::Checkpoint;
use super::journal::Journal;
use super::layout::{Anchor, FRONT, JOURNAL, LABEL, Label};
use super::segments::Segments;
use super::space::Space;
use super::{CheckpointState, File};
use crate::disk::blob::Blob;
use crate::disk::device::{BLOCK, Device};
use crate::disk::live::weight;
use crate::disk::pages::Pages;
use crate::disk::tree::{Root, Tree};
use crate::disk::{Result, Snapshot, format1};
use std::ops::Range;
use std::sync::Arc;

const CREATING: &[u8] = b"cascade-log: not yet created";
const CREATING_AT: Range<usize> = 512..512 + CREATING.len();
/// The first byte of a file whose label is at its end.
const MIGRATING: u8 = b'~';

/// What a device holds.
pub(in crate::disk) enum FileKind {
    Empty,
    Format1,
    /// A migration that must be [finished](File::switch_to_format2) before anything else is written.
    Migrating(Label),
    Format2(Label),
}

pub(in crate::disk) fn identify(device: &Device) -> Result<FileKind> {
    let start = device.read_up_to(0, LABEL)?;
    if is_unfinished(&start) {
        return Ok(FileKind::Empty);
    }
    if start.starts_with(format1::MAGIC) {
        return Ok(FileKind::Format1);
    }
    if start[0] == MIGRATING {
        let end = device.read_up_to(device.len().saturating_sub(LABEL), LABEL)?;
        if let Ok(label) = Label::parse(&end) {
            return Ok(FileKind::Migrating(label));
        }
    }
    Label::parse(&start).map(FileKind::Format2)
}

/// Whether a file that begins with `start` was left by an interrupted creation. Either it has the
/// whole [`CREATING`] string, or it is no longer than the end of that string and has only zeros and
/// some of the string's bytes.
fn is_unfinished(start: &[u8]) -> bool {
    let mark = std::iter::repeat_n(&0, CREATING_AT.start).chain(CREATING);
    let torn = start.iter().zip(mark).all(|(byte, mark)| byte == mark || *byte == 0);
    start.get(CREATING_AT) == Some(CREATING) || (torn && start.len() <= CREATING_AT.end)
}

impl File {
    /// A file with no checkpoint yet. It may allocate the blocks in `free` and those after
    /// `reserved`. The blocks in `reserved` become free after its first checkpoint.
    fn blank(device: &Arc<Device>, cache: usize, free: Range<u64>, reserved: Range<u64>) -> Self {
        let (tree, end) = (Tree::new(Arc::clone(device), Root::empty(0), cache), reserved.end);
        let mut space = Space::new(vec![free], end, &tree);
        space.supersede(reserved);
        let anchor = Anchor { generation: 0, header: Blob::NONE, journal_len: 0 };
        let (header, free, segments) = (Blob::NONE, Blob::NONE, Segments::default());
        Self {
            device: Arc::clone(device),
            label: Label::new(),
            anchor,
            checkpoint: Checkpoint { header, tree: Arc::clone(&tree), segments, free, end },
            journal: Journal::after(anchor),
            tree,
            space: Some(space),
            unconfirmed: None,
            unsynced: false,
        }
    }

    /// Writes a first checkpoint, and puts its anchor in the label in memory.
    fn first_checkpoint(&mut self, state: &CheckpointState<'_>) -> Result<()> {
        let first = self.prepare(state)?;
        self.advance(&first);
        self.adopt(first);
        self.label.set_anchor(self.anchor);
        Ok(())
    }

    pub(in crate::disk) fn create(
        device: &Arc<Device>,
        cache: usize,
        state: &CheckpointState<'_>,
    ) -> Result<Self> {
        let write =
            |at: usize, bytes: &[u8]| device.write(at as u64, bytes).and_then(|()| device.sync());
        // Never shrink the file here. If an earlier attempt left it longer, it already has the
        // `CREATING` string and must keep it.
        device.resize(device.len().max(CREATING_AT.end as u64))?;
        device.sync()?;
        write(CREATING_AT.start, CREATING)?;
        device.resize(FRONT.end * BLOCK)?;
        let mut file = Self::blank(device, cache, FRONT, FRONT.end..FRONT.end);
        file.first_checkpoint(state)?;
        let mut start = file.label.0.clone();
        start[CREATING_AT].copy_from_slice(CREATING);
        start.resize(JOURNAL.end as usize, 0);
        write(0, &start)?;
        file.write_anchor().map(|()| file)
    }

    /// Writes `source` to an empty device. The label comes last, and there is no [`CREATING`]
    /// string, so a copy that was cut short never opens as a new log.
    pub(in crate::disk) fn write_copy(device: &Arc<Device>, source: &Snapshot) -> Result<()> {
        device.resize(FRONT.end * BLOCK)?;
        device.write(0, &vec![0; JOURNAL.end as usize])?;
        let mut file = Self::blank(device, 0, FRONT, FRONT.end..FRONT.end);
        file.copy(source)?;
        file.first_checkpoint(&CheckpointState::whole(source))?;
        device.sync()?;
        file.write_anchor()?;
        file.close()
    }

    /// Migrates the format 1 file that `old` reads to format 2. It verifies every page before it
    /// writes anything.
    pub(in crate::disk) fn migrate(old: &Snapshot, cache: usize) -> Result<Self> {
        let (device, usage, state) =
            (old.pages.device(), old.usage()?, &CheckpointState::whole(old));
        // Anything past the old log's end is from a migration that was cut short.
        let length = old.pages.end();
        device.resize(length)?;
        // Place the first copy high enough that the second should fit below it. This first copy
        // writes nothing in the gap.
        let live: u64 = state.newest.iter().map(|record| weight(&record.content)).sum();
        let room = usage.pages + (usage.page_bytes + 2 * live).div_ceil(BLOCK);
        let past = length.div_ceil(BLOCK).max(FRONT.end + room);
        let mut upper = Self::blank(device, cache, 0..0, FRONT.start..past);
        if let Err(error) = upper.write_past_the_end(old, state) {
            // Truncating only gives the space back, in case the disk is full. The old log is intact
            // even if it fails.
            let _ = device.resize(length);
            return Err(error);
        }
        upper.switch_to_format2()?;

        let mut lower = Self::blank(device, cache, FRONT.start..past, past..upper.checkpoint.end);
        lower.copy(&Snapshot { pages: Pages::Tree(upper.tree()), ..old.clone() })?;
        (lower.label, lower.anchor) = (upper.label, upper.anchor);
        // The first checkpoint frees the upper copy's blocks, and the second trims them from the
        // end of the file.
        lower.checkpoint(state)?;
        lower.checkpoint(state)?;
        device.resize(lower.checkpoint.end * BLOCK).map(|()| lower)
    }

    fn write_past_the_end(&mut self, old: &Snapshot, state: &CheckpointState<'_>) -> Result<()> {
        self.copy(old)?;
        self.first_checkpoint(state)?;
        let end = self.checkpoint.end * BLOCK;
        self.device.resize(end + LABEL)?;
        self.device.write(end, &self.label.0)?;
        self.device.sync()
    }

    /// Marks the file as migrating, which commits it to format 2, and then writes the label at its
    /// start. It is safe to repeat after a crash.
    pub(in crate::disk) fn switch_to_format2(&mut self) -> Result<()> {
        for (at, bytes) in [(0, &[MIGRATING][..]), (1, &self.label.0[1..])] {
            self.device.write(at, bytes)?;
            self.device.sync()?;
        }
        self.write_anchor()
    }
}
