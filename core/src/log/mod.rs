//! The writer.
//!
//! A write checks its arguments, then summarises the block that it is about to complete, and only
//! then changes anything. So a refused write, or a panic in the summary function, leaves the log
//! unchanged.

mod fold;

use crate::ageing::{Ageing, Slot};
use crate::error::{check_append, check_supersede};
use crate::live::{Live, Pool, Previous};
use crate::record::{Entry, Refs};
use crate::{
    Config, Exhausted, FoldLevel, Handle, InvariantError, Range, Reader, Record, Snapshot, Stats,
    Version, Window, WindowError, WindowOptions, WriteError,
};
use arc_swap::ArcSwap;
use std::fmt;
use std::ops::RangeBounds;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

/// A log of payloads `P` that fold into summaries `S`.
///
/// Writes cost O(log *n* + *P*). One in *B* also folds a block, for O(*B* log *B*) and one splice
/// of O(log *n* + *P*) a run. A write after a snapshot clones no neighbour of its record, except
/// under [`Policy::Paper`](crate::Policy::Paper). See the [crate documentation](crate) for an example.
pub struct Log<P, S = P> {
    pub(crate) now: Snapshot<P, S>,
    config: Config,
    pub(crate) ageing: Ageing,
    summarise: Box<dyn Fn(&P) -> S + Send + Sync>,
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
        Self {
            now: Snapshot::empty(config),
            config,
            ageing: Ageing::new(config),
            summarise: Box::new(summarise),
            keep: None,
            shared_until: AtomicU64::new(0),
            pool: Pool::new(),
            published: Weak::new(),
            block: Vec::new(),
            entries: Vec::new(),
        }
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
        let live = Live { version: Version(0), cost, slot, refs: Refs::new(refs), payload };
        self.now.tail.push(handle.key(), live);
        self.now.stats.handles = handle.0;
        self.now.stats.live += 1;
        self.end_write(cost, folds);
        Ok(handle)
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
        let Self { now: Snapshot { index, tail, stats }, ageing, pool, .. } = self;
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
            pool.alloc(Live { version, cost, slot, refs: old.refs, payload })
        };
        if let Some(appended) = tail.get(key) {
            index.insert(key, next(appended.as_previous()));
            tail.take(key);
        } else if let Some(edited) = index.supersede(key, next, stats) {
            pool.release(edited);
        }
        match replaced {
            Some((_, cost)) => stats.working_set -= u64::from(cost),
            None => stats.live += 1,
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
        let epoch = self.now.stats.next_epoch()?;
        self.ageing.explicit_block(level != FoldLevel::Pending, &mut self.block);
        self.summarise_block();
        self.now.stats.epoch = epoch;
        self.fold_block();
        if level == FoldLevel::Compact {
            self.now.index.compact(self.config.block(), &mut self.now.stats);
        }
        Ok(())
    }

    /// This instant, to read later or elsewhere. O(1).
    pub fn snapshot(&self) -> Snapshot<P, S> {
        let Stats { folded, live, .. } = self.now.stats;
        self.shared_until.store(folded.saturating_add(live), Ordering::Relaxed);
        self.now.clone()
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

    /// Does all of a write that can fail, and says whether it completes a block.
    #[inline(always)]
    fn begin_write(
        &mut self,
        target: impl FnOnce(&Snapshot<P, S>) -> Option<Slot>,
    ) -> Result<bool, Exhausted> {
        self.now.stats.next_epoch()?;
        self.ageing.check_room()?;
        Ok(self.ageing.is_due(None) && self.prepare_fold(target(&self.now)))
    }

    #[inline(always)]
    fn end_write(&mut self, cost: u32, folds: bool) {
        self.now.stats.epoch.0 += 1;
        self.now.stats.working_set += u64::from(cost);
        if folds {
            self.fold_block();
        }
    }
}

impl<P, S> Log<P, S> {
    /// The current version of a record, or `None` if it was never appended. O(log *n*).
    #[inline(always)]
    pub fn resolve(&self, handle: Handle) -> Option<Record<'_, P, S>> {
        self.now.resolve(handle)
    }

    /// As [`Snapshot::range`], now.
    pub fn range(&self, handles: impl RangeBounds<Handle>) -> Range<'_, P, S> {
        self.now.range(handles)
    }

    /// As [`Snapshot::window`], now.
    ///
    /// # Errors
    /// If `query` does not exist, or the selector cannot take that many candidates.
    pub fn window(
        &self,
        query: Handle,
        options: WindowOptions,
    ) -> Result<Window<Record<'_, P, S>>, WindowError> {
        self.now.window(query, options)
    }

    /// The epoch, the sizes and the work done. O(1).
    pub fn stats(&self) -> Stats {
        self.now.stats
    }

    /// The settings. O(1).
    pub fn config(&self) -> Config {
        self.config
    }

    /// As [`Snapshot::check`], and also the order and size of the hot stratum. O(*n* log *n*).
    ///
    /// # Errors
    /// Names the first invariant that does not hold.
    pub fn check(&self) -> Result<(), InvariantError> {
        self.now.check()?;
        let is_at = |handle, slot| self.now.live(handle).is_some_and(|live| live.slot == slot);
        self.ageing.check(self.now.stats.live, is_at)
    }
}

impl<P, S> fmt::Debug for Log<P, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut log = f.debug_struct("Log");
        log.field("config", &self.config).field("stats", &self.now.stats).finish_non_exhaustive()
    }
}
