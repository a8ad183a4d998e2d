//! The index under [`Policy::Paper`](crate::Policy::Paper): an interval map.
//!
//! A *piece* is a live record or a run, and is stored under its first key. Keys in the gaps between
//! pieces belong to the tail. The halves of a split run never join again, so each gets a new digest
//! with just its own entries, and the old digest is freed.

mod digest;
mod intervals;
mod leaf;

use super::Place;
use crate::Stats;
use crate::error::{InvariantError, ensure};
use crate::live::{Edited, Previous};
use crate::record::Entry;
pub(crate) use digest::Digest;
use digest::PAGE;
use intervals::Intervals;

pub(crate) struct PaperIndex<P, S>(Intervals<Piece<P, S>>);

enum Piece<P, S> {
    /// `None` in a leaf's unused capacity, and after a fold has taken the record out. A separate
    /// variant for that would make every piece 50% larger.
    Live(Option<Edited<P>>),
    /// A run, or one page of a long run. Every cell is folded.
    Run(Digest<S>),
}

impl<P, S> Default for Piece<P, S> {
    fn default() -> Self {
        Self::Live(None)
    }
}

impl<P, S> Clone for Piece<P, S> {
    fn clone(&self) -> Self {
        match self {
            Self::Live(live) => Self::Live(live.clone()),
            Self::Run(page) => Self::Run(page.clone()),
        }
    }
}

impl<P, S> Clone for PaperIndex<P, S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<P, S> PaperIndex<P, S> {
    pub(super) fn new() -> Self {
        Self(Intervals::new())
    }

    #[inline(always)]
    pub(super) fn stab(&self, key: u64) -> Option<Place<'_, P, S>> {
        match self.0.stab(key)? {
            (offset, Piece::Run(page)) => Some(Place::Run(page, page.within(offset)?)),
            (0, Piece::Live(live)) => Some(Place::Live(live.as_ref()?.get()?)),
            (_, Piece::Live(_)) => None,
        }
    }

    pub(super) fn extends_run(&self, key: u64) -> bool {
        matches!(self.stab(key), Some(Place::Run(page, at)) if at != 0 || page.continues())
    }

    /// As [`Index::unshared`](super::Index::unshared).
    pub(super) fn unshared(&self, other: &Self, end: u64, keys: &mut Vec<u64>) {
        self.0.compare(&other.0, |first, piece, theirs| match (piece, theirs) {
            (Piece::Live(Some(a)), Some(Piece::Live(Some(b)))) if a.is_same(b) => {}
            (Piece::Run(a), Some(Piece::Run(b))) if a.is_same(b) => {}
            (Piece::Live(_), _) => keys.push(first),
            (Piece::Run(page), _) => keys.extend(first..end.min(first + page.len() as u64)),
        });
    }

    pub(super) fn check(&self, handles: u64) -> Result<u64, InvariantError> {
        let (mut end, mut after_run, mut payloads) = (0, false, 0);
        self.0.check(|first, piece| {
            ensure(first >= end, "each piece ends before the next begins")?;
            let mut len = 1;
            if let Piece::Run(page) = piece {
                page.check()?;
                let follows = after_run && first == end;
                ensure(follows || !page.continues(), "a run's later pages follow its first")?;
                len = page.len() as u64;
            }
            (end, after_run) = (first.saturating_add(len), matches!(piece, Piece::Run(_)));
            payloads += u64::from(matches!(piece, Piece::Live(Some(_))));
            ensure(end <= handles, "the index ends at the newest handle")
        })?;
        Ok(payloads)
    }
}

impl<P, S: Clone> PaperIndex<P, S> {
    pub(super) fn insert(&mut self, key: u64, edited: Edited<P>) {
        self.0.insert(key, Piece::Live(Some(edited)));
    }

    /// As [`Index::supersede`](super::Index::supersede).
    pub(super) fn supersede(
        &mut self,
        key: u64,
        next: impl FnOnce(Previous) -> Edited<P>,
        stats: &mut Stats,
    ) -> Option<Edited<P>> {
        if let Some((_, Piece::Live(Some(edited)))) = self.0.stab_mut(key) {
            let previous = edited.get().expect("it is not a spare").as_previous();
            return Some(std::mem::replace(edited, next(previous)));
        }
        stats.runs = stats.runs + self.split_run(key, next) - 1;
        None
    }

