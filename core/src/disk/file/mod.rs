//! A file of format 2, and the order of writes and syncs that makes it safe against crashes.
//!
//! A small commit goes to the journal. When that is full, a *checkpoint* writes the pages that have
//! changed to free blocks, syncs, writes the *anchor* that points to them, syncs, and empties the
//! journal. After a commit's last sync, a *sync marker* records that the commit is durable.
//! [`layout`] describes both. Opening reads only the last checkpoint's header and live records, and
//! the journal.

mod checkpoint;
mod compact;
mod create;
mod free;
mod journal;
mod layout;
mod marker;
mod seal;
mod segments;
mod space;
mod writer;

pub(super) use create::{FileKind, identify};
pub(super) use layout::Label;

use super::device::{BLOCK, Device};
use super::header::Header;
use super::live::LiveScan;
use super::tree::Tree;
use super::{Record, Result, Snapshot};
use checkpoint::Checkpoint;
use journal::{Journal, Recovered};
use layout::{Anchor, JOURNAL, SYNC_MARKER_AT};
use space::Space;
use std::sync::Arc;
use writer::FileWriter;

/// An open file. It must not be written again after any error, because its record of which blocks
/// are free may no longer match the disk.
pub(super) struct File {
    device: Arc<Device>,
    label: Label,
    anchor: Anchor,
    checkpoint: Checkpoint,
    journal: Journal,
    /// The newest version of the tree, including the folds that spilled since the last checkpoint.
    tree: Arc<Tree>,
    /// The block allocator. Its free list is read on first use, so that opening does not need it.
    space: Option<Space>,
    /// The bytes of the recovered commits that no sync marker covers. `None` once
    /// [`persist_recovered`](Self::persist_recovered) has run.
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

impl<'a> CheckpointState<'a> {
    /// That of `snapshot`, with all its live records.
    pub(super) fn whole(snapshot: &'a Snapshot) -> Self {
        Self { header: snapshot.header(), newest: snapshot.overlay.all_live() }
    }
}

impl File {
    /// Opens the file without writing to it. Also returns the last checkpoint's header and live
    /// records, and the journal's updates since that checkpoint.
    pub(super) fn open(
        device: Arc<Device>,
        label: Label,
        cache: usize,
    ) -> Result<(Self, Header, LiveScan, Vec<u8>)> {
        let anchor = label.newest()?;
        seal::check(&device, anchor.generation)?;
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

    /// Reads the last commit again, as [`open`](Self::open) would, with the tree that it builds on.
    pub(super) fn last_commit(&self) -> Result<(Arc<Tree>, Header, LiveScan, Vec<u8>)> {
        let (_, header, live) = Checkpoint::read(&self.device, self.anchor.header, 0)?;
        let anchor = Anchor { journal_len: self.journal.len(), ..self.anchor };
        let Recovered { updates, .. } = Journal::recover(&self.device, anchor)?;
        Ok((Arc::clone(&self.checkpoint.tree), header, live, updates))
    }

    /// Discards all that has spilled since the last checkpoint.
    pub(super) fn discard_spills(&mut self) -> Result<()> {
        let spilled = self.tree();
        if !Arc::ptr_eq(&spilled, &self.checkpoint.tree) {
            self.tree = self.write(|writer, last| {
                writer.space.revert(last.tree.root.version);
                spilled.reverted(&last.tree, writer).inspect(|new| writer.space.pin(new))
            })?;
        }
        Ok(())
    }

    /// As [`Checkpoint::audit`].
    pub(super) fn audit(&self) -> Result<()> {
        self.checkpoint.audit()
    }

    /// Whether the sync markers show that everything recovered at opening is durable.
    pub(super) fn is_confirmed(&self) -> bool {
        self.marked_len().is_some() && self.unconfirmed.as_ref().is_none_or(Vec::is_empty)
    }

    /// The journal length in the label's sync marker, if that marker belongs to the current
    /// checkpoint.
    fn marked_len(&self) -> Option<u64> {
        let sync_marker = self.label.sync_marker()?;
        (sync_marker.generation == self.anchor.generation).then_some(sync_marker.journal_len)
    }

    /// Makes the state recovered at opening durable, and erases the head of any unfinished commit
    /// after it. Later calls do nothing.
    ///
    /// It writes the unconfirmed commits again before it syncs. After a failed sync, the system may
    /// serve them from its cache and yet never write them to the disk.
    pub(super) fn persist_recovered(&mut self) -> Result<()> {
        let Some(mut commits) = self.unconfirmed.take() else { return Ok(()) };
        if self.marked_len().is_none() {
            // Make the anchor durable before touching the journal. Until then a crash could go back
            // to the previous checkpoint, which needs the journal as it is.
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

    /// Syncs, and then writes a sync marker. The marker is not synced itself: it reaches the disk
    /// with the next sync, or when the system flushes its cache.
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
        self.journal.room(limit.min(seal::JOURNAL_ROOM as usize))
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

    /// Replaces the pages by new ones, with the folded records of `source`. It commits nothing.
    fn copy(&mut self, source: &Snapshot) -> Result<()> {
        let old = self.tree();
        self.tree = self
            .write(|writer, _| old.rebuilt(source, writer).inspect(|new| writer.space.pin(new)))?;
        Ok(())
    }

    /// Whether the next checkpoint should start a new list of all the live records, instead of
    /// adding to the old one. `live` is their total [weight](super::live::weight).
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
        // Shrink only if over a fifth of the file is unused, so that a file whose last blocks are
        // often reused does not keep growing and shrinking.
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

    /// Makes `next`, which must be durable, the current checkpoint, and frees the blocks that only
    /// the previous one needed.
    fn adopt(&mut self, next: Checkpoint) {
        self.checkpoint = next;
        self.space.iter_mut().for_each(Space::release_superseded);
    }

    /// Writes the final sync marker to the label and a [seal] to the journal, and syncs them.
    pub(super) fn close(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.unsynced) {
            return Ok(());
        }
        if self.marked_len() != Some(self.journal.len()) {
            self.write_sync_marker()?;
        }
        if self.journal.len() <= seal::JOURNAL_ROOM {
            seal::write(&self.device, self.anchor.generation)?;
        }
        self.device.sync()
    }
}
