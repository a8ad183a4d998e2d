//! Appends, supersedes and folds, which change the overlay only.
//!
//! As in memory, a write does all that can fail before it changes anything.

use super::Log;
use crate::ageing::Slot;
use crate::disk::entry::{put_first, put_next, split};
use crate::disk::journal::weight;
use crate::disk::overlay::Contents;
use crate::disk::{Result, Snapshot};
use crate::error::{check_append, check_supersede};
use crate::record::Stamp;
use crate::{FoldLevel, Handle, Version};

/// The most room kept between folds for a block's contents.
const SCRATCH: usize = 65_536;

impl Log {
    /// Adds a record at version 0, as [`crate::Log::append`] does. No I/O, unless the buffer of
    /// folds is full.
    ///
    /// # Errors
    /// If `cost` is zero, a reference names no existing record, the record is too large, or the
    /// device fails. The write then does not happen.
    pub fn append(&mut self, payload: &[u8], cost: u32, refs: &[Handle]) -> Result<Handle> {
        check_append(self.now.stats.handles, cost, refs)?;
        let handle = Handle(self.now.stats.handles + 1);
        self.content.clear();
        put_first(&mut self.content, handle, refs, payload)?;
        let folds = self.begin_write(None)?;
        self.now.stats.handles = handle.0;
        let slot = self.admit(handle);
        self.end_write(slot, Stamp { version: Version(0), cost }, folds);
        Ok(handle)
    }

    /// Writes the next version of a record, live or folded, and makes it hot. Costs one
    /// [`resolve`](Self::resolve).
    ///
    /// # Errors
    /// If `handle` does not exist, `cost` is zero, the record is too large, or the device fails.
    /// The write then does not happen.
    pub fn supersede(&mut self, handle: Handle, payload: &[u8], cost: u32) -> Result<Version> {
        check_supersede(self.now.stats.handles, handle, cost)?;
        let old = self.now.existing(handle)?;
        self.content.clear();
        put_next(&mut self.content, &old.content, payload)?;
        let target = self.now.overlay.slot_of(handle);
        let folds = self.begin_write(target)?;
        let slot = if let Some(slot) = target {
            self.ageing.touch(slot);
            self.now.stats.working_set -= u64::from(old.cost);
            self.live_weight -= weight(&old.content);
            slot
        } else {
            let sides = joined(&self.now, self.config().block(), handle.0, handle.0);
            self.now.stats.runs = self.now.stats.runs + sides - 1;
            self.admit(handle)
        };
        let stamp = old.stamp().next(cost);
        self.end_write(slot, stamp, folds);
        Ok(stamp.version)
    }

    /// Folds now instead of waiting for a full block. Mending leaves nothing to compact, so
    /// [`FoldLevel::Compact`] does what [`FoldLevel::All`] does.
    ///
    /// # Errors
    /// If a summary is too large, or the device fails. The fold then does not happen.
    pub fn fold(&mut self, level: FoldLevel) -> Result<()> {
        let epoch = self.now.stats.next_epoch()?;
        self.make_room()?;
        self.ageing.explicit_block(level != FoldLevel::Pending, &mut self.block);
        self.summarise_block()?;
        self.now.stats.epoch = epoch;
        self.fold_block();
        Ok(())
    }

    /// Does the rest of what can fail, and says whether the write completes a block.
    #[inline]
    fn begin_write(&mut self, target: Option<Slot>) -> Result<bool> {
        let epoch = self.now.stats.next_epoch()?;
        self.ageing.check_room()?;
        self.make_room()?;
        let folds = self.ageing.is_due(target);
        if folds {
            self.ageing.due_block(target, &mut self.block);
            self.summarise_block()?;
        }
        self.now.stats.epoch = epoch;
        Ok(folds)
    }

    #[inline]
    fn admit(&mut self, handle: Handle) -> Slot {
        let slot = self.ageing.admit(handle);
        self.now.overlay.admit(handle, slot);
        self.now.stats.live += 1;
        slot
    }

    #[inline]
    fn end_write(&mut self, slot: Slot, stamp: Stamp, folds: bool) {
        self.now.stats.working_set += u64::from(stamp.cost);
        self.live_weight += weight(&self.content);
        self.now.overlay.set(slot, stamp, &mut self.content);
        if folds {
            self.fold_block();
        }
    }

    fn summarise_block(&mut self) -> Result<()> {
        let Contents { bytes, ends } = &mut self.contents;
        self.stamps.clear();
        bytes.clear();
        ends.clear();
        for &(_, slot) in &self.block {
            let (stamp, content) = self.now.overlay.content(slot);
            match &self.summarise {
                Some(summary) => put_next(bytes, content, &summary(split(content).1))?,
                None => bytes.extend_from_slice(content),
            }
            self.stamps.push(stamp);
            ends.push(bytes.len());
        }
        Ok(())
    }

    fn fold_block(&mut self) {
        let Self { now, block, stamps, contents, buffer, .. } = self;
        buffer.note_block(block.len(), contents.bytes.len());
        for (&(_, slot), stamp) in block.iter().zip(&*stamps) {
            now.stats.working_set -= u64::from(stamp.cost);
            self.live_weight -= now.overlay.release(slot);
        }
        now.stats.live -= block.len() as u64;
        now.stats.folded += block.len() as u64;
        let size = self.header.config.block();
        for run in block.chunk_by(|(a, _), (b, _)| a.0 + 1 == b.0) {
            let (first, last) = (run[0].0.0, run[run.len() - 1].0.0);
            let homes = (last - 1) / size - (first - 1) / size + 1;
            now.stats.runs = now.stats.runs + homes - joined(now, size, first, last);
            now.stats.splices += homes;
            buffer.note_run(first..last + 1);
        }
        now.overlay.fold(block, stamps, contents.clone());
        contents.bytes.clear();
        contents.bytes.shrink_to(SCRATCH);
        self.ageing.retire(block);
    }
}

/// How many of the handles just outside `first..=last` are folded, in the same home block as their
/// neighbour within it. Whatever is not live is folded, so counting runs reads no page.
fn joined(now: &Snapshot, block: u64, first: u64, last: u64) -> u64 {
    let folded =
        |handle| handle <= now.stats.handles && now.overlay.slot_of(Handle(handle)).is_none();
    let before = !(first - 1).is_multiple_of(block) && folded(first - 1);
    let after = !last.is_multiple_of(block) && folded(last + 1);
    u64::from(before) + u64::from(after)
}
