//! A file of format 2, and the order of writes and syncs that keeps it whole.
//!
//! A small commit goes to the journal. When that is full, a *checkpoint* writes the pages that have
//! changed to free blocks, syncs, writes the anchor that names them, syncs, and empties the journal.
//! Opening reads the last checkpoint's header and live records and the journal, and nothing else.

mod checkpoint;
mod create;
mod free;
mod journal;
mod layout;
mod marker;
mod segments;
mod space;
mod writer;

pub(super) use create::{FileKind, identify};
pub(super) use layout::Label;

use super::device::{BLOCK, Device};
use super::header::Header;
use super::live::LiveScan;
use super::tree::Tree;
use super::{Record, Result};
use checkpoint::Checkpoint;
use journal::{Journal, Recovered};
use layout::{Anchor, JOURNAL, SYNC_MARKER_AT};
use space::Space;
use std::sync::Arc;
use writer::FileWriter;

/// After any error it must be dropped: its account of the space may be ahead of the file's.
pub(super) struct File {
    device: Arc<Device>,
    label: Label,
    anchor: Anchor,
    checkpoint: Checkpoint,
    journal: Journal,
    /// The newest version, which has what spilled since the checkpoint.
    tree: Arc<Tree>,
    /// Read when it is first needed, so that opening does not depend on it.
    space: Option<Space>,
    /// Until the file is [settled](Self::persist_recovered), the commits that have no receipt.
    unconfirmed: Option<Vec<u8>>,
    /// Whether anything was written since the last sync.
    unsynced: bool,
}

/// What a checkpoint records beside the tree.
pub(super) struct CheckpointState<'a> {
    pub(super) header: Header,
    /// The live records written since the last checkpoint, or else all of them. Oldest first.
    pub(super) newest: Vec<Record<'a>>,
}

impl File {
    /// Only reads. Also returns the checkpoint's header and live records, and the updates since.
    pub(super) fn open(
        device: Arc<Device>,
        label: Label,
        cache: usize,
    ) -> Result<(Self, Header, LiveScan, Vec<u8>)> {
        let anchor = label.newest()?;
        let (checkpoint, header, live) = Checkpoint::read(&device, anchor.header, cache)?;
        let Recovered { journal, updates, unconfirmed } = Journal::recover(&device, anchor)?;
        let (tree, unconfirmed) = (Arc::clone(&checkpoint.tree), Some(unconfirmed));
        let (space, unsynced) = (None, false);
        let file =
            Self { device, label, anchor, checkpoint, journal, tree, space, unconfirmed, unsynced };
        Ok((file, header, live, updates))
    }

    pub(super) fn tree(&self) -> Arc<Tree> {
        Arc::clone(&self.tree)
    }

    /// As [`Checkpoint::audit`].
    pub(super) fn audit(&self) -> Result<()> {
        self.checkpoint.audit()
    }

    /// Whether the receipts show that all that was read is durable.
    pub(super) fn is_confirmed(&self) -> bool {
        self.marked_len().is_some() && self.unconfirmed.as_ref().is_none_or(Vec::is_empty)
    }

    /// How far the label's receipt reaches into the journal, if it is of this checkpoint.
    fn marked_len(&self) -> Option<u64> {
        let sync_marker = self.label.sync_marker()?;
        (sync_marker.generation == self.anchor.generation).then_some(sync_marker.journal_len)
    }

    /// Once after opening, makes the disk hold what was read, and no remains of anything later.
    /// A sync alone would not: after one has failed, what reads see may never reach the disk.
    pub(super) fn persist_recovered(&mut self) -> Result<()> {
        let Some(mut commits) = self.unconfirmed.take() else { return Ok(()) };
        if self.marked_len().is_none() {
            // Until this anchor is durable, the checkpoint before may need its own journal.
            self.write_label()?;
            self.device.sync()?;
        }
        let at = JOURNAL.start + self.journal.len() - commits.len() as u64;
        self.journal.terminate(&mut commits);
        self.device.resize(self.device.len().max(JOURNAL.end))?;
        self.device.write(at, &commits)?;
        self.write_anchor()
    }

    fn write_label(&mut self) -> Result<()> {
        self.label.set_anchor(self.anchor);
        self.device.write(0, &self.label.0)
    }

    fn write_anchor(&mut self) -> Result<()> {
        self.write_label()?;
        self.acknowledge()
    }

