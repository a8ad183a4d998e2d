//! The records of [`CELLS`] consecutive handles, under [`Policy::Mend`](crate::Policy::Mend).
//!
//! A folded record is *at home* in its own cell, which snapshots share with the present. A record
//! is *away*, behind a pointer, while it is live after an edit, or if it folds again while a
//! snapshot still reads the old version in its cell. Such a *displaced* record goes home at a later
//! edit of the page. So copying a page for a write clones no summary.

use crate::Handle;
use crate::cells::{CELLS, Cells, Mask};
use crate::error::{InvariantError, ensure};
use crate::leaf::WIDTH;
use crate::live::{Edited, Head, Live};
use crate::record::{Body, Entry, Narrow, Record, Refs, Stamp};
use crate::table::{ByCell, Level};
use smallvec::SmallVec;
use std::mem::needs_drop;
use std::ops::Range;
use triomphe::Arc;

#[repr(C)] // What a read needs comes first.
pub(crate) struct Page<P, S> {
    home: Cells<S, Narrow>,
    columns: Columns,
    displaced: usize,
    /// In the order of their cells.
    away: SmallVec<[Away<P, S>; 4]>,
}

/// What does not fit in the cells of records that are at home.
#[derive(Clone, Default)]
struct Columns {
    refs: ByCell<Refs>,
    wide: ByCell<Stamp>,
}

/// A cell's number, and its record.
enum Away<P, S> {
    Live(u16, Edited<P>),
    Displaced(u16, Arc<Entry<S>>),
}

impl Columns {
    /// Keeps what does not fit in cell `at`, and returns the rest.
    #[inline(always)]
    fn admit<S>(&mut self, at: usize, Entry { stamp, refs, summary }: Entry<S>) -> (Narrow, S) {
        let narrow = Narrow::new(stamp);
        if narrow.stamp().is_none() || !refs.as_slice().is_empty() {
            self.store(at as u64, stamp, refs);
        }
        (narrow, summary)
    }

    #[inline(never)]
    fn store(&mut self, at: u64, stamp: Stamp, refs: Refs) {
        if Narrow::new(stamp).stamp().is_none() {
            *self.wide.place(at) = Some(stamp);
        }
        if !refs.as_slice().is_empty() && self.refs.get(at).is_none() {
            *self.refs.place(at) = Some(refs);
        }
    }
}

impl<P, S> Away<P, S> {
    #[inline(always)]
    fn cell(&self) -> usize {
        let (Self::Live(at, _) | Self::Displaced(at, _)) = *self;
        at.into()
    }
}

impl<P, S> Page<P, S> {
    #[cold]
    pub(super) fn new() -> Arc<Self> {
        let (columns, away) = Default::default();
        Arc::new(Self { home: Cells::new(CELLS), columns, displaced: 0, away })
    }

    /// Where cell `at` is among those that are away, or else where it would go.
    #[inline(always)]
    fn find(&self, at: usize) -> Result<usize, usize> {
        self.away.binary_search_by_key(&at, Away::cell)
    }

    #[inline(always)]
    fn away(&self, at: usize) -> Option<&Away<P, S>> {
        self.away.get(self.find(at).ok()?)
    }

    #[inline(always)]
    fn home(&self, at: usize) -> Option<(Stamp, Option<&Refs>, &S)> {
        let (narrow, summary) = self.home.get(at)?;
        let stamp = narrow.stamp().or_else(|| self.columns.wide.get(at as u64).copied())?;
        Some((stamp, self.columns.refs.get(at as u64), summary))
    }

