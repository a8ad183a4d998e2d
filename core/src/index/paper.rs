//! The index under [`Policy::Paper`](crate::Policy::Paper): an interval map.
//!
//! Each piece is filed under its first key and ends where the next begins. The two halves of a
//! split run never join again, so each takes its own entries with it, and no digest outlives them.

use super::Place;
use crate::ageing::Slot;
use crate::digest::{Digest, Entry, PAGE};
use crate::error::{InvariantError, ensure};
use crate::trie::Trie;

#[derive(Clone)]
pub(crate) struct Pieces<S>(Trie<Piece<S>>);

#[derive(Clone)]
enum Piece<S> {
    Live(Slot),
    /// Every cell is folded.
    Run(Digest<S>),
}

impl<S> Pieces<S> {
    pub(super) fn new() -> Self {
        Self(Trie::new())
    }

    #[inline(always)]
    pub(super) fn stab(&self, key: u64) -> Option<Place<'_, S>> {
        Some(match self.0.floor(key)? {
            (_, Piece::Live(slot)) => Place::Slot(*slot),
            (first, Piece::Run(page)) => Place::Cell(page, page.within(key - first)?),
        })
    }

    pub(super) fn extends_run(&self, key: u64) -> bool {
        matches!(self.stab(key), Some(Place::Cell(page, at)) if at != 0 || page.continues())
    }

    pub(super) fn check(&self, handles: u64) -> Result<(), InvariantError> {
        self.0.check()?;
        let (mut end, mut piece) = (handles, self.0.floor(u64::MAX));
        while let Some((first, this)) = piece {
            let len = if let Piece::Run(page) = this { page.len() as u64 } else { 1 };
            ensure(first + len == end, "each piece ends where the next begins")?;
            (end, piece) = (first, first.checked_sub(1).and_then(|key| self.0.floor(key)));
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
        let (first, _) = self.0.floor(key).expect("the handle exists");
        let Piece::Run(page) = self.0.get_mut(first) else { unreachable!("the handle is folded") };
        (page, (key - first) as usize)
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
