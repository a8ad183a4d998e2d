//! The writer.
//!
//! A write checks its arguments, then summarises the block that it is about to complete, and only
//! then changes anything. So a refused write, or a panic in the summary function, leaves the log
//! unchanged. A payload's `Drop` or a summary's `Clone` may run in the middle of a change, so a
//! panic there poisons the log.

mod due;
mod fold;
mod reads;
mod restore;

pub use due::Ticket;

use crate::ageing::{Ageing, Slot};
use crate::edit_list::EditList;
use crate::error::{check_append, check_supersede};
use crate::live::{Live, Pool, Previous};
use crate::record::{Entry, Refs};
use crate::{Config, Exhausted, FoldLevel, Handle, Reader, Snapshot, Stats, Version, WriteError};
use arc_swap::ArcSwap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

/// A log of payloads `P` that fold into summaries `S`.
///
/// Writes cost O(log *n* + *P*). One in *B* also folds a block, for O(*B* log *B*) and one splice
/// of O(log *n* + *P*) a run. A write after a snapshot clones no neighbour of its record, except
/// under [`Policy::Paper`](crate::Policy::Paper). See the [crate documentation](crate) for an example.
///
/// # Panics
/// If a payload's or a summary's `Drop` or `Clone` panics in the middle of a write, the log is
/// [poisoned](Self::is_poisoned). Writes then fail with [`WriteError::Poisoned`], and reads,
/// snapshots and explicit folds panic. Earlier snapshots and readers are unharmed.
pub struct Log<P, S = P> {
    pub(crate) now: Snapshot<P, S>,
    state: State,
    pub(crate) ageing: Ageing,
    summarise: Function<P, S>,
    summary_cost: Option<Function<S, u32>>,
    /// In a lossless log, the identity function, which lets a fold move a payload instead of
    /// cloning it when no snapshot shares it.
    keep: Option<fn(P) -> S>,
    /// While `stats.folded` is below this, a snapshot may share a live record, so a fold must clone
    /// payloads and not move them.
    shared_until: AtomicU64,
    pool: Pool<P>,
    /// Weak, so that the published instant is freed with the last reader.
    published: Weak<ArcSwap<Snapshot<P, S>>>,
    /// The block about to fold and its entries, kept here to reuse their allocations.
    block: Vec<(Handle, Slot)>,
    entries: Vec<Entry<S>>,
    /// What the records of `entries` cost while they are live.
    block_cost: u64,
}

type Function<A, B> = Arc<dyn Fn(&A) -> B + Send + Sync>;

#[derive(Clone, Copy, PartialEq)]
enum State {
    Ready,
    /// It has not been written since a restore, and its ageing list is still to be rebuilt.
    Restored,
    /// A change has begun and not ended.
    Poisoned,
}

impl<P: Clone> Log<P, P> {
    /// An empty log whose digests keep whole payloads. A fold moves them there, and clones them
    /// only if a snapshot may still hold them live. O(1).
    pub fn lossless(config: Config) -> Self {
        Self { keep: Some(|payload| payload), ..Self::new(config, |payload: &P| payload.clone()) }
    }
}

impl<P, S: Clone> Log<P, S> {
    /// An empty log that folds each payload into `summarise(payload)`. O(1).
    ///
    /// If `summarise` panics, the write or fold that called it does not happen, and the log stays
    /// whole and usable. Superseding the record that it panicked on gets writes going again.
    pub fn new(config: Config, summarise: impl Fn(&P) -> S + Send + Sync + 'static) -> Self {
        Self::at(Snapshot::empty(config), Arc::new(summarise))
    }

    fn at(now: Snapshot<P, S>, summarise: Function<P, S>) -> Self {
        Self {
            ageing: Ageing::new(now.branch.config()),
            now,
            state: State::Ready,
            summarise,
            summary_cost: None,
            keep: None,
            shared_until: AtomicU64::new(0),
            pool: Pool::new(),
            published: Weak::new(),
            block: Vec::new(),
            entries: Vec::new(),
            block_cost: 0,
        }
    }

    /// Charges each record that folds from now on `cost(summary)`, or 1 if that is 0. Otherwise a
    /// summary keeps the cost of its payload.
    #[must_use]
    pub fn with_summary_cost(self, cost: impl Fn(&S) -> u32 + Send + Sync + 'static) -> Self {
        Self { summary_cost: Some(Arc::new(cost)), keep: None, ..self }
    }

    /// Adds a record at version 0. `cost` is its size in whatever unit your window budgets use,
    /// and `refs` are the earlier records it refers to, for good. O(log *n* + `refs`), plus a fold.
    ///
    /// # Errors
    /// If `cost` is zero or a reference names no existing record.
    #[inline]
    pub fn append(&mut self, payload: P, cost: u32, refs: &[Handle]) -> Result<Handle, WriteError> {
        check_append(self.now.stats.handles, cost, refs)?;
        let folds = self.begin_write(|_| None)?;
        let handle = Handle(self.now.stats.handles + 1);
        let slot = self.ageing.admit(handle);
        let (written, version) = (self.now.stats.epoch, Version(0));
        let live = Live { written, version, cost, slot, refs: Refs::new(refs), payload };
        if let Some(live) = self.now.tail.push(handle.key(), live) {
            self.append_to_index(handle, live);
        }
        self.now.stats.handles = handle.0;
        self.now.stats.live += 1;
        self.end_write(cost, folds);
        Ok(handle)
    }

