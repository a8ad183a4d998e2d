//! The records of [`CELLS`] consecutive handles, under [`Policy::Mend`](crate::Policy::Mend).
//!
//! A folded record is normally in its own cell, in a slab that the log shares with its snapshots.
//! The page's *side list* holds the other records: those that are live after an edit, and those
//! that are *displaced*, because they folded again while a snapshot still reads the old version in
//! their cell. A later edit of the page moves a displaced record back once its cell is free.
//! Copying a page for a write therefore copies only the side list, and clones no summary that owns
//! memory.

mod columns;
mod side;
mod side_list;
mod small_list;

use crate::Handle;
use crate::bitmap::WIDTH;
use crate::cells::{CELLS, Cells, Mask, Span};
use crate::error::{InvariantError, ensure};
use crate::live::{Edited, Live, Previous};
use crate::record::{Entry, PackedStamp, Record};
use columns::Columns;
use side::SideEntry;
use side_list::SideList;
use std::mem::needs_drop;
use std::ops::Range;

#[repr(C)] // What a read needs comes first.
pub(crate) struct Page<P, S> {
    slab: Cells<S, PackedStamp>,
    columns: Columns,
    /// The cells whose records have ever been edited. The rest are at version 0, so a first edit
    /// need not read its cell, which is seldom in the processor's cache.
    edited: Mask,
    side: SideList<P, S>,
}

/// Consecutive records that are all in their cells, for a range to read with few checks.
pub(crate) struct PageSpan<'a, S> {
    cells: Span<'a, S, PackedStamp>,
    columns: &'a Columns,
}

impl<'a, S> PageSpan<'a, S> {
    /// As [`Page::record_in_cell`]. Returns `None` for any `at` outside the span.
    #[inline(always)]
    pub(crate) fn record<P>(&self, at: usize, handle: Handle) -> Option<Record<'a, P, S>> {
        self.columns.record(at, handle, self.cells.get(at)?)
    }
}

impl<P, S> Page<P, S> {
    pub(super) fn new() -> Self {
        let (columns, edited) = Default::default();
        Self { slab: Cells::new(CELLS), columns, edited, side: SideList::new() }
    }

