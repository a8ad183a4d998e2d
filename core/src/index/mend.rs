//! The index under [`Policy::Mend`](crate::Policy::Mend).
//!
//! A handle always folds into the digest of its home block, so that digest is found by division.
//! The block's live handles are listed beside it as *holes*; the runs are what lies between them.

use super::{Place, Stretch};
use crate::Stats;
use crate::ageing::Slot;
use crate::digest::{Digest, Entry, PAGE};
use crate::error::{InvariantError, ensure};
use crate::trie::Trie;
use smallvec::SmallVec;
use triomphe::Arc;

#[derive(Clone)]
pub(crate) struct Homes<S> {
    pages: Trie<Arc<Page<S>>>,
    block: u64,
    /// Handles to a page: a home block, unless that is longer than a digest page.
    stride: usize,
}

struct Page<S> {
    digest: Digest<S>,
    /// In order of offset. Every other handle of the page is in the digest.
    holes: SmallVec<[Hole; 2]>,
}

#[derive(Clone, Copy)]
struct Hole {
    offset: u32,
    slot: Slot,
}

impl<S> Page<S> {
    #[inline]
    fn span(&self) -> usize {
        self.digest.len() + self.holes.len()
    }

    #[inline]
    fn holes_before(&self, offset: usize) -> usize {
        self.holes.partition_point(|hole| (hole.offset as usize) < offset)
    }

    #[inline]
    fn is_folded(&self, offset: usize) -> bool {
        let hole = self.holes.binary_search_by_key(&offset, |hole| hole.offset as usize);
        hole.is_err() && offset < self.span()
    }

    /// Whether the handles on either side of `offsets` are folded, where the page can tell.
    #[inline]
    fn sides(&self, offsets: std::ops::Range<usize>, stride: usize) -> [Option<bool>; 2] {
        let before = offsets.start.checked_sub(1);
        let after = (offsets.end != stride).then_some(offsets.end);
        [before.map(|offset| self.is_folded(offset)), after.map(|offset| self.is_folded(offset))]
    }

    fn stab_among_holes(&self, offset: usize) -> Place<'_, S> {
        let before = self.holes_before(offset);
        let end = match self.holes.get(before) {
            Some(hole) if hole.offset as usize == offset => return Place::Live(hole.slot),
            Some(hole) => hole.offset as usize - before,
            None => self.digest.len(),
        };
        let start = self.holes[..before].last().map_or(0, |hole| hole.offset as usize + 1 - before);
        Place::Folded(Stretch { digest: &self.digest, at: offset - before, within: start..end })
    }
}

impl<S: Clone> Clone for Page<S> {
    fn clone(&self) -> Self {
        let mut holes = SmallVec::with_capacity(self.holes.capacity());
        holes.extend_from_slice(&self.holes);
        Self { digest: self.digest.clone(), holes }
    }
}

impl<S> Homes<S> {
    pub(super) fn new(block: u64) -> Self {
        Self { pages: Trie::new(), block, stride: block.min(PAGE as u64) as usize }
    }

    /// A key's page number and its offset there.
    #[inline]
    fn locate(&self, key: u64) -> (u64, usize) {
        let stride = self.stride as u64;
        if stride.is_power_of_two() {
            (key >> stride.trailing_zeros(), (key & (stride - 1)) as usize)
        } else {
            (key / stride, (key % stride) as usize)
        }
    }

    #[inline(always)]
    pub(super) fn stab(&self, key: u64) -> Option<Place<'_, S>> {
        let (number, at) = self.locate(key);
        let page = self.pages.nth(number)?;
        Some(if page.holes.is_empty() {
            Place::Folded(Stretch { digest: &page.digest, at, within: 0..page.digest.len() })
        } else {
            page.stab_among_holes(at)
        })
    }

    fn is_folded(&self, key: u64) -> bool {
        let (number, offset) = self.locate(key);
        self.pages.nth(number).is_some_and(|page| page.is_folded(offset))
    }

    /// How many of the two handles beside `keys` are folded into the same digest.
    #[inline]
    fn joined(&self, keys: std::ops::Range<u64>, sides: [Option<bool>; 2]) -> u64 {
        if self.block == self.stride as u64 {
            return sides.iter().filter(|&&side| side == Some(true)).count() as u64;
        }
        let before = !keys.start.is_multiple_of(self.block) && self.is_folded(keys.start - 1);
        let after = !keys.end.is_multiple_of(self.block) && self.is_folded(keys.end);
        u64::from(before) + u64::from(after)
    }

    pub(super) fn extends_run(&self, key: u64) -> bool {
        !key.is_multiple_of(self.block) && self.is_folded(key) && self.is_folded(key - 1)
    }

    pub(super) fn check(&self, handles: u64) -> Result<(), InvariantError> {
        self.pages.check()?;
        let mut covered = 0;
        for (page, number) in (0..).map_while(|number| self.pages.nth(number).zip(Some(number))) {
            page.digest.check()?;
            ensure(covered == number * self.stride as u64, "every page but the last is full")?;
            let offsets = page.holes.iter().map(|hole| hole.offset as usize).chain([page.span()]);
            ensure(offsets.is_sorted_by(|a, b| a < b), "holes are in order, within their page")?;
            covered += page.span() as u64;
        }
        ensure(covered == handles, "the index covers every handle")
    }
}

impl<S: Clone> Homes<S> {
    #[inline]
    pub(super) fn append(&mut self, key: u64, slot: Slot) {
        let (number, offset) = self.locate(key);
        if offset == 0 {
            let holes = SmallVec::with_capacity(self.stride.min(64));
            self.pages.insert(number, Arc::new(Page { digest: Digest::new(), holes }));
        }
        Arc::make_mut(self.pages.nth_mut(number)).holes.push(Hole { offset: offset as u32, slot });
    }

    /// Returns the entry, and on how many sides its run goes on.
    #[inline]
    pub(super) fn materialise(&mut self, key: u64, slot: Slot) -> (Entry<S>, u64) {
        let (number, offset) = self.locate(key);
        let page = Arc::make_mut(self.pages.nth_mut(number));
        let sides = page.sides(offset..offset + 1, self.stride);
        let before = page.holes_before(offset);
        page.holes.insert(before, Hole { offset: offset as u32, slot });
        (page.digest.remove(offset - before), self.joined(key..key + 1, sides))
    }

    /// One splice for each home block that the entries reach.
    #[inline]
    pub(super) fn summarise(
        &mut self,
        first: u64,
        mut entries: impl ExactSizeIterator<Item = Entry<S>>,
        stats: &mut Stats,
    ) {
        let mut key = first;
        while entries.len() > 0 {
            let (number, offset) = self.locate(key);
            let count = entries.len().min(self.stride - offset);
            let page = Arc::make_mut(self.pages.nth_mut(number));
            let sides = page.sides(offset..offset + count, self.stride);
            let before = page.holes_before(offset);
            page.digest.insert(offset - before, entries.by_ref().take(count), self.stride);
            page.holes.drain(before..before + count);
            if page.holes.len() <= page.holes.inline_size() {
                page.holes.shrink_to_fit();
            }
            stats.runs = stats.runs + 1 - self.joined(key..key + count as u64, sides);
            key += count as u64;
        }
        stats.splices += match key - first {
            1 => 1,
            _ => (key - 1) / self.block - first / self.block + 1,
        };
    }
}