    pub(super) fn take_live(&mut self, key: u64) -> Option<Edited<P>> {
        if let (0, Piece::Live(live)) = self.0.stab_mut(key)? { live.take() } else { None }
    }

    /// As [`Index::vacate`](super::Index::vacate).
    #[cfg(feature = "serde")]
    pub(super) fn vacate(&mut self, key: u64, stats: &mut Stats) -> std::ops::Range<u64> {
        let Some(place) = self.stab(key) else { return key..key };
        stats.runs -= u64::from(matches!(place, Place::Run(..)));
        let first = (0..=key).rfind(|&key| !self.extends_run(key)).unwrap_or(0);
        let last = (key..u64::MAX).find(|&key| !self.extends_run(key + 1)).unwrap_or(key);
        self.0.replace(first, last, None);
        first..last + 1
    }

    /// The page that holds a folded `key`, and its cell there.
    fn page_mut(&mut self, key: u64) -> (&mut Digest<S>, usize) {
        match self.0.stab_mut(key) {
            Some((offset, Piece::Run(page))) => (page, offset as usize),
            _ => unreachable!("the handle is folded"),
        }
    }

    /// Replaces the folded record at `key` by the live one that `next` builds, and splits its run
    /// around it. Returns how many parts of the run remain: 0, 1 or 2.
    fn split_run(&mut self, key: u64, next: impl FnOnce(Previous) -> Edited<P>) -> u64 {
        let (page, at) = self.page_mut(key);
        let (len, continues) = (page.len(), page.continues());
        let Entry { stamp, refs, .. } = page.remove(at);
        let tail = (at + 1 != len).then(|| Digest::of((at + 1..len).map(|at| page.remove(at))));
        if at != 0 {
            *page = Digest::of((0..at).map(|at| page.remove(at)));
            page.set_continues(continues);
        }
        self.insert(key, next(Previous { version: stamp.version, refs, live: None }));

        let goes_on = tail.is_some() || self.extends_run(key + 1);
        match tail {
            Some(tail) => self.0.insert(key + 1, Piece::Run(tail)),
            None if goes_on => self.page_mut(key + 1).0.set_continues(false),
            None => {}
        }
        u64::from(at != 0 || continues) + u64::from(goes_on)
    }

    /// Replaces the pieces from `first` on by one run with a fresh digest.
    pub(super) fn insert_folded(
        &mut self,
        first: u64,
        mut entries: impl ExactSizeIterator<Item = Entry<S>>,
    ) {
        for key in (first..first + entries.len() as u64).step_by(PAGE) {
            let mut page = Digest::of(entries.by_ref().take(PAGE));
            page.set_continues(key != first);
            self.0.splice(key, key + page.len() as u64 - 1, Piece::Run(page));
        }
    }

    /// Moves the `handles` records, all of them folded, into one run for each home block.
    pub(super) fn compacted(&mut self, handles: u64, block: u64) -> Self {
        let mut compact = Self::new();
        let block = usize::try_from(block).unwrap_or(usize::MAX);
        for first in (0..handles).step_by(block) {
            let entries = (0..block.min((handles - first) as usize)).map(|offset| {
                let (page, at) = self.page_mut(first + offset as u64);
                page.remove(at)
            });
            compact.insert_folded(first, entries);
        }
        compact
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::Refs;

    /// Puts a page at `key`, in an index that has one run of the keys 1 and 2.
    fn checked(key: u64, page: Digest<()>) -> Result<u64, InvariantError> {
        let mut pieces = PaperIndex::<(), ()>::new();
        pieces.insert_folded(1, entries(2));
        pieces.0.insert(key, Piece::Run(page));
        pieces.check(99)
    }

    fn entries(len: usize) -> impl ExactSizeIterator<Item = Entry<()>> {
        (0..len).map(|_| Entry { stamp: Default::default(), refs: Refs::default(), summary: () })
    }

    #[test]
    fn the_checker_notices_a_page_that_continues_nothing() {
        let mut later = Digest::of(entries(1));
        later.set_continues(true);
        assert_eq!(checked(3, later.clone()), Ok(0));
        let astray = Err(InvariantError("a run's later pages follow its first"));
        assert_eq!([checked(0, later.clone()), checked(4, later)], [astray.clone(), astray]);
    }

    #[test]
    fn the_checker_looks_into_each_digest() {
        let long = Digest::of(entries(PAGE + 1));
        assert_eq!(checked(3, long.clone()), Err(long.check().unwrap_err()));
    }
}