    /// The record in cell `at`, which the caller knows to be that of `handle`, if it is at home.
    #[inline(always)]
    pub(crate) fn at_home(&self, at: usize, handle: Handle) -> Option<Record<'_, P, S>> {
        let (Stamp { version, cost }, refs, summary) = self.home(at)?;
        let refs = refs.map_or(&[][..], Refs::as_slice);
        Some(Record { handle, version, cost, refs, body: Body::Summary(summary) })
    }

    pub(super) fn record(&self, at: usize, handle: Handle) -> Option<Record<'_, P, S>> {
        self.at_home(at, handle).or_else(|| match self.away(at)? {
            Away::Live(_, edited) => Some(edited.get()?.record(handle)),
            Away::Displaced(_, entry) => Some(entry.record(handle)),
        })
    }

    #[inline(always)]
    pub(super) fn live(&self, at: usize) -> Option<&Live<P>> {
        if let Away::Live(_, edited) = self.away(at)? { edited.get() } else { None }
    }

    #[inline(always)]
    pub(super) fn is_folded(&self, at: usize) -> bool {
        self.home.held().has(at)
            || self.displaced != 0 && matches!(self.away(at), Some(Away::Displaced(..)))
    }

    /// Whether the cell before `cells` and the one after are folded, if the page has both.
    #[inline(always)]
    pub(super) fn folded_beside(&self, cells: &Range<usize>) -> Option<[bool; 2]> {
        let before = cells.start.checked_sub(1).filter(|_| cells.end < CELLS)?;
        Some([self.is_folded(before), self.is_folded(cells.end)])
    }

    /// Makes a record live, in a cell that has none.
    #[inline(always)]
    pub(super) fn insert(&mut self, at: usize, edited: Edited<P>) {
        self.send_away(Away::Live(at as u16, edited));
    }

    #[inline(always)]
    fn send_away(&mut self, record: Away<P, S>) {
        let place = self.find(record.cell()).expect_err("the cell has no record");
        self.away.insert(place, record);
    }

    #[inline(always)]
    fn take_away(&mut self, at: usize) -> Option<Away<P, S>> {
        let record = self.away.remove(self.find(at).ok()?);
        if self.away.spilled() && self.away.len() <= self.away.capacity() / 4 {
            self.away.shrink_to_fit();
        }
        Some(record)
    }

    /// Takes out the record in cell `at`, which is live if it is here at all.
    #[inline(always)]
    pub(super) fn take_live(&mut self, at: usize) -> Option<Edited<P>> {
        if let Away::Live(_, edited) = self.take_away(at)? { Some(edited) } else { None }
    }

    /// Replaces the record in cell `at`, live or folded, by what `next` makes of it, and returns it
    /// if it was live.
    #[inline(always)]
    pub(super) fn supersede(
        &mut self,
        at: usize,
        next: impl FnOnce(Head) -> Edited<P>,
    ) -> Option<Edited<P>> {
        if let Some((stamp, refs, _)) = self.home(at) {
            let head = Head { stamp, refs: refs.cloned().unwrap_or_default(), slot: None };
            self.insert(at, next(head));
            self.home.take(at);
            return None;
        }
        let place = self.find(at).expect("every handle has a record");
        let head = match &self.away[place] {
            Away::Live(_, edited) => edited.get().expect("it is not a spare").head(),
            Away::Displaced(_, entry) => {
                self.displaced -= 1;
                Head { stamp: entry.stamp, refs: entry.refs.clone(), slot: None }
            }
        };
        match std::mem::replace(&mut self.away[place], Away::Live(at as u16, next(head))) {
            Away::Live(_, edited) => Some(edited),
            Away::Displaced(..) => None,
        }
    }

    /// Folds `entries` into `cells`, which have no records.
    #[inline(always)]
    pub(super) fn fold(
        &mut self,
        cells: Range<usize>,
        mut entries: impl Iterator<Item = Entry<S>>,
    ) {
        let mut next = || entries.next().expect("each cell has an entry");
        let mut at = cells.start;
        while at != cells.end {
            let word_end = cells.end.min((at + 1).next_multiple_of(WIDTH));
            let end = if word_end - at == 1 || self.home.is_vacant(at..word_end) {
                word_end
            } else {
                at + 1
            };
            let mut cell = at;
            let admit = || {
                cell += 1;
                self.columns.admit(cell - 1, next())
            };
            if self.home.fill(at..end, admit) {
                at = end;
            } else {
                self.send_away(Away::Displaced(at as u16, Arc::new(next())));
                self.displaced += 1;
                at += 1;
            }
        }
    }

    /// Checks the page, of which only the first `len` cells may be in use, and counts its payloads.
    pub(super) fn check(&self, len: usize) -> Result<u64, InvariantError> {
        let (home, away) = (*self.home.held(), || self.away.iter().map(Away::cell));
        ensure(away().is_sorted_by(|a, b| a < b), "the records that are away are in order")?;
        ensure(!away().any(|at| home.has(at)), "no record is both at home and away")?;
        let within = (home - Mask::before(len)).is_empty() && away().all(|at| at < len);
        ensure(within, "the index ends at the newest handle")?;
        let live = self.away.iter().filter(|record| matches!(record, Away::Live(..))).count();
        ensure(live + self.displaced == self.away.len(), "the displaced count is exact")?;
        Ok(live as u64)
    }
}

impl<P, S: Clone> Page<P, S> {
    /// Past this many displaced records, the page stops sharing its cells. That bounds the memory
    /// and the slow reads that they cost, for at most three clones each unless clones are cheap.
    const MOST_DISPLACED: usize = CELLS / if needs_drop::<S>() || crate::TINY { 4 } else { 16 };

    /// Brings home the displaced records whose cells have come free. No answer changes, even if a
    /// clone panics.
    #[inline(always)]
    pub(super) fn settle(&mut self) {
        if self.displaced != 0 {
            self.bring_home();
        }
    }

    #[inline(never)]
    fn bring_home(&mut self) {
        if self.displaced > Self::MOST_DISPLACED {
            self.home = self.home.unshared();
        }
        for place in (0..self.away.len()).rev() {
            let at = self.away[place].cell();
            if self.home.is_vacant(at..at + 1)
                && let Away::Displaced(_, entry) = &self.away[place]
            {
                let (narrow, summary) = self.columns.admit(at, Entry::clone(entry));
                self.home.put(at, narrow, summary);
                self.displaced -= 1;
                self.take_away(at);
            }
        }
    }
}

impl<P, S> Clone for Page<P, S> {
    #[inline]
    fn clone(&self) -> Self {
        let (columns, away) = (self.columns.clone(), self.away.clone());
        Self { home: self.home.clone(), columns, displaced: self.displaced, away }
    }
}

impl<P, S> Clone for Away<P, S> {
    fn clone(&self) -> Self {
        match self {
            Self::Live(at, edited) => Self::Live(*at, edited.clone()),
            Self::Displaced(at, entry) => Self::Displaced(*at, entry.clone()),
        }
    }
}

#[cfg(test)]
mod tests;
