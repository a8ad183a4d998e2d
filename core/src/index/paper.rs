//! The index under [`Policy::Paper`](crate::Policy::Paper): an interval map.
//!
//! Each piece is filed under its first key and ends where the next begins. The two halves of a
//! split run never join again, so each takes its own entries with it, and no digest outlives them.

use super::{Place, Stretch};
use crate::ageing::Slot;
use crate::digest::{Digest, Entry, PAGE};
use crate::error::{InvariantError, ensure};
use crate::trie::Trie;
use triomphe::Arc;

#[derive(Clone)]
pub(crate) struct Pieces<S>(Trie<Piece<S>>);

#[derive(Clone)]
enum Piece<S> {
    Live(Slot),
    Run {
        digest: Arc<Digest<S>>,
        /// Whether this is a further page of the run before it.
        continues: bool,
    },
}

impl<S> Pieces<S> {
    pub(super) fn new() -> Self {
        Self(Trie::new())
    }

    #[inline(always)]
    pub(super) fn stab(&self, key: u64) -> Option<Place<'_, S>> {
        Some(match self.0.floor(key)? {
            (_, Piece::Live(slot)) => Place::Live(*slot),
            (first, Piece::Run { digest, .. }) => {
                let at = (key - first) as usize;
                Place::Folded(Stretch { digest, at, within: 0..digest.len() })
            }
        })
    }

    pub(super) fn extends_run(&self, key: u64) -> bool {
        let piece = self.0.floor(key);
        matches!(piece, Some((first, Piece::Run { continues, .. })) if first != key || *continues)
    }

    pub(super) fn check(&self, handles: u64) -> Result<(), InvariantError> {
        self.0.check()?;
        let (mut end, mut piece) = (handles, self.0.floor(u64::MAX));
        while let Some((first, this)) = piece {
            piece = first.checked_sub(1).and_then(|key| self.0.floor(key));
            let mut len = 1;
            if let Piece::Run { digest, continues } = this {
                digest.check()?;
                let after_run = matches!(piece, Some((_, Piece::Run { .. })));
                ensure(after_run || !continues, "a run's later pages follow its first")?;
                len = digest.len() as u64;
            }
            ensure(first + len == end, "each piece ends where the next begins")?;
            end = first;
        }
        ensure(end == 0, "the index covers every handle")
    }
}

impl<S: Clone> Pieces<S> {
    pub(super) fn append(&mut self, key: u64, slot: Slot) {
        self.0.insert(key, Piece::Live(slot));
    }

    /// Returns the entry, and on how many sides its run goes on.
    pub(super) fn materialise(&mut self, key: u64, slot: Slot) -> (Entry<S>, u64) {
        let (first, _) = self.0.floor(key).expect("the handle exists");
        let Piece::Run { digest, continues } = self.0.get_mut(first) else {
            unreachable!("the handle is folded");
        };
        let goes_back = first != key || *continues;
        let digest = Arc::make_mut(digest);
        let at = (key - first) as usize;
        let tail = digest.split_off(at + 1);
        let entry = digest.remove(at);
        self.0.insert(key, Piece::Live(slot));

        let goes_on = if tail.len() > 0 {
            self.0.insert(key + 1, Piece::Run { digest: Arc::new(tail), continues: false });
            true
        } else if let Some((next, Piece::Run { digest, continues: true })) = self.0.floor(key + 1) {
            self.0.insert(next, Piece::Run { digest: digest.clone(), continues: false });
            true
        } else {
            false
        };
        (entry, u64::from(goes_back) + u64::from(goes_on))
    }

    /// Replaces the pieces from `first` on by one run with a fresh digest.
    pub(super) fn summarise(
        &mut self,
        first: u64,
        mut entries: impl ExactSizeIterator<Item = Entry<S>>,
    ) {
        for key in (first..first + entries.len() as u64).step_by(PAGE) {
            let count = entries.len().min(PAGE);
            let mut digest = Digest::new();
            digest.insert(0, entries.by_ref().take(count), count);
            let run = Piece::Run { digest: Arc::new(digest), continues: key != first };
            self.0.splice(key, key + count as u64 - 1, run);
        }
    }

    /// The same `handles` records, all of them folded, as one run to a home block.
    pub(super) fn compacted(&self, handles: u64, block: u64) -> Self {
        let mut compact = Self::new();
        let block = usize::try_from(block).unwrap_or(usize::MAX);
        for first in (0..handles).step_by(block) {
            let entries = (0..block.min((handles - first) as usize)).map(|offset| {
                let Some(Place::Folded(stretch)) = self.stab(first + offset as u64) else {
                    unreachable!("every handle is folded");
                };
                stretch.digest.entry(stretch.at)
            });
            compact.summarise(first, entries);
        }
        compact
    }
}
