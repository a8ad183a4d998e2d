//! One instant of a log, and every read.
//!
//! A [`Log`](crate::Log) keeps its own state in a `Snapshot`, so the present and the past are
//! read by the same code.

use crate::branch::Branch;
use crate::edit_list::EditList;
use crate::error::ensure;
use crate::index::{Index, Place};
use crate::live::Live;
use crate::tail::Tail;
use crate::{
    Config, Handle, InvariantError, Range, Record, Stats, Window, WindowError, WindowOptions,
};
use fixedbitset::FixedBitSet;
use std::fmt;
use std::ops::{RangeBounds, RangeInclusive};

/// A log as it was at one instant, whatever has been written or folded since.
///
/// Cloning is O(1). Dropping frees what only this snapshot still held. It is `Send` and `Sync`
/// when the payloads and summaries are, and may outlive its log.
///
/// ```
/// use cascade_log::{Config, Log};
///
/// let mut log = Log::lossless(Config::default());
/// let title = log.append("draft", 1, &[])?;
/// let snapshot = log.snapshot();
/// log.supersede(title, "final", 1)?;
///
/// let reader = std::thread::spawn(move || snapshot.resolve(title).map(|r| *r.value()));
/// assert_eq!(reader.join().unwrap(), Some("draft"));
/// # Ok::<(), cascade_log::WriteError>(())
/// ```
pub struct Snapshot<P, S = P> {
    pub(crate) index: Index<P, S>,
    pub(crate) tail: Tail<P>,
    pub(crate) stats: Stats,
    // The rest is what a log needs to go on from here.
    pub(crate) branch: Branch,
    pub(crate) edits: EditList,
    /// The log keeps this count in its ageing list, and copies it here as it takes a snapshot.
    pub(crate) demotions: u64,
}

impl<P, S> Snapshot<P, S> {
    pub(crate) fn empty(config: Config) -> Self {
        let (index, tail, branch) =
            (Index::new(config), Tail::new(config, 0), Branch::root(config));
        let (stats, edits, demotions) = Default::default();
        Self { index, tail, stats, branch, edits, demotions }
    }

    /// *n*, the number of records. O(1).
    pub fn len(&self) -> u64 {
        self.stats.handles
    }

