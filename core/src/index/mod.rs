//! Where the current version is of every handle that has been folded or edited.
//!
//! The two fold policies lay that map out differently. Both address a handle by its *key*,
//! `handle - 1`, and both leave the others to the [tail](crate::tail).

mod mend;
mod paper;

use crate::live::{Edited, Head, Live};
use crate::record::Entry;
use crate::{Config, Handle, InvariantError, Policy, Record, Stats};
pub(crate) use mend::Stretch;
use mend::{Homes, Page};
pub(crate) use paper::Digest;
use paper::Pieces;

pub(crate) enum Index<P, S> {
    Mend(Homes<P, S>),
    Paper(Pieces<P, S>),
}

/// Where a handle is: a cell of one of `Mend`'s pages, or one of `Paper`'s pieces.
pub(crate) enum Place<'a, P, S> {
    Page(&'a Page<P, S>, usize),
    Run(&'a Digest<S>, usize),
    Live(&'a Live<P>),
}

impl<'a, P, S> Place<'a, P, S> {
    /// As [`record`](Self::record), in few instructions, but only for most folded records.
    #[inline(always)]
    pub(crate) fn usual_record(&self, handle: Handle) -> Option<Record<'a, P, S>> {
        match *self {
            Self::Page(page, at) => page.at_home(at, handle),
            Self::Run(digest, at) => digest.paired_record(at, handle),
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
            Policy::Mend => Self::Mend(Homes::new(config.block())),
            Policy::Paper => Self::Paper(Pieces::new()),
        }
    }

    /// Finds a key. One that is not in the index may be given a place, but has no record there.
    #[inline(always)]
    pub(crate) fn stab(&self, key: u64) -> Option<Place<'_, P, S>> {
        match self {
            Self::Mend(homes) => homes.stab(key).map(|(page, at)| Place::Page(page, at)),
            Self::Paper(pieces) => pieces.stab(key),
        }
    }

    /// Whether a key is folded into the same run as the one before it.
    pub(crate) fn extends_run(&self, key: u64) -> bool {
        match self {
            Self::Mend(homes) => homes.extends_run(key),
            Self::Paper(pieces) => pieces.extends_run(key),
        }
    }

    /// Checks that the index is well formed and has nothing past `handles` handles, and counts the
    /// payloads in it.
    pub(crate) fn check(&self, handles: u64) -> Result<u64, InvariantError> {
        match self {
            Self::Mend(homes) => homes.check(handles),
            Self::Paper(pieces) => pieces.check(handles),
        }
    }
}

impl<P, S: Clone> Index<P, S> {
    /// Files the next version of a record that was in the tail.
    pub(crate) fn insert(&mut self, key: u64, edited: Edited<P>) {
        match self {
            Self::Mend(homes) => {
                let (page, at) = homes.stab_mut(key);
                page.insert(at, edited);
            }
            Self::Paper(pieces) => pieces.insert(key, edited),
        }
    }

    /// Replaces a record that is here by what `next` makes of it. Returns the old one if it was
    /// live, and otherwise splits its run.
    #[inline(always)]
    pub(crate) fn supersede(
        &mut self,
        key: u64,
        next: impl FnOnce(Head) -> Edited<P>,
        stats: &mut Stats,
    ) -> Option<Edited<P>> {
        match self {
            Self::Mend(homes) => homes.supersede(key, next, stats),
            Self::Paper(pieces) => pieces.supersede(key, next, stats),
        }
    }

    /// Takes out a live record that is here, and is about to be [summarised](Self::summarise).
    #[inline(always)]
    pub(crate) fn take_live(&mut self, key: u64) -> Edited<P> {
        let edited = match self {
            Self::Mend(homes) => {
                let (page, at) = homes.stab_mut(key);
                page.take_live(at)
            }
            Self::Paper(pieces) => pieces.take_live(key),
        };
        edited.expect("a live record is in the tail or the index")
    }

    /// Folds the consecutive keys from `first` on, whose live records have been taken out.
    #[inline(always)]
    pub(crate) fn summarise(
        &mut self,
        first: u64,
        entries: impl ExactSizeIterator<Item = Entry<S>>,
        stats: &mut Stats,
    ) {
        match self {
            Self::Mend(homes) => homes.summarise(first, entries, stats),
            Self::Paper(pieces) => {
                pieces.summarise(first, entries);
                stats.runs += 1;
                stats.splices += 1;
            }
        }
    }

    /// Makes each home block one run, once nothing is live. Mending has seen to that already.
    pub(crate) fn compact(&mut self, block: u64, stats: &mut Stats) {
        if let Self::Paper(pieces) = self {
            *pieces = pieces.compacted(stats.handles, block);
            stats.runs = stats.handles.div_ceil(block);
        }
    }
}

impl<P, S> Clone for Index<P, S> {
    fn clone(&self) -> Self {
        match self {
            Self::Mend(homes) => Self::Mend(homes.clone()),
            Self::Paper(pieces) => Self::Paper(pieces.clone()),
        }
    }
}
