//! The single authority on where each handle's current version is.
//!
//! Every handle from 1 to *n* is in exactly one place: a live slot or a digest. The two fold
//! policies lay that map out differently. Both address a handle by its *key*, `handle - 1`.

mod mend;
mod paper;

use crate::ageing::Slot;
use crate::digest::{Digest, Entry};
use crate::{Config, Handle, InvariantError, Policy, Stats};
use mend::Homes;
use paper::Pieces;

#[derive(Clone)]
pub(crate) enum Index<S> {
    Mend(Homes<S>),
    Paper(Pieces<S>),
}

/// Where a handle is.
pub(crate) enum Place<'a, S> {
    Live(Slot),
    Folded(Stretch<'a, S>),
}

/// Consecutive folded handles around the one asked for, stored side by side.
pub(crate) struct Stretch<'a, S> {
    pub(crate) digest: &'a Digest<S>,
    /// The position in `digest` of the handle asked for.
    pub(crate) at: usize,
    /// The positions of the whole stretch.
    pub(crate) within: std::ops::Range<usize>,
}

impl<S> Index<S> {
    pub(crate) fn new(config: Config) -> Self {
        match config.policy() {
            Policy::Mend => Self::Mend(Homes::new(config.block())),
            Policy::Paper => Self::Paper(Pieces::new()),
        }
    }

    /// Finds a handle that exists.
    #[inline(always)]
    pub(crate) fn stab(&self, handle: Handle) -> Option<Place<'_, S>> {
        match self {
            Self::Mend(homes) => homes.stab(handle.0 - 1),
            Self::Paper(pieces) => pieces.stab(handle.0 - 1),
        }
    }

    /// Whether a handle that exists is folded into the same run as the one before it.
    pub(crate) fn extends_run(&self, handle: Handle) -> bool {
        match self {
            Self::Mend(homes) => homes.extends_run(handle.0 - 1),
            Self::Paper(pieces) => pieces.extends_run(handle.0 - 1),
        }
    }

    /// Checks that the index is well formed and covers exactly `handles` handles.
    pub(crate) fn check(&self, handles: u64) -> Result<(), InvariantError> {
        match self {
            Self::Mend(homes) => homes.check(handles),
            Self::Paper(pieces) => pieces.check(handles),
        }
    }
}

impl<S: Clone> Index<S> {
    /// Adds the next handle, live in `slot`.
    #[inline]
    pub(crate) fn append(&mut self, handle: Handle, slot: Slot) {
        match self {
            Self::Mend(homes) => homes.append(handle.0 - 1, slot),
            Self::Paper(pieces) => pieces.append(handle.0 - 1, slot),
        }
    }

    /// Makes a folded handle live in `slot`, which splits its run, and returns what it was.
    #[inline]
    pub(crate) fn materialise(
        &mut self,
        handle: Handle,
        slot: Slot,
        stats: &mut Stats,
    ) -> Entry<S> {
        let (entry, sides) = match self {
            Self::Mend(homes) => homes.materialise(handle.0 - 1, slot),
            Self::Paper(pieces) => pieces.materialise(handle.0 - 1, slot),
        };
        stats.runs = stats.runs + sides - 1;
        entry
    }

    /// Folds the consecutive live handles from `first` on.
    #[inline]
    pub(crate) fn summarise(
        &mut self,
        first: Handle,
        entries: impl ExactSizeIterator<Item = Entry<S>>,
        stats: &mut Stats,
    ) {
        match self {
            Self::Mend(homes) => homes.summarise(first.0 - 1, entries, stats),
            Self::Paper(pieces) => {
                pieces.summarise(first.0 - 1, entries);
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