    /// Whether nothing had been appended. O(1).
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The record, or `None` if it had not been appended yet. O(log *n*).
    #[inline(always)]
    pub fn resolve(&self, handle: Handle) -> Option<Record<'_, P, S>> {
        if let Some(live) = self.tail.recent(handle.key()) {
            return Some(live.record(handle));
        }
        if let Some(place) = self.index.stab(handle.key())
            && let Some(folded) = place.record_fast(handle)
        {
            return Some(folded);
        }
        self.resolve_slow(handle)
    }

    /// The slow path of [`resolve`](Self::resolve). It is not inlined, so that a caller's loop of
    /// reads stays small.
    #[cold]
    #[inline(never)]
    fn resolve_slow(&self, handle: Handle) -> Option<Record<'_, P, S>> {
        self.read(self.index.stab(handle.key()), handle)
    }

    /// The record of `handle`, where `place` is the result of looking it up in the index. Falls
    /// back to the tail.
    #[inline(always)]
    pub(crate) fn read<'a>(
        &'a self,
        place: Option<Place<'a, P, S>>,
        handle: Handle,
    ) -> Option<Record<'a, P, S>> {
        if let Some(place) = place
            && let Some(indexed) = place.record(handle)
        {
            return Some(indexed);
        }
        Some(self.tail.get(handle.key())?.record(handle))
    }

    #[inline(always)]
    pub(crate) fn live(&self, handle: Handle) -> Option<&Live<P>> {
        self.tail.get(handle.key()).or_else(|| self.index.stab(handle.key())?.live())
    }

    /// The live records, least recently written first.
    pub(crate) fn live_records(&self) -> Vec<(Handle, &Live<P>)> {
        let count = self.stats.live as usize;
        let (mut records, mut slots) = (Vec::with_capacity(count), FixedBitSet::new());
        self.tail.for_each(|key, live| records.push((Handle(key + 1), live)));
        let appended = records.len();
        let listed = self.edits.newest_first();
        let edited = listed.filter_map(|at| Some((at, self.index.stab(at.key())?.live()?)));
        let once = edited.filter(|(_, live)| {
            slots.grow(live.slot as usize + 1);
            !slots.put(live.slot as usize)
        });
        records.extend(once.take(count.saturating_sub(appended)));
        // That leaves two sequences which are nearly in order, and the sort merges them.
        records[appended..].reverse();
        records.sort_by_key(|(_, live)| live.written);
        records
    }

    /// The records within `handles`, in order from either end. Bounds may reach past the ends
    /// of the log, and a backwards range is empty. Lazy: O(log *n*) for each run or live record
    /// that it enters, and O(1) for each record of a run.
    pub fn range(&self, handles: impl RangeBounds<Handle>) -> Range<'_, P, S> {
        Range::new(self, handles)
    }

    /// The records most relevant to `query` that fit a budget. See [`WindowOptions`] for the
    /// method and its cost, which follows the neighbourhood of `query` and not *n*.
    ///
    /// # Errors
    /// If `query` does not exist, or the selector cannot take that many candidates.
    pub fn window(
        &self,
        query: Handle,
        options: WindowOptions,
    ) -> Result<Window<Record<'_, P, S>>, WindowError> {
        self.window_with(query, &[], options)
    }

    /// As [`window`](Self::window), but the `pinned` records are members whatever their relevance,
    /// and the rest share what they leave of the budget. Pin the query to be sure of having it.
    ///
    /// # Errors
    /// Also if a pinned record does not exist, or together they cost more than the budget.
    pub fn window_with(
        &self,
        query: Handle,
        pinned: &[Handle],
        options: WindowOptions,
    ) -> Result<Window<Record<'_, P, S>>, WindowError> {
        let resolve = |handle| self.resolve(handle).ok_or(WindowError::UnknownHandle(handle));
        options.build(query, pinned, resolve)
    }

    /// The epoch, the sizes and the work done. O(1).
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// The runs, in order: each a maximal range of consecutive handles in one digest. For
    /// studying fragmentation; O(*n* log *n*) in all.
    pub fn runs(&self) -> impl Iterator<Item = RangeInclusive<Handle>> {
        let mut handles = (1..=self.stats.handles).map(Handle).peekable();
        std::iter::from_fn(move || {
            let first = handles.find(|&h| self.live(h).is_none())?;
            let rest = std::iter::from_fn(|| handles.next_if(|&h| self.index.extends_run(h.key())));
            Some(first..=rest.last().unwrap_or(first))
        })
    }

    /// Checks the structure's invariants, and recounts the statistics. O(*n* log *n*).
    ///
    /// # Errors
    /// Names the first invariant that does not hold.
    pub fn check(&self) -> Result<(), InvariantError> {
        let payloads = self.index.check(self.stats.handles)? + self.tail.check()?;
        let (mut live, mut working_set) = (0, 0);
        for handle in (1..=self.stats.handles).map(Handle) {
            let record = self.resolve(handle).ok_or(InvariantError("every handle resolves"))?;
            ensure(record.refs.iter().all(|&target| target < handle), "references point back")?;
            if let crate::Body::Payload(_) = record.body {
                live += 1;
                working_set += u64::from(record.cost);
            }
        }
        ensure(live == self.stats.live, "the live count is exact")?;
        ensure(payloads == live, "only live records keep their payloads")?;
        let in_both = |handle: Handle| {
            let indexed = self.index.stab(handle.key()).and_then(|place| place.record(handle));
            indexed.is_some() && self.tail.get(handle.key()).is_some()
        };
        let once = !(1..=self.stats.handles).map(Handle).any(in_both);
        ensure(once, "no record is both in the tail and in the index")?;
        ensure(self.runs().count() as u64 == self.stats.runs, "the run count is exact")?;
        ensure(working_set == self.stats.working_set, "the working set is exact")?;
        ensure(self.live_records().len() as u64 == live, "every live record is listed")
    }
}

impl<P, S: Clone> Clone for Snapshot<P, S> {
    fn clone(&self) -> Self {
        let (index, tail) = (self.index.clone(), self.tail.clone());
        Self { index, tail, branch: self.branch.clone(), edits: self.edits.clone(), ..*self }
    }
}

impl<'a, P, S> IntoIterator for &'a Snapshot<P, S> {
    type Item = Record<'a, P, S>;
    type IntoIter = Range<'a, P, S>;

    fn into_iter(self) -> Self::IntoIter {
        self.range(..)
    }
}

impl<P, S> fmt::Debug for Snapshot<P, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("stats", &self.stats).finish_non_exhaustive()
    }
}