    #[cold]
    fn append_to_index(&mut self, handle: Handle, live: Live<P>) {
        self.now.index.insert(handle.key(), self.pool.alloc(live));
        self.list_edit(handle);
    }

    /// Notes that the index has gained a live record.
    #[inline(always)]
    fn list_edit(&mut self, handle: Handle) {
        if !self.now.edits.push(handle) {
            self.renew_edit_list();
        }
    }

    /// The new list has room for enough edits to pay for the next renewal.
    #[cold]
    #[inline(never)]
    fn renew_edit_list(&mut self) {
        let mut edited = Vec::with_capacity(self.now.stats.live as usize);
        let live = self.ageing.newest_first().map(|(handle, _)| handle);
        edited.extend(live.filter(|handle| self.now.tail.get(handle.key()).is_none()));
        edited.reverse();
        self.now.edits = EditList::new(&edited, 2 * self.now.stats.live as usize + 128);
    }

    /// Writes the next version of a record, live or folded, and makes it hot.
    /// O(log *n* + *P*), plus a fold.
    ///
    /// # Errors
    /// If `handle` does not exist or `cost` is zero.
    pub fn supersede(
        &mut self,
        handle: Handle,
        payload: P,
        cost: u32,
    ) -> Result<Version, WriteError> {
        check_supersede(self.now.stats.handles, handle, cost)?;
        let folds = self.begin_write(|now| Some(now.live(handle)?.slot))?;
        let Self { now: Snapshot { index, tail, stats, .. }, ageing, pool, .. } = self;
        let written = stats.epoch;
        let (key, mut version, mut replaced) = (handle.key(), Version(0), None);
        let next = |old: Previous| {
            (version, replaced) = (Version(old.version.0 + 1), old.live);
            let slot = match old.live {
                Some((slot, _)) => {
                    ageing.touch(slot);
                    slot
                }
                None => ageing.admit(handle),
            };
            pool.alloc(Live { written, version, cost, slot, refs: old.refs, payload })
        };
        let mut is_listed = false;
        if let Some(appended) = tail.get(key) {
            index.insert(key, next(appended.as_previous()));
            tail.take(key);
        } else if let Some(edited) = index.supersede(key, next, stats) {
            pool.release(edited);
            is_listed = true;
        }
        match replaced {
            Some((_, cost)) => stats.working_set -= u64::from(cost),
            None => stats.live += 1,
        }
        if !is_listed {
            self.list_edit(handle);
        }
        self.end_write(cost, folds);
        Ok(version)
    }

    /// Folds now instead of waiting for a full block. No version changes. It costs what any fold
    /// of that many records does, and [`FoldLevel::Compact`] under the paper's policy O(*n* log *n*).
    ///
    /// # Errors
    /// If the epoch would wrap.
    pub fn fold(&mut self, level: FoldLevel) -> Result<(), Exhausted> {
        self.assert_whole();
        self.resume();
        let epoch = self.now.stats.next_epoch()?;
        self.ageing.explicit_block(level != FoldLevel::Pending, &mut self.block);
        self.summarise_block();
        (self.now.stats.epoch, self.state) = (epoch, State::Poisoned);
        self.fold_block();
        if level == FoldLevel::Compact {
            self.now.index.compact(self.config().block(), &mut self.now.stats);
        }
        self.state = State::Ready;
        Ok(())
    }

    /// This instant, to read later or elsewhere. O(1).
    pub fn snapshot(&self) -> Snapshot<P, S> {
        self.assert_whole();
        self.note_shared();
        let mut snapshot = self.now.clone();
        snapshot.demotions = self.ageing.demotions;
        snapshot
    }

    /// Notes that a snapshot has every record that is live now.
    fn note_shared(&self) {
        let Stats { folded, live, .. } = self.now.stats;
        self.shared_until.store(folded.saturating_add(live), Ordering::Relaxed);
    }

    /// Publishes this instant, and returns a [`Reader`] of it and of later publications. O(1).
    pub fn reader(&mut self) -> Reader<P, S> {
        self.publish();
        let cell = self.published.upgrade();
        let cell = cell.unwrap_or_else(|| Arc::new(ArcSwap::from_pointee(self.snapshot())));
        self.published = Arc::downgrade(&cell);
        Reader(cell)
    }

    /// Shows every write so far to the [`Reader`]s, all at once. They see nothing new until this
    /// is called. O(1), and free if there is no reader.
    pub fn publish(&mut self) {
        if let Some(cell) = self.published.upgrade() {
            cell.store(Arc::new(self.snapshot()));
        }
    }

    /// Does all of a write that can fail, begins its change, and says whether it completes a block.
    #[inline(always)]
    fn begin_write(
        &mut self,
        target: impl FnOnce(&Snapshot<P, S>) -> Option<Slot>,
    ) -> Result<bool, WriteError> {
        self.make_ready()?;
        let epoch = self.now.stats.next_epoch()?;
        self.ageing.check_room()?;
        let folds = self.ageing.is_due(None) && self.prepare_fold(target(&self.now));
        (self.now.stats.epoch, self.state) = (epoch, State::Poisoned);
        Ok(folds)
    }

    #[inline(always)]
    fn make_ready(&mut self) -> Result<(), WriteError> {
        match self.state {
            State::Ready => {}
            State::Restored => self.resume(),
            State::Poisoned => return Err(WriteError::Poisoned),
        }
        Ok(())
    }

    #[inline(always)]
    fn end_write(&mut self, cost: u32, folds: bool) {
        self.now.stats.working_set += u64::from(cost);
        if folds {
            self.fold_block();
        }
        self.state = State::Ready;
    }
}
