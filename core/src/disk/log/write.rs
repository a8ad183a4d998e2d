//! Appends, supersedes and folds, which change the overlay only.
//!
//! As in memory, a write does all that can fail before it changes anything.

use super::Log;
use crate::ageing::Slot;
use crate::disk::entry::{put, put_first, put_next, take_slice};
use crate::disk::live::weight;
use crate::disk::{Options, Record, Result, Snapshot};
use crate::error::{check_append, check_supersede};
use crate::record::Stamp;
use crate::{FoldLevel, Handle, Version};

/// The most capacity that the `content` and `summaries` buffers keep between writes.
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
        self.write(handle, None, Stamp { version: Version(0), cost })?;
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
        let stamp = old.stamp().next(cost);
        self.write(handle, self.now.overlay.slot_of(handle), stamp)?;
        Ok(stamp.version)
    }

    /// Folds now instead of waiting for a full block. Mending leaves no runs to join, so
    /// [`FoldLevel::Compact`] does what [`FoldLevel::All`] does. It is [`compact`](Self::compact) that
    /// gives space back.
    ///
    /// # Errors
    /// If a summary is too large, or the device fails. The fold then does not happen.
    pub fn fold(&mut self, level: FoldLevel) -> Result<()> {
        let epoch = self.now.stats.next_epoch()?;
        self.make_room()?;
        let all = level != FoldLevel::Pending;
        self.ageing.explicit_block(all, &mut self.block);
        self.summarise_block()?;
        self.now.stats.epoch = epoch;
        self.updates.note_fold(all, &self.summaries);
        self.fold_block();
        Ok(())
    }

    /// Writes `self.content` to `handle`. `target` is the record's slot, if it is live.
    #[inline]
    fn write(&mut self, handle: Handle, target: Option<Slot>, stamp: Stamp) -> Result<()> {
        let epoch = self.now.stats.next_epoch()?;
        self.ageing.check_room()?;
        self.make_room()?;
        let folds = self.plan(target);
        if folds {
            self.summarise_block()?;
        }
        self.now.stats.epoch = epoch;
        let summaries = if folds { &self.summaries[..] } else { &[] };
        self.updates.note_write(handle, stamp, &self.content, summaries);
        self.apply(handle, target, stamp, folds);
        Ok(())
    }

    /// Says whether the next write completes a block, and if so lists that block.
    #[inline]
    pub(super) fn plan(&mut self, target: Option<Slot>) -> bool {
        let folds = self.ageing.is_due(target);
        if folds {
            self.ageing.due_block(target, &mut self.block);
        }
        folds
    }

    /// The part of a write that cannot fail.
    #[inline]
    pub(super) fn apply(
        &mut self,
        handle: Handle,
        target: Option<Slot>,
        stamp: Stamp,
        folds: bool,
    ) {
        let slot = if let Some(slot) = target {
            let old = self.now.overlay.live(handle);
            self.now.stats.working_set -= u64::from(old.cost);
            self.live_weight -= weight(&old.content);
            self.ageing.touch(slot);
            slot
        } else {
            if handle.0 > self.now.stats.handles {
                self.now.stats.handles = handle.0;
            } else {
                let sides = adjacent_runs(&self.now, self.config().block(), handle.0, handle.0);
                self.now.stats.runs = self.now.stats.runs + sides - 1;
            }
            self.now.stats.live += 1;
            self.ageing.admit(handle)
        };
        self.now.stats.working_set += u64::from(stamp.cost);
        self.live_weight += weight(&self.content);
        let record = Record::new(handle, stamp, false, &self.content);
        self.now.overlay.set(&record, slot, self.now.stats.epoch);
        self.content.clear();
        self.content.shrink_to(SCRATCH);
        if folds {
            self.fold_block();
        }
    }

    fn summarise_block(&mut self) -> Result<()> {
        self.summaries.clear();
        self.costs.clear();
        let (Options { summarise, summary_cost, .. }, mut content) = (&self.options, Vec::new());
        if summarise.is_none() && summary_cost.is_none() {
            return Ok(());
        }
        for &(handle, _) in &self.block {
            let record = self.now.overlay.live(handle);
            let summary = summarise.as_ref().map(|summarise| summarise(record.bytes()));
            if let Some(summary) = &summary {
                put_summary(&mut self.summaries, &mut content, &record, summary)?;
            }
            let kept = summary.as_deref().unwrap_or(record.bytes());
            self.costs.extend(summary_cost.as_ref().map(|cost| cost(kept).max(1)));
        }
        Ok(())
    }

    pub(super) fn fold_block(&mut self) {
        self.fold_records();
        self.ageing.retire(&self.block);
    }

    /// All of a fold but its effect on the ageing list.
    pub(super) fn fold_records(&mut self) {
        if !self.costs.is_empty() {
            self.updates.note_other();
        }
        let Self { now, block, buffer, live_weight, .. } = self;
        let (mut summaries, mut costs) = (&self.summaries[..], self.costs.drain(..));
        for &(handle, _) in &*block {
            let summary = take_slice(&mut summaries);
            now.overlay.fold(handle, summary, costs.next(), |live| {
                now.stats.working_set -= u64::from(live.cost);
                *live_weight -= weight(&live.content);
                buffer.note_record(summary.unwrap_or(&live.content).len());
            });
        }
        now.stats.live -= block.len() as u64;
        now.stats.folded += block.len() as u64;
        let size = now.era.settings.config.block();
        for run in block.chunk_by(|(a, _), (b, _)| a.0 + 1 == b.0) {
            let (first, last) = (run[0].0.0, run[run.len() - 1].0.0);
            let homes = (last - 1) / size - (first - 1) / size + 1;
            now.stats.runs = now.stats.runs + homes - adjacent_runs(now, size, first, last);
            now.stats.splices += homes;
            buffer.note_run();
        }
        self.summaries.clear();
        self.summaries.shrink_to(SCRATCH);
    }
}

/// Adds to `summaries` the content that `record` has once it is folded into `summary`.
pub(super) fn put_summary(
    summaries: &mut Vec<u8>,
    scratch: &mut Vec<u8>,
    record: &Record<'_>,
    summary: &[u8],
) -> Result<()> {
    scratch.clear();
    put_next(scratch, &record.content, summary)?;
    put(summaries, scratch.len() as u64);
    summaries.extend_from_slice(scratch);
    Ok(())
}

/// How many runs `first..=last` would join if folded: 0, 1 or 2. The handle just before or just
/// after counts if it is folded and no block boundary lies between. A handle that is not live is
/// folded, so this reads no page.
fn adjacent_runs(now: &Snapshot, block: u64, first: u64, last: u64) -> u64 {
    let folded =
        |handle| handle <= now.stats.handles && now.overlay.slot_of(Handle(handle)).is_none();
    let before = !(first - 1).is_multiple_of(block) && folded(first - 1);
    let after = !last.is_multiple_of(block) && folded(last + 1);
    u64::from(before) + u64::from(after)
}
