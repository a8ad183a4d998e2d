//! A file of format 2, and the order of writes and syncs that keeps it whole.
//!
//! A small commit goes to the journal. When that is full, a *checkpoint* writes the pages that have
//! changed to free blocks, syncs, writes the anchor that names them, syncs, and empties the journal.
//! Opening reads the last checkpoint's header and live records and the journal, and nothing else.

mod begin;
mod checkpoint;
mod free;
mod journal;
mod layout;
mod output;
mod segments;
mod space;
mod tally;

pub(super) use begin::{Start, identify};
pub(super) use layout::Label;

use super::device::{BLOCK, Device};
use super::header::Header;
use super::live::Sieve;
use super::tree::Tree;
use super::{Record, Result};
use checkpoint::Checkpoint;
use journal::{Journal, Recovered};
use layout::{Anchor, JOURNAL, RECEIPT_AT};
use output::Output;
use space::Space;
use std::sync::Arc;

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
    /// Until the file is [settled](Self::settle), the commits that have no receipt.
    unproven: Option<Vec<u8>>,
    /// Whether anything was written since the last sync.
    unsynced: bool,
}

/// What a checkpoint records beside the tree.
pub(super) struct State<'a> {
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
    ) -> Result<(Self, Header, Sieve, Vec<u8>)> {
        let anchor = label.newest()?;
        let (checkpoint, header, live) = Checkpoint::read(&device, anchor.header, cache)?;
        let Recovered { journal, updates, unproven } = Journal::recover(&device, anchor)?;
        let (tree, unproven) = (Arc::clone(&checkpoint.tree), Some(unproven));
        let (space, unsynced) = (None, false);
        let file =
            Self { device, label, anchor, checkpoint, journal, tree, space, unproven, unsynced };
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
    pub(super) fn is_proven(&self) -> bool {
        self.known().is_some() && self.unproven.as_ref().is_none_or(Vec::is_empty)
    }

    /// How far the label's receipt reaches into the journal, if it is of this checkpoint.
    fn known(&self) -> Option<u64> {
        let receipt = self.label.receipt()?;
        (receipt.generation == self.anchor.generation).then_some(receipt.reach)
    }

    /// Once after opening, makes the disk hold what was read, and no remains of anything later.
    /// A sync alone would not: after one has failed, what reads see may never reach the disk.
    pub(super) fn settle(&mut self) -> Result<()> {
        let Some(mut commits) = self.unproven.take() else { return Ok(()) };
        if self.known().is_none() {
            // Until this anchor is durable, the checkpoint before may need its own journal.
            self.write_label()?;
            self.device.sync()?;
        }
        let at = JOURNAL.start + self.journal.reach() - commits.len() as u64;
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
        match self.known().and_then(|known| self.journal.receipt(known)) {
            Some((at, receipt)) => self.device.write(at, &receipt),
            None => self.write_receipt(),
        }
    }

    fn write_receipt(&mut self) -> Result<()> {
        let receipt = Anchor { reach: self.journal.reach(), ..self.anchor };
        self.device.write(RECEIPT_AT as u64, self.label.set_receipt(receipt))
    }

    /// As [`Journal::room`].
    pub(super) fn room(&self, limit: usize) -> usize {
        self.journal.room(limit)
    }

    /// Commits `updates`, for which the journal has room.
    pub(super) fn journal(&mut self, updates: &[u8]) -> Result<()> {
        self.settle()?;
        let (at, mut commit) = (JOURNAL.start + self.journal.reach(), Vec::new());
        self.journal.append(updates, &mut commit);
        self.device.write(at, &commit)?;
        self.acknowledge()
    }

    /// Lets `work` write to free blocks.
    fn write<T>(
        &mut self,
        work: impl FnOnce(&mut Output<'_>, &Checkpoint) -> Result<T>,
    ) -> Result<T> {
        self.settle()?;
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
        let mut output = Output::new(device, space);
        let outcome = work(&mut output, checkpoint)?;
        output.flush().map(|()| outcome)
    }

    /// Writes folded `records`, which are in handle order, to the pages. It commits nothing.
    pub(super) fn spill(&mut self, records: &[Record<'_>]) -> Result<()> {
        if !records.is_empty() {
            let old = self.tree();
            self.tree = self.write(|output, _| {
                old.merge(records, output).inspect(|new| output.space.pin(new))
            })?;
        }
        Ok(())
    }

    /// Whether the next checkpoint should list all the live records, which weigh `live`.
    pub(super) fn wants_all(&self, live: u64) -> bool {
        self.checkpoint.segments.is_half_dead(live)
    }

    /// Commits `state` and all that has spilled.
    pub(super) fn checkpoint(&mut self, state: &State<'_>) -> Result<()> {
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
    fn prepare(&mut self, State { header, newest }: &State<'_>) -> Result<Checkpoint> {
        let tree = self.tree();
        self.write(|output, last| {
            output.space.trim();
            output.space.supersede(last.header.blocks());
            output.space.supersede(last.free.blocks());
            let mut segments = last.segments.clone();
            if newest.len() as u64 == header.stats.live {
                segments.clear(output);
            }
            segments.append(output, newest)?;
            Checkpoint::write(header, tree, segments, output)
        })
    }

    fn advance(&mut self, next: &Checkpoint) {
        let generation = self.anchor.generation + 1;
        self.anchor = Anchor { generation, header: next.header, reach: 0 };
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
        if self.known() != Some(self.journal.reach()) {
            self.write_receipt()?;
        }
        self.device.sync()
    }
}