    /// The record of `handle`, whose cell is `at`, unless it is in the side list or not in this
    /// page.
    #[inline(always)]
    pub(crate) fn record_in_cell(&self, at: usize, handle: Handle) -> Option<Record<'_, P, S>> {
        self.columns.record(at, handle, self.slab.get(at)?)
    }

    /// The span of records around cell `at`. It is empty if that record is not in its cell.
    #[inline(always)]
    pub(crate) fn span(&self, at: usize) -> PageSpan<'_, S> {
        PageSpan { cells: self.slab.span(at), columns: &self.columns }
    }

    #[inline(always)]
    pub(in crate::index) fn record(&self, at: usize, handle: Handle) -> Option<Record<'_, P, S>> {
        match self.slab.get(at).or_else(|| self.side.get(at)?.folded()) {
            Some(cell) => self.columns.record(at, handle, cell),
            None => Some(self.live(at)?.record(handle)),
        }
    }

    #[inline(always)]
    pub(in crate::index) fn live(&self, at: usize) -> Option<&Live<P>> {
        self.side.get(at)?.live()
    }

    #[inline(always)]
    pub(super) fn is_folded(&self, at: usize) -> bool {
        self.slab.held().has(at) | self.side.is_displaced(at)
    }

    /// Whether the cell before `cells` and the one after are folded, if the page has both.
    #[inline(always)]
    pub(super) fn folded_beside(&self, cells: &Range<usize>) -> Option<[bool; 2]> {
        let before = cells.start.checked_sub(1).filter(|_| cells.end < CELLS)?;
        Some([self.is_folded(before), self.is_folded(cells.end)])
    }

    /// The cells that either page has a record in, but for those whose records the two share.
    /// `linear` is as for [`SideEntry::is_same`].
    pub(super) fn differences(pair: [Option<&Self>; 2], linear: bool) -> Mask {
        let [a, b] = pair.map(|page| Some(&page?.slab));
        let mut cells = Cells::differences(a, b);
        if let (Some(a), Some(b), true) = (a, b, linear) {
            // A page that stopped sharing its cells has copies of them.
            let stamp = |slab: &Cells<S, PackedStamp>, at| slab.get(at)?.0.stamp();
            (cells & *a.held() & *b.held()).for_each(|at| {
                cells.set(at, stamp(a, at).is_none_or(|ours| Some(ours) != stamp(b, at)));
            });
        }
        let sides = pair.map(|page| Some(&page?.side));
        let entries = sides.map(|side| side.map_or(&[][..], SideList::entries));
        for place in 0..entries[0].len().max(entries[1].len()) {
            // Most entries are in the same place in both.
            let [a, b] = entries.map(|all| all.get(place));
            if a.zip(b).is_some_and(|(a, b)| a.cell() == b.cell() && a.is_same(b, linear)) {
                continue;
            }
            for (entry, other) in
                a.map(|a| (a, sides[1])).into_iter().chain(b.map(|b| (b, sides[0])))
            {
                let theirs = other.and_then(|other| other.get(entry.cell()));
                if !theirs.is_some_and(|theirs| entry.is_same(theirs, linear)) {
                    cells.insert(entry.cell());
                }
            }
        }
        cells
    }

    /// Removes the record of cell `at`, if it has one, so that any other can take its place.
    #[cfg(feature = "serde")]
    pub(super) fn vacate(&mut self, at: usize) {
        self.slab.take(at);
        if let Some(place) = self.side.find(at) {
            self.side.remove(place);
        }
        self.columns.forget_refs(at as u64);
        self.edited.insert(at);
    }

    /// Makes a record live, in a cell that has none.
    #[inline(always)]
    pub(in crate::index) fn insert(&mut self, at: usize, edited: Edited<P>) {
        self.edited.insert(at);
        self.side.push(SideEntry::Live(at as u16, edited));
    }

    /// Removes the record of cell `at` from the side list. It must be live if it is there.
    #[inline(always)]
    pub(in crate::index) fn take_live(&mut self, at: usize) -> Option<Edited<P>> {
        let place = self.side.find(at)?;
        self.side.remove(place).into_live()
    }

    /// Replaces the record in cell `at`, live or folded, by what `next` makes of it, and returns it
    /// if it was live.
    #[inline(always)]
    pub(super) fn supersede(
        &mut self,
        at: usize,
        next: impl FnOnce(Previous) -> Edited<P>,
    ) -> Option<Edited<P>> {
        if self.slab.held().has(at) {
            let packed =
                if self.edited.has(at) { self.slab.get(at).map(|cell| cell.0) } else { None };
            self.insert(at, next(self.columns.previous(at, packed)));
            self.slab.take(at);
            return None;
        }
        let place = self.side.find(at).expect("every handle has a record");
        // It may be at version 0, if another branch had its cell when it first folded.
        self.edited.insert(at);
        let old = &self.side.entries()[place];
        let previous = match old.folded() {
            Some((packed, _)) => self.columns.previous(at, Some(packed)),
            None => old.live().expect("it is not a spare").as_previous(),
        };
        self.side.revive(place, SideEntry::Live(at as u16, next(previous))).into_live()
    }

    /// Folds a record into a cell that has none.
    #[inline(always)]
    pub(super) fn fold_one(&mut self, at: usize, entry: Entry<S>) {
        let (packed, summary) = self.columns.pack(at, entry);
        if let Some(summary) = self.slab.put(at, packed, summary) {
            self.side.push(SideEntry::displaced(at, packed, summary));
        }
    }

    /// As [`fold_one`](Self::fold_one) for each of `cells`, but claims all the cells of one mask
    /// word at once where it can.
    #[inline(always)]
    pub(super) fn fold(
        &mut self,
        cells: Range<usize>,
        mut entries: impl Iterator<Item = Entry<S>>,
    ) {
        let mut next = || entries.next().expect("each cell has an entry");
        let mut at = cells.start;
        while at != cells.end {
            let word = at..cells.end.min((at + 1).next_multiple_of(WIDTH));
            at = word.end;
            if !self.slab.fill(word.clone(), |at| self.columns.pack(at, next())) {
                word.for_each(|at| self.fold_one(at, next()));
            }
        }
    }

    /// Checks the page, of which only the first `len` cells may be in use, and counts its payloads.
    pub(super) fn check(&self, len: usize) -> Result<u64, InvariantError> {
        let (held, side) = (*self.slab.held(), || self.side.entries().iter().map(SideEntry::cell));
        self.side.check()?;
        ensure(
            !side().any(|at| held.has(at)),
            "no record is both in its cell and in the side list",
        )?;
        let within = (held - Mask::before(len)).is_empty() && side().all(|at| at < len);
        ensure(within, "the index ends at the newest handle")?;
        let unedited = |at| self.record(at, Handle(0)).is_none_or(|record| record.version.0 == 0);
        let marked = (Mask::before(CELLS) - self.edited).iter().all(unedited);
        ensure(marked, "every edited record is marked")?;
        Ok(self.side.entries().iter().filter_map(SideEntry::live).count() as u64)
    }
}

impl<P, S: Clone> Page<P, S> {
    /// With more displaced records than this, the page clones its summaries into a slab of its own.
    /// That bounds the memory and the slower reads that displaced records cost. The copy comes to
    /// at most three clones for each displaced record, or fifteen if summaries are plain data and
    /// so cheap to clone.
    const MOST_DISPLACED: usize = CELLS / if needs_drop::<S>() || crate::TINY { 4 } else { 16 };

    /// Moves displaced records back into the cells that no snapshot holds any more. Every read
    /// gives the same answer afterwards, even if cloning a summary panics.
    #[inline(always)]
    pub(super) fn restore_if_displaced(&mut self) {
        if self.side.displaced() != 0 {
            self.restore_displaced();
        }
    }

    #[inline(never)]
    fn restore_displaced(&mut self) {
        if self.side.displaced() > Self::MOST_DISPLACED {
            self.slab = self.slab.unshared();
        }
        (self.side.displaced_cells() - self.slab.occupied()).for_each(|at| {
            // A fork on another thread may have taken the cell in the meantime.
            if let Some(place) = self.side.find(at)
                && let Some((packed, summary)) = self.side.entries()[place].folded()
                && self.slab.put(at, packed, summary.clone()).is_none()
            {
                self.side.remove(place);
            }
        });
    }
}

impl<P, S: Clone> Clone for Page<P, S> {
    #[inline]
    fn clone(&self) -> Self {
        let (columns, side) = (self.columns.clone(), self.side.clone());
        Self { slab: self.slab.clone(), columns, side, ..*self }
    }
}

#[cfg(test)]
mod tests;
