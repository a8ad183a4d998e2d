//! The index under [`Policy::Paper`](crate::Policy::Paper): an interval map.
//!
//! Each piece is filed under its first key and ends where the next begins. The two halves of a
//! split run never join again, so each takes its own entries with it, and no digest outlives them.

use super::Place;
use super::intervals::Intervals;
use crate::ageing::Slot;
use crate::digest::{Digest, Entry, PAGE};
use crate::error::{InvariantError, ensure};

#[derive(Clone)]
pub(crate) struct Pieces<S>(Intervals<Piece<S>>);

enum Piece<S> {
    Live(Slot),
    /// Every cell is folded.
    Run(Digest<S>),
}

// Spare room in a leaf holds this. A variant of its own would make every piece half as large again.
impl<S> Default for Piece<S> {
    fn default() -> Self {
        Self::Live(0)
    }
}

impl<S> Clone for Piece<S> {
    fn clone(&self) -> Self {
        match self {
            Self::Live(slot) => Self::Live(*slot),
            Self::Run(page) => Self::Run(page.clone()),
        }
    }
}

impl<S> Pieces<S> {
    pub(super) fn new() -> Self {
        Self(Intervals::new())
    }

    #[inline(always)]
    pub(super) fn stab(&self, key: u64) -> Option<Place<'_, S>> {
        Some(match self.0.stab(key)? {
            (_, Piece::Live(slot)) => Place::Slot(*slot),
            (offset, Piece::Run(page)) => Place::Cell(page, page.within(offset)?),
        })
    }

    pub(super) fn extends_run(&self, key: u64) -> bool {
        matches!(self.stab(key), Some(Place::Cell(page, at)) if at != 0 || page.continues())
    }

    pub(super) fn check(&self, handles: u64) -> Result<(), InvariantError> {
        self.0.check(handles)?;
        let starts_beyond = matches!(self.0.stab(handles), Some((0, _)));
        ensure(!starts_beyond, "the index ends at the newest handle")?;
        let mut end = handles;
        while end != 0 {
            let (offset, piece) =
                self.0.stab(end - 1).ok_or(InvariantError("no piece is missing"))?;
            let len = if let Piece::Run(page) = piece { page.len() as u64 } else { 1 };
            ensure(offset + 1 == len, "each piece ends where the next begins")?;
            end -= len;
        }
        Ok(())
    }
}

impl<S: Clone> Pieces<S> {
    pub(super) fn append(&mut self, key: u64, slot: Slot) {
        self.0.insert(key, Piece::Live(slot));
    }

    /// The page that holds a folded `key`, and its cell there.
    fn page_mut(&mut self, key: u64) -> (&mut Digest<S>, usize) {
        match self.0.stab_mut(key) {
            Some((offset, Piece::Run(page))) => (page, offset as usize),
            _ => unreachable!("the handle is folded"),
        }
    }

    /// Returns the entry, and on how many sides its run goes on.
    pub(super) fn materialise(&mut self, key: u64, slot: Slot) -> (Entry<S>, u64) {
        let (page, at) = self.page_mut(key);
        let (len, continues) = (page.len(), page.continues());
        let entry = page.remove(at);
        let tail = (at + 1 != len).then(|| Digest::of((at + 1..len).map(|at| page.remove(at))));
        if at != 0 {
            *page = Digest::of((0..at).map(|at| page.remove(at)));
            page.set_continues(continues);
        }
        self.0.insert(key, Piece::Live(slot));

        let goes_on = tail.is_some() || self.extends_run(key + 1);
        match tail {
            Some(tail) => self.0.insert(key + 1, Piece::Run(tail)),
            None if goes_on => self.page_mut(key + 1).0.set_continues(false),
            None => {}
        }
        (entry, u64::from(at != 0 || continues) + u64::from(goes_on))
    }

    /// Replaces the pieces from `first` on by one run with a fresh digest.
    pub(super) fn summarise(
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
            compact.summarise(first, entries);
        }
        compact
    }
}
