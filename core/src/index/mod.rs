//! Maps each handle that has been folded or edited to its current version.
//!
//! Each fold policy has its own layout, in [`mend`] and [`paper`]. Both address a handle by its
//! *key*, `handle - 1`. Records that were appended and neither edited nor folded are not here, but
//! in the [tail](crate::tail).

mod mend;
mod paper;

use crate::live::{Edited, Live, Previous};
use crate::record::Entry;
use crate::{Config, Handle, InvariantError, Policy, Record, Stats};
pub(crate) use mend::PageSpan;
use mend::{MendIndex, Page};
pub(crate) use paper::Digest;
use paper::PaperIndex;

pub(crate) enum Index<P, S> {
    Mend(MendIndex<P, S>),
    Paper(PaperIndex<P, S>),
}

/// Where a handle is: a cell of one of `Mend`'s pages, or one of `Paper`'s pieces.
pub(crate) enum Place<'a, P, S> {
    Page(&'a Page<P, S>, usize),
    Run(&'a Digest<S>, usize),
    Live(&'a Live<P>),
}

impl<'a, P, S> Place<'a, P, S> {
    /// The fast path of [`record`](Self::record). It finds most folded records. On `None` the
    /// caller must fall back to `record`.
    #[inline(always)]
    pub(crate) fn record_fast(&self, handle: Handle) -> Option<Record<'a, P, S>> {
        match *self {
            Self::Page(page, at) => page.record_in_cell(at, handle),
            Self::Run(digest, at) => digest.record_fast(at, handle),
            Self::Live(_) => None,
        }
    }

    /// The record here, which the caller knows to be that of `handle`.
    #[inline(always)]
    pub(crate) fn record(&self, handle: Handle) -> Option<Record<'a, P, S>> {
        match *self {
            Self::Page(page, at) => page.record(at, handle),
            Self::Run(digest, at) => digest.record(at, handle),
            Self::Live(live) => Some(live.record(handle)),
        }
    }

    #[inline(always)]
    pub(crate) fn live(&self) -> Option<&'a Live<P>> {
        match *self {
            Self::Page(page, at) => page.live(at),
            Self::Run(..) => None,
            Self::Live(live) => Some(live),
        }
    }
}

impl<P, S> Index<P, S> {
    pub(crate) fn new(config: Config) -> Self {
        match config.policy() {
            Policy::Mend => Self::Mend(MendIndex::new(config.block())),
            Policy::Paper => Self::Paper(PaperIndex::new()),
        }
    }

    /// Finds the place of a key. For a key that is not in the index it may still return a place,
    /// whose [`record`](Place::record) is `None`.
    #[inline(always)]
    pub(crate) fn stab(&self, key: u64) -> Option<Place<'_, P, S>> {
        match self {
            Self::Mend(mend) => mend.stab(key).map(|(page, at)| Place::Page(page, at)),
            Self::Paper(paper) => paper.stab(key),
        }
    }

    /// Whether a key is folded into the same run as the one before it.
    pub(crate) fn extends_run(&self, key: u64) -> bool {
        match self {
            Self::Mend(mend) => mend.extends_run(key),
            Self::Paper(paper) => paper.extends_run(key),
        }
    }

    /// Adds to `keys` those before `end` that either index has, but for those whose records the two
    /// are known to share. It may add later keys too. Both must have the same policy. `linear` says
    /// that one descends from the other.
    pub(crate) fn unshared(&self, other: &Self, end: u64, linear: bool, keys: &mut Vec<u64>) {
        match (self, other) {
            (Self::Mend(a), Self::Mend(b)) => a.unshared(b, end, linear, keys),
            (Self::Paper(a), Self::Paper(b)) => a.unshared(b, end, keys),
            _ => unreachable!("related instants have the same policy"),
        }
    }

    /// Checks that the index is well formed and has nothing past `handles` handles, and counts the
    /// payloads in it.
    pub(crate) fn check(&self, handles: u64) -> Result<u64, InvariantError> {
        match self {
            Self::Mend(mend) => mend.check(handles),
            Self::Paper(paper) => paper.check(handles),
        }
    }
}

impl<P, S: Clone> Index<P, S> {
    /// Inserts a live record under a key that the index does not have.
    pub(crate) fn insert(&mut self, key: u64, edited: Edited<P>) {
        match self {
            Self::Mend(mend) => {
                let (page, at) = mend.stab_mut(key);
                page.insert(at, edited);
            }
            Self::Paper(paper) => paper.insert(key, edited),
        }
    }

    /// Replaces a record in the index by the version that `next` builds. If the old version was
    /// live, returns it. If it was folded, splits its run and returns `None`.
    #[inline(always)]
    pub(crate) fn supersede(
        &mut self,
        key: u64,
        next: impl FnOnce(Previous) -> Edited<P>,
        stats: &mut Stats,
    ) -> Option<Edited<P>> {
        match self {
            Self::Mend(mend) => mend.supersede(key, next, stats),
            Self::Paper(paper) => paper.supersede(key, next, stats),
        }
    }

    /// Removes a live record from the index, before [`insert_folded`](Self::insert_folded) adds its
    /// summary.
    #[inline(always)]
    pub(crate) fn take_live(&mut self, key: u64) -> Edited<P> {
        let edited = match self {
            Self::Mend(mend) => {
                let (page, at) = mend.stab_mut(key);
                page.take_live(at)
            }
            Self::Paper(paper) => paper.take_live(key),
        };
        edited.expect("a live record is in the tail or the index")
    }

    /// Stores `entries` under the consecutive keys from `first` on. Their live records must have
    /// been removed already.
    #[inline(always)]
    pub(crate) fn insert_folded(
        &mut self,
        first: u64,
        entries: impl ExactSizeIterator<Item = Entry<S>>,
        stats: &mut Stats,
    ) {
        match self {
            Self::Mend(mend) => mend.insert_folded(first, entries, stats),
            Self::Paper(paper) => {
                paper.insert_folded(first, entries);
                stats.runs += 1;
                stats.splices += 1;
            }
        }
    }

    /// Removes the record of `key`, if there is one, and under `Paper` the rest of its run. Returns
    /// the keys that are then vacant.
    #[cfg(feature = "serde")]
    pub(crate) fn vacate(&mut self, key: u64, stats: &mut Stats) -> std::ops::Range<u64> {
        match self {
            Self::Mend(mend) => mend.vacate(key, stats),
            Self::Paper(paper) => paper.vacate(key, stats),
        }
    }

    /// Makes each home block one run. No record may be live. Under `Mend` there is nothing to do,
    /// because every record folds into its home block.
    pub(crate) fn compact(&mut self, block: u64, stats: &mut Stats) {
        if let Self::Paper(paper) = self {
            *paper = paper.compacted(stats.handles, block);
            stats.runs = stats.handles.div_ceil(block);
        }
    }
}

impl<P, S> Clone for Index<P, S> {
    fn clone(&self) -> Self {
        match self {
            Self::Mend(mend) => Self::Mend(mend.clone()),
            Self::Paper(paper) => Self::Paper(paper.clone()),
        }
    }
}