    /// Syncs, and then says so in the file. The receipt goes to the disk with the next sync, or in
    /// the system's own time.
    fn acknowledge(&mut self) -> Result<()> {
        self.device.sync()?;
        self.unsynced = true;
        match self.marked_len().and_then(|marked_len| self.journal.sync_marker(marked_len)) {
            Some((at, sync_marker)) => self.device.write(at, &sync_marker),
            None => self.write_sync_marker(),
        }
    }

    fn write_sync_marker(&mut self) -> Result<()> {
        let sync_marker = Anchor { journal_len: self.journal.len(), ..self.anchor };
        self.device.write(SYNC_MARKER_AT as u64, self.label.set_sync_marker(sync_marker))
    }

    /// As [`Journal::room`].
    pub(super) fn room(&self, limit: usize) -> usize {
        self.journal.room(limit)
    }

    /// Commits `updates`, for which the journal has room.
    pub(super) fn journal(&mut self, updates: &[u8]) -> Result<()> {
        self.persist_recovered()?;
        let (at, mut commit) = (JOURNAL.start + self.journal.len(), Vec::new());
        self.journal.append(updates, &mut commit);
        self.device.write(at, &commit)?;
        self.acknowledge()
    }

    /// Lets `work` write to free blocks.
    fn write<T>(
        &mut self,
        work: impl FnOnce(&mut FileWriter<'_>, &Checkpoint) -> Result<T>,
    ) -> Result<T> {
        self.persist_recovered()?;
        let Self { device, checkpoint, space, .. } = self;
        let space = match space {
            Some(space) => space,
            None => space.insert(Space::new(
                checkpoint.free_extents()?,
                checkpoint.end,
                &checkpoint.tree,
            )),
        };
        space.reclaim();
        let mut writer = FileWriter::new(device, space);
        let outcome = work(&mut writer, checkpoint)?;
        writer.flush().map(|()| outcome)
    }

    /// Writes folded `records`, which are in handle order, to the pages. It commits nothing.
    pub(super) fn spill(&mut self, records: &[Record<'_>]) -> Result<()> {
        if !records.is_empty() {
            let old = self.tree();
            self.tree = self.write(|writer, _| {
                old.merge(records, writer).inspect(|new| writer.space.pin(new))
            })?;
        }
        Ok(())
    }

    /// Whether the next checkpoint should list all the live records, which weigh `live`.
    pub(super) fn needs_all_live(&self, live: u64) -> bool {
        self.checkpoint.segments.is_half_dead(live)
    }

    /// Commits `state` and all that has spilled.
    pub(super) fn checkpoint(&mut self, state: &CheckpointState<'_>) -> Result<()> {
        let next = self.prepare(state)?;
        self.device.sync()?;
        self.advance(&next);
        self.write_anchor()?;
        self.adopt(next);
        // The slack saves a file whose end is in steady use from growing and shrinking by turns.
        let used = self.checkpoint.end * BLOCK;
        if self.device.len() > used + used / 4 { self.device.resize(used) } else { Ok(()) }
    }

    /// Writes all of a checkpoint but its anchor.
    fn prepare(
        &mut self,
        CheckpointState { header, newest }: &CheckpointState<'_>,
    ) -> Result<Checkpoint> {
        let tree = self.tree();
        self.write(|writer, last| {
            writer.space.trim();
            writer.space.supersede(last.header.blocks());
            writer.space.supersede(last.free.blocks());
            let mut segments = last.segments.clone();
            if newest.len() as u64 == header.stats.live {
                segments.clear(writer);
            }
            segments.append(writer, newest)?;
            Checkpoint::write(header, tree, segments, writer)
        })
    }

    fn advance(&mut self, next: &Checkpoint) {
        let generation = self.anchor.generation + 1;
        self.anchor = Anchor { generation, header: next.header, journal_len: 0 };
        self.journal = Journal::after(self.anchor);
    }

    /// Lets go of the last checkpoint, once `next` is durable.
    fn adopt(&mut self, next: Checkpoint) {
        self.checkpoint = next;
        self.space.iter_mut().for_each(Space::release_superseded);
    }

    /// Puts the last receipt in the label, and makes it durable.
    pub(super) fn close(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.unsynced) {
            return Ok(());
        }
        if self.marked_len() != Some(self.journal.len()) {
            self.write_sync_marker()?;
        }
        self.device.sync()
    }
}
