//! The index under [`Policy::Mend`](crate::Policy::Mend).
//!
//! A handle always folds into the digest of its home block, so its cell is found by division. Runs
//! are not stored: a run ends at a live handle or at the end of a block. Pages are all one size,
//! and need not line up with the blocks.

mod page;
mod page_table;

use crate::Stats;
use crate::cells::CELLS;
use crate::error::InvariantError;
use crate::live::{Edited, Previous};
use crate::record::Entry;
pub(crate) use page::{Page, PageSpan};
use page_table::PageTable;
use std::ops::Range;

pub(crate) struct MendIndex<P, S> {
    pages: PageTable<Page<P, S>>,
    block: u64,
}

/// A key's page number and its cell there.
#[inline(always)]
fn locate(key: u64) -> (u64, usize) {
    (key / CELLS as u64, (key % CELLS as u64) as usize)
}

impl<P, S> MendIndex<P, S> {
    pub(super) fn new(block: u64) -> Self {
        Self { pages: PageTable::new(), block }
    }

    #[inline(always)]
    pub(super) fn stab(&self, key: u64) -> Option<(&Page<P, S>, usize)> {
        let (number, at) = locate(key);
        Some((self.pages.get(number)?, at))
    }

    #[inline(always)]
    fn is_folded(&self, key: u64) -> bool {
        self.stab(key).is_some_and(|(page, at)| page.is_folded(at))
    }

    /// Whether `key` is the first of a home block. Avoids a division if *B* is a power of two.
    #[inline(always)]
    fn starts_block(&self, key: u64) -> bool {
        let low = self.block - 1;
        if self.block & low == 0 { key & low == 0 } else { key.is_multiple_of(self.block) }
    }

    pub(super) fn extends_run(&self, key: u64) -> bool {
        !self.starts_block(key) && self.is_folded(key) && self.is_folded(key - 1)
    }

    /// How many runs `keys` would join if folded: 0, 1 or 2. The key just before or just after
    /// counts if it is folded and no block boundary lies between. `known` says whether those two
    /// keys are folded, if the caller has already read that from their page.
    #[inline(always)]
    fn adjacent_runs(&self, keys: Range<u64>, known: Option<[bool; 2]>) -> u64 {
        let [before, after] = known.unwrap_or_else(|| self.folded_beside(&keys));
        let within_block = |edge| !self.starts_block(edge);
        u64::from(before & within_block(keys.start)) + u64::from(after & within_block(keys.end))
    }

    #[inline(never)]
    fn folded_beside(&self, keys: &Range<u64>) -> [bool; 2] {
        [keys.start.wrapping_sub(1), keys.end].map(|key| self.is_folded(key))
    }

    /// As [`Index::unshared`](super::Index::unshared).
    pub(super) fn unshared(&self, other: &Self, end: u64, linear: bool, keys: &mut Vec<u64>) {
        self.pages.compare(&other.pages, |number, pair| {
            let first = number * CELLS as u64;
            if first < end {
                Page::differences(pair, linear).for_each(|at| keys.push(first + at as u64));
            }
        });
    }

    pub(super) fn check(&self, handles: u64) -> Result<u64, InvariantError> {
        let mut payloads = 0;
        self.pages.check(|number, page| {
            let len = handles.saturating_sub(number * CELLS as u64).min(CELLS as u64);
            page.check(len as usize).map(|live| payloads += live)
        })?;
        Ok(payloads)
    }
}

impl<P, S: Clone> MendIndex<P, S> {
    #[inline(always)]
    pub(super) fn stab_mut(&mut self, key: u64) -> (&mut Page<P, S>, usize) {
        let (number, at) = locate(key);
        (self.pages.make_mut(number, Page::new), at)
    }

    /// As [`Index::insert_folded`](super::Index::insert_folded). The statistics count one splice
    /// for each home block that the entries reach.
    #[inline(always)]
    pub(super) fn insert_folded(
        &mut self,
        first: u64,
        mut entries: impl ExactSizeIterator<Item = Entry<S>>,
        stats: &mut Stats,
    ) {
        if entries.len() == 1 {
            let (page, at) = self.stab_mut(first);
            page.fold_one(at, entries.next().expect("there is one"));
            let beside = page.folded_beside(&(at..at + 1));
            stats.splices += 1;
            stats.runs = stats.runs + 1 - self.adjacent_runs(first..first + 1, beside);
            return;
        }
        let (mut key, end, mut beside) = (first, first + entries.len() as u64, None);
        while key != end {
            let (page, at) = self.stab_mut(key);
            let cells = at..CELLS.min(at + entries.len());
            beside = page.folded_beside(&cells);
            key += cells.len() as u64;
            page.fold(cells, &mut entries);
        }
        let splices = end.div_ceil(self.block) - first / self.block;
        stats.splices += splices;
        stats.runs = stats.runs + splices - self.adjacent_runs(first..end, beside);
    }

    /// As [`Index::vacate`](super::Index::vacate).
    #[cfg(feature = "serde")]
    pub(super) fn vacate(&mut self, key: u64, stats: &mut Stats) -> Range<u64> {
        if self.is_folded(key) {
            stats.runs = stats.runs + self.adjacent_runs(key..key + 1, None) - 1;
        }
        let (page, at) = self.stab_mut(key);
        page.vacate(at);
        key..key + 1
    }

    /// As [`Index::supersede`](super::Index::supersede).
    #[inline(always)]
    pub(super) fn supersede(
        &mut self,
        key: u64,
        next: impl FnOnce(Previous) -> Edited<P>,
        stats: &mut Stats,
    ) -> Option<Edited<P>> {
        let (page, at) = self.stab_mut(key);
        page.restore_if_displaced();
        let (live, beside) = (page.supersede(at, next), page.folded_beside(&(at..at + 1)));
        if live.is_none() {
            stats.runs = stats.runs + self.adjacent_runs(key..key + 1, beside) - 1;
        }
        live
    }
}

impl<P, S> Clone for MendIndex<P, S> {
    fn clone(&self) -> Self {
        Self { pages: self.pages.clone(), block: self.block }
    }
}
