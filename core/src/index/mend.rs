//! The index under [`Policy::Mend`](crate::Policy::Mend).
//!
//! A handle always folds into the digest of its home block, so that digest is found by division.
//! A live handle keeps its cell there, and the runs are what lies between such cells.

use super::Place;
use crate::Stats;
use crate::ageing::Slot;
use crate::digest::{Digest, Entry, PAGE};
use crate::error::{InvariantError, ensure};
use crate::table::ByBlock;
use std::ops::Range;

/// The default block size, for which a shift can stand in for the division.
const USUAL_STRIDE: u64 = 64;

#[derive(Clone)]
pub(crate) struct Homes<S> {
    pages: ByBlock<Digest<S>>,
    block: u64,
    /// Handles to a page: a home block, unless that is longer than a page can be.
    stride: u64,
}

/// How many of the two cells beside `cells` are folded.
#[inline(always)]
fn folded_beside<S>(page: &Digest<S>, cells: Range<usize>) -> u64 {
    u64::from(page.is_folded(cells.start.wrapping_sub(1))) + u64::from(page.is_folded(cells.end))
}

impl<S> Homes<S> {
    pub(super) fn new(block: u64) -> Self {
        Self { pages: ByBlock::new(), block, stride: block.min(PAGE as u64) }
    }

    /// A key's page number and its cell there.
    #[inline(always)]
    fn locate(&self, key: u64) -> (u64, usize) {
        match self.stride {
            USUAL_STRIDE => (key / USUAL_STRIDE, (key % USUAL_STRIDE) as usize),
            stride => (key / stride, (key % stride) as usize),
        }
    }

    #[inline(always)]
    pub(crate) fn stab(&self, key: u64) -> Option<Place<'_, S>> {
        let (number, at) = self.locate(key);
        Some(Place::Cell(self.pages.get(number)?, at))
    }

    /// How many keys from `key` on share both its page and its home block.
    #[inline(always)]
    fn room(&self, key: u64) -> usize {
        let on_page = self.stride - self.locate(key).1 as u64;
        (if self.block == self.stride {
            on_page
        } else {
            on_page.min(self.block - key % self.block)
        }) as usize
    }

    fn is_folded(&self, key: u64) -> bool {
        matches!(self.stab(key), Some(Place::Cell(page, at)) if page.is_folded(at))
    }

    /// Whether the handle before `key` is folded and of the same home block.
    fn follows_folded(&self, key: u64) -> bool {
        !key.is_multiple_of(self.block) && self.is_folded(key - 1)
    }

    pub(super) fn extends_run(&self, key: u64) -> bool {
        self.is_folded(key) && self.follows_folded(key)
    }

    /// How many of the two handles beside `keys` are folded into the same digest, given how many
    /// of them are `on_page`. That is the answer, unless digests take several pages.
    #[inline(always)]
    fn joined(&self, keys: Range<u64>, on_page: u64) -> u64 {
        if self.block == self.stride {
            return on_page;
        }
        let after = !keys.end.is_multiple_of(self.block) && self.is_folded(keys.end);
        u64::from(self.follows_folded(keys.start)) + u64::from(after)
    }

    pub(super) fn check(&self, handles: u64) -> Result<(), InvariantError> {
        let beyond = self.stab(handles).and_then(|place| place.slot());
        ensure(beyond.is_none() && !self.is_folded(handles), "the index ends at the newest handle")
    }
}

impl<S: Clone> Homes<S> {
    #[inline(always)]
    fn page_mut(&mut self, key: u64) -> (&mut Digest<S>, usize) {
        let (number, at) = self.locate(key);
        (self.pages.place(number).get_or_insert_with(|| Digest::vacant(self.stride as usize)), at)
    }

    #[inline(always)]
    pub(super) fn append(&mut self, key: u64, slot: Slot) {
        let (page, at) = self.page_mut(key);
        page.occupy(at, slot);
    }

    /// Returns the entry, and on how many sides its run goes on.
    #[inline(always)]
    pub(super) fn materialise(&mut self, key: u64, slot: Slot) -> (Entry<S>, u64) {
        let (page, at) = self.page_mut(key);
        let on_page = folded_beside(page, at..at + 1);
        (page.unfold(at, slot), self.joined(key..key + 1, on_page))
    }

    /// One splice for each home block that the entries reach.
    #[inline(always)]
    pub(super) fn summarise(
        &mut self,
        first: u64,
        mut entries: impl ExactSizeIterator<Item = Entry<S>>,
        stats: &mut Stats,
    ) {
        let (mut key, end) = (first, first + entries.len() as u64);
        while key != end {
            let count = entries.len().min(self.room(key));
            let (page, at) = self.page_mut(key);
            let on_page = folded_beside(page, at..at + count);
            page.fill(at, entries.by_ref().take(count));
            stats.runs = stats.runs + 1 - self.joined(key..key + count as u64, on_page);
            key += count as u64;
        }
        stats.splices += match end - first {
            1 => 1,
            _ => end.div_ceil(self.block) - first / self.block,
        };
    }
}
