//! The single authority on where each handle's current version is.
//!
//! Every handle from 1 to *n* is in exactly one place: a live slot or a digest. The two fold
//! policies lay that map out differently. Both address a handle by its *key*, `handle - 1`.

mod intervals;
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
    Slot(Slot),
    /// A page and a cell of it, which holds the record or names its slot.
    Cell(&'a Digest<S>, usize),
}

impl<S> Place<'_, S> {
    /// The slot, if the record is live.
    #[inline(always)]
    pub(crate) fn slot(&self) -> Option<Slot> {
        match *self {
            Self::Slot(slot) => Some(slot),
            Self::Cell(digest, at) => digest.slot(at),
        }
    }
}

impl<S> Index<S> {
    pub(crate) fn new(config: Config) -> Self {
        match config.policy() {
            Policy::Mend => Self::Mend(Homes::new(config.block())),
            Policy::Paper => Self::Paper(Pieces::new()),
        }
    }

    /// Finds a handle. One that does not exist may be given a place, but never a folded cell.
    #[inline(always)]
    pub(crate) fn stab(&self, handle: Handle) -> Option<Place<'_, S>> {
        match self {
            Self::Mend(homes) => homes.stab(handle.0.wrapping_sub(1)),
            Self::Paper(pieces) => pieces.stab(handle.0.wrapping_sub(1)),
        }
    }

    /// The slot of a handle that exists, if it is live.
    #[inline(always)]
    pub(crate) fn slot_of(&self, handle: Handle) -> Option<Slot> {
        self.stab(handle)?.slot()
    }

    /// Whether a handle that exists is folded into the same run as the one before it.
    pub(crate) fn extends_run(&self, handle: Handle) -> bool {
        match self {
            Self::Mend(homes) => homes.extends_run(handle.0 - 1),
            Self::Paper(pieces) => pieces.extends_run(handle.0 - 1),
        }
    }

    /// Checks that the index is well formed and covers no more than `handles` handles.
    pub(crate) fn check(&self, handles: u64) -> Result<(), InvariantError> {
        match self {
            Self::Mend(homes) => homes.check(handles),
            Self::Paper(pieces) => pieces.check(handles),
        }
    }
}

impl<S: Clone> Index<S> {
    /// Adds the next handle, live in `slot`.
    #[inline(always)]
    pub(crate) fn append(&mut self, handle: Handle, slot: Slot) {
        match self {
            Self::Mend(homes) => homes.append(handle.0 - 1, slot),
            Self::Paper(pieces) => pieces.append(handle.0 - 1, slot),
        }
    }

    /// Makes a folded handle live in `slot`, which splits its run, and returns what it was.
    #[inline(always)]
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
    #[inline(always)]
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
