//! Moving a block from the live records into the digests.
//!
//! A fold has two steps. The first calls the application's summary function and changes nothing.
//! The second runs after the write that triggered the fold has been applied, and cannot fail.

use super::Log;
use crate::Snapshot;
use crate::ageing::Slot;
use crate::live::Live;
use crate::record::{Entry, Stamp};
use std::iter;

/// Makes an entry by moving the payload out of a removed live record. No snapshot may share it.
#[inline(always)]
fn moved_entry<P, S>(live: Option<Live<P>>, keep: fn(P) -> S) -> Entry<S> {
    let live = live.expect("no snapshot shares the payload");
    Entry { stamp: live.stamp(), refs: live.refs, summary: keep(live.payload) }
}

impl<P, S: Clone> Log<P, S> {
    /// Returns whether the next write completes a block, and if so summarises that block. `target`
    /// is the slot of the record being written, if it is live.
    #[inline(never)]
    pub(super) fn prepare_fold(&mut self, target: Option<Slot>) -> bool {
        let folds = self.ageing.is_due(target);
        if folds {
            self.ageing.due_block(target, &mut self.block);
            self.summarise_block();
        }
        folds
    }

    /// Fills `entries` with the block's summaries. In a lossless log whose live records no snapshot
    /// shares, it leaves `entries` empty, and the payloads are [moved](Self::move_block) instead.
    #[inline(never)]
    pub(super) fn summarise_block(&mut self) {
        self.entries.clear();
        self.entries.reserve(self.block.len());
        if self.keep.is_some() && self.now.stats.folded >= *self.shared_until.get_mut() {
            return;
        }
        self.block_cost = 0;
        self.entries.extend(self.block.iter().map(|&(handle, _)| {
            let live = self.now.live(handle).expect("a live record has a payload");
            let summary = (self.summarise)(&live.payload);
            let cost = self.summary_cost.as_ref().map_or(live.cost, |cost| cost(&summary).max(1));
            self.block_cost += u64::from(live.cost);
            Entry { stamp: Stamp { cost, ..live.stamp() }, refs: live.refs.clone(), summary }
        }));
    }

    /// A fast path for the start of the block: folds each edited record that is a run by itself
    /// straight into the index, without going through `entries`. Nearly all edits of old records
    /// are of that kind. Returns how many it folded.
    #[inline(never)]
    fn move_lone_edits(&mut self, keep: fn(P) -> S) -> usize {
        let Self { now: Snapshot { index, tail, stats, .. }, block, pool, .. } = self;
        let mut moved = 0;
        while let [(handle, _), (next, _), ..] = block[moved..]
            && handle.0 + 1 != next.0
            && tail.get(handle.key()).is_none()
        {
            let entry = moved_entry(pool.release(index.take_live(handle.key())), keep);
            stats.working_set -= u64::from(entry.stamp.cost);
            index.insert_folded(handle.key(), iter::once(entry), stats);
            moved += 1;
        }
        moved
    }

    /// Removes the live records of `block[from..]` from the tail and the index, and moves their
    /// payloads into `entries`. `end` is one past the block's last key.
    #[inline(never)]
    fn move_block(&mut self, from: usize, end: u64, keep: fn(P) -> S) {
        let Self { now: Snapshot { index, tail, .. }, block, entries, pool, .. } = self;
        let block = &block[from..];
        let mut edited_before = |end: u64, entries: &mut Vec<Entry<S>>| {
            while let Some((handle, _)) = block.get(entries.len()).filter(|next| next.0.key() < end)
            {
                entries.push(moved_entry(pool.release(index.take_live(handle.key())), keep));
            }
        };
        tail.drain(
            end,
            #[inline(always)]
            |key, live| {
                if block[entries.len()].0.key() != key {
                    edited_before(key, entries);
                }
                entries.push(moved_entry(Some(live), keep));
            },
        );
        edited_before(end, entries);
    }

    /// Takes the block's live records out, and drops them.
    #[inline(never)]
    fn drop_block(&mut self, end: u64) {
        let Snapshot { index, tail, .. } = &mut self.now;
        for (handle, _) in self.block.iter().filter(|(handle, _)| tail.get(handle.key()).is_none())
        {
            self.pool.release(index.take_live(handle.key()));
        }
        tail.drain(end, |_, _| ());
    }

    /// Folds the block that was [summarised](Self::summarise_block).
    #[inline(never)]
    pub(super) fn fold_block(&mut self) {
        // Every tail record up to the block's highest handle is in the block too, since it was
        // appended before that record was last written. So the tail can be drained up to `end`.
        let end = self.block.last().map_or(0, |(newest, _)| newest.0);
        let mut done = 0;
        match self.keep.filter(|_| self.entries.is_empty()) {
            Some(keep) => {
                done = self.move_lone_edits(keep);
                self.move_block(done, end, keep);
                self.block_cost = self.entries.iter().map(|e| u64::from(e.stamp.cost)).sum();
            }
            None => self.drop_block(end),
        }
        let Snapshot { index, stats, .. } = &mut self.now;
        stats.working_set -= self.block_cost;
        stats.live -= self.block.len() as u64;
        stats.folded += self.block.len() as u64;
        let mut entries = self.entries.drain(..);
        for run in self.block[done..].chunk_by(|(a, _), (b, _)| a.0 + 1 == b.0) {
            index.insert_folded(run[0].0.key(), entries.by_ref().take(run.len()), stats);
        }
        self.ageing.retire(&self.block);
    }
}
