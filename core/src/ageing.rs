//! Decides which records fold, and when. It sees handles only, never payloads.
//!
//! Live records form one list, ordered by last write. Its last *C* or fewer are the hot stratum
//! and the rest are the pending block, so a demotion only moves the boundary, and a write to a
//! demoted record takes it out of the block by moving it to the back. Each record has a numbered
//! *slot* in the list, under which its owner also files the payload.

use crate::error::{InvariantError, ensure};
use crate::{Config, Exhausted, Handle};

/// A live record's place.
pub(crate) type Slot = u32;

/// The list is a ring through this slot, which holds no record.
const ENDS: Slot = 0;

#[derive(Clone, Copy, Default)]
struct Link {
    handle: Handle,
    older: Slot,
    newer: Slot,
    hot: bool,
}

#[derive(Clone)]
pub(crate) struct Ageing {
    config: Config,
    links: Vec<Link>,
    free: Vec<Slot>,
    /// The oldest hot record, or `ENDS` if there is none.
    boundary: Slot,
    hot: u64,
    /// Only a hint, for putting a block in order quickly.
    highest_folded: Handle,
    /// Demotions since the last fold, those of records written again since included.
    pub(crate) demotions: u64,
}

impl Ageing {
    pub(crate) fn new(config: Config) -> Self {
        let links = vec![Link::default()];
        Self {
            config,
            links,
            free: Vec::new(),
            boundary: ENDS,
            hot: 0,
            highest_folded: Handle(0),
            demotions: 0,
        }
    }

    #[inline]
    fn link(&mut self, slot: Slot) -> &mut Link {
        &mut self.links[slot as usize]
    }

    /// Refuses if one more live record would need a slot number that does not exist.
    #[inline]
    pub(crate) fn check_room(&self) -> Result<(), Exhausted> {
        Slot::try_from(self.links.len() - self.free.len()).map(drop).map_err(|_| Exhausted)
    }

    /// Whether the next write completes a block. `target` is its record's slot, if that is live.
    #[inline]
    pub(crate) fn is_due(&self, target: Option<Slot>) -> bool {
        self.demotions + 1 == self.config.block()
            && self.hot == self.config.capacity()
            && !target.is_some_and(|slot| self.links[slot as usize].hot)
    }

    /// Lists in `block`, by handle, what folds after a write that [`is_due`](Self::is_due).
    pub(crate) fn due_block(&self, target: Option<Slot>, block: &mut Vec<(Handle, Slot)>) {
        self.list(self.links[self.boundary as usize].newer, target, block);
    }

    /// Lists in `block`, by handle, the demoted records, and the hot ones too if `all`.
    pub(crate) fn explicit_block(&self, all: bool, block: &mut Vec<(Handle, Slot)>) {
        self.list(if all { ENDS } else { self.boundary }, None, block);
    }

    fn list(&self, end: Slot, except: Option<Slot>, block: &mut Vec<(Handle, Slot)>) {
        block.clear();
        block.extend(self.oldest_first(end).filter(|&(_, slot)| Some(slot) != except));
        // Appends come in order and after all that has folded, so kept apart they need no sorting.
        let mut split = block.len();
        for at in (0..block.len()).rev() {
            let is_new = block[at].0 > self.highest_folded;
            block.swap(at, split - 1);
            split -= usize::from(is_new);
        }
        let (old, new) = block.split_at_mut(split);
        old.sort_unstable_by_key(|&(handle, _)| handle);
        new.sort_unstable_by_key(|&(handle, _)| handle);
    }

    /// The live records before `end`, least recently written first.
    fn oldest_first(&self, end: Slot) -> impl Iterator<Item = (Handle, Slot)> {
        let mut slot = ENDS;
        std::iter::from_fn(move || {
            slot = self.links[slot as usize].newer;
            (slot != end).then(|| (self.links[slot as usize].handle, slot))
        })
    }

    /// The live records, most recently written first.
    #[cfg(feature = "disk")]
    pub(crate) fn newest_first(&self) -> impl Iterator<Item = (Handle, Slot)> {
        let mut slot = ENDS;
        std::iter::from_fn(move || {
            slot = self.links[slot as usize].older;
            (slot != ENDS).then(|| (self.links[slot as usize].handle, slot))
        })
    }

    /// Notes a write to a record that was not live, and gives it a slot. New slots count up from 1.
    #[inline]
    pub(crate) fn admit(&mut self, handle: Handle) -> Slot {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.links.push(Link::default());
            (self.links.len() - 1) as Slot
        });
        self.push(handle, slot);
        slot
    }

    /// Notes a write to a live record.
    pub(crate) fn touch(&mut self, slot: Slot) {
        let handle = self.unlink(slot);
        self.push(handle, slot);
    }

    /// Notes that `block` has folded, and frees its slots. It is all the demoted records or all the
    /// live ones, so it leaves the list in one cut.
    pub(crate) fn retire(&mut self, block: &[(Handle, Slot)]) {
        self.free.extend(block.iter().map(|&(_, slot)| slot));
        if self.free.len() + 1 == self.links.len() {
            (self.boundary, self.hot) = (ENDS, 0);
        }
        self.link(ENDS).newer = self.boundary;
        self.link(self.boundary).older = ENDS;
        self.highest_folded =
            self.highest_folded.max(block.last().map_or(Handle(0), |last| last.0));
        self.demotions = 0;
    }

    #[inline]
    fn push(&mut self, handle: Handle, slot: Slot) {
        let older = std::mem::replace(&mut self.link(ENDS).older, slot);
        self.link(older).newer = slot;
        *self.link(slot) = Link { handle, older, newer: ENDS, hot: true };
        if self.hot == 0 {
            self.boundary = slot;
        }
        if self.hot < self.config.capacity() {
            self.hot += 1;
        } else {
            let demoted = self.link(self.boundary);
            demoted.hot = false;
            self.boundary = demoted.newer;
            self.demotions += 1;
        }
    }

    #[inline]
    fn unlink(&mut self, slot: Slot) -> Handle {
        let Link { handle, older, newer, hot } = *self.link(slot);
        self.link(older).newer = newer;
        self.link(newer).older = older;
        self.hot -= u64::from(hot);
        if self.boundary == slot {
            self.boundary = newer;
        }
        handle
    }

    /// Checks the list, and that it holds exactly the `live` records for which `is_at` holds.
    pub(crate) fn check(
        &self,
        live: u64,
        is_at: impl Fn(Handle, Slot) -> bool,
    ) -> Result<(), InvariantError> {
        let pending = self.oldest_first(self.boundary).count() as u64;
        let mut listed = 0;
        for (handle, slot) in self.oldest_first(ENDS) {
            ensure(is_at(handle, slot), "the index knows each live record's slot")?;
            let hot = self.links[slot as usize].hot;
            ensure(hot == (listed >= pending), "the hot records follow the demoted ones")?;
            listed += 1;
        }
        ensure([live, pending + self.hot] == [listed; 2], "every live record is hot or demoted")?;
        ensure(self.hot <= self.config.capacity(), "at most C records are hot")?;
        let waiting = (pending..self.config.block()).contains(&self.demotions);
        ensure(waiting, "fewer than B demotions are waiting")
    }
}
