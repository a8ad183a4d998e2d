//! Decides which records fold, and when. It sees handles only, never payloads.
//!
//! Live records form one list, ordered by last write. Its last *C* or fewer are the hot stratum
//! and the rest are the pending block, so a demotion only moves the boundary, and a write to a
//! demoted record takes it out of the block by moving it to the back. Each record has a numbered
//! *slot* in the list, under which its owner also files the payload.

use crate::error::{InvariantError, ensure};
use crate::{Config, Exhausted, Handle};

/// The index of a live record's link in the ageing list.
pub(crate) type Slot = u32;

/// The list is circular, and starts and ends at this slot, which holds no record.
const SENTINEL: Slot = 0;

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
    /// The oldest hot record, or `SENTINEL` if there is none.
    boundary: Slot,
    hot: u64,
    /// The highest handle folded so far. It only makes sorting a block faster, and no result
    /// depends on it.
    highest_folded: Handle,
    /// Demotions since the last fold. A record that was demoted and then written again still
    /// counts.
    pub(crate) demotions: u64,
}

impl Ageing {
    pub(crate) fn new(config: Config) -> Self {
        let links = vec![Link::default()];
        Self {
            config,
            links,
            free: Vec::new(),
            boundary: SENTINEL,
            hot: 0,
            highest_folded: Handle(0),
            demotions: 0,
        }
    }

    /// The list of these records, least recently written first, each in the slot that it has.
    pub(crate) fn of(
        config: Config,
        demotions: u64,
        records: impl Iterator<Item = (Handle, Slot)> + Clone,
    ) -> Self {
        let slots = records.clone().map(|(_, slot)| slot).max().unwrap_or(SENTINEL);
        let links = vec![Link::default(); slots as usize + 1];
        let mut ageing = Self { links, ..Self::new(config) };
        records.for_each(|(handle, slot)| ageing.push(handle, slot));
        let is_free = |&slot: &Slot| ageing.links[slot as usize].handle == Handle(0);
        Self { free: (1..=slots).filter(is_free).collect(), demotions, ..ageing }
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
        self.list(self.len() - self.hot as usize + 1, target, block);
    }

    /// Lists in `block`, by handle, the demoted records, and the hot ones too if `all`.
    pub(crate) fn explicit_block(&self, all: bool, block: &mut Vec<(Handle, Slot)>) {
        self.list(self.len() - if all { 0 } else { self.hot as usize }, None, block);
    }

    /// How many records are live.
    fn len(&self) -> usize {
        self.links.len() - 1 - self.free.len()
    }

    /// Lists in `block`, sorted by handle, the `oldest` least recently written records, leaving out
    /// the one in the slot `except`.
    fn list(&self, oldest: usize, except: Option<Slot>, block: &mut Vec<(Handle, Slot)>) {
        block.resize(oldest, Default::default());
        // Appended records are already in order and have higher handles than any folded record, so
        // they are collected at the back of `block`, apart from the edits, where they sort quickly.
        // Each record is written at both ends and only one cursor advances, because a branch here
        // would often be mispredicted.
        let (mut old, mut new, mut slot) = (0, oldest, self.links[SENTINEL as usize].newer);
        for _ in 0..oldest {
            let Link { handle, newer, .. } = self.links[slot as usize];
            if Some(slot) != except {
                (block[old], block[new - 1]) = ((handle, slot), (handle, slot));
                let is_new = handle > self.highest_folded;
                (old, new) = (old + usize::from(!is_new), new - usize::from(is_new));
            }
            slot = newer;
        }
        block.drain(old..new);
        let (old, new) = block.split_at_mut(old);
        old.sort_unstable_by_key(|&(handle, _)| handle);
        new.sort_unstable_by_key(|&(handle, _)| handle);
    }

    /// The live records before `end`, least recently written first.
    fn oldest_first(&self, end: Slot) -> impl Iterator<Item = (Handle, Slot)> {
        let mut slot = SENTINEL;
        std::iter::from_fn(move || {
            slot = self.links[slot as usize].newer;
            (slot != end).then(|| (self.links[slot as usize].handle, slot))
        })
    }

    /// The records that are demoted and waiting, least recently written first.
    pub(crate) fn demoted(&self) -> impl Iterator<Item = (Handle, Slot)> {
        self.oldest_first(self.boundary)
    }

    pub(crate) fn is_hot(&self, slot: Slot) -> bool {
        self.links[slot as usize].hot
    }

    /// Removes one demoted record, which has folded ahead of its block and no longer counts towards
    /// it.
    pub(crate) fn retire_one(&mut self, slot: Slot) {
        self.unlink(slot);
        self.free.push(slot);
        self.demotions -= 1;
    }

    /// The live records, most recently written first.
    pub(crate) fn newest_first(&self) -> impl Iterator<Item = (Handle, Slot)> {
        let mut slot = SENTINEL;
        std::iter::from_fn(move || {
            slot = self.links[slot as usize].older;
            (slot != SENTINEL).then(|| (self.links[slot as usize].handle, slot))
        })
    }

    /// Notes a write to a record that was not live, and gives it a slot. New slots count up from 1.
    #[inline(always)]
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

    /// Removes the records of a folded `block` and frees their slots. A block is either all the
    /// demoted records or all the live ones, so it is unlinked from the front of the list in one
    /// step.
    pub(crate) fn retire(&mut self, block: &[(Handle, Slot)]) {
        self.free.extend(block.iter().map(|&(_, slot)| slot));
        if self.free.len() + 1 == self.links.len() {
            (self.boundary, self.hot) = (SENTINEL, 0);
        }
        self.link(SENTINEL).newer = self.boundary;
        self.link(self.boundary).older = SENTINEL;
        self.highest_folded =
            self.highest_folded.max(block.last().map_or(Handle(0), |last| last.0));
        self.demotions = 0;
    }

    #[inline(always)]
    fn push(&mut self, handle: Handle, slot: Slot) {
        let older = std::mem::replace(&mut self.link(SENTINEL).older, slot);
        self.link(older).newer = slot;
        *self.link(slot) = Link { handle, older, newer: SENTINEL, hot: true };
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
        let mut slots =
            std::iter::once(SENTINEL).chain(self.oldest_first(SENTINEL).map(|(_, slot)| slot));
        let links_back = |slot| self.links[self.links[slot as usize].newer as usize].older == slot;
        ensure(slots.all(links_back), "the order of ageing is the same in both directions")?;
        let pending = self.demoted().count() as u64;
        let mut listed = 0;
        for (handle, slot) in self.oldest_first(SENTINEL) {
            ensure(is_at(handle, slot), "the index knows each live record's slot")?;
            let hot = self.links[slot as usize].hot;
            ensure(hot == (listed >= pending), "the hot records follow the demoted ones")?;
            listed += 1;
        }
        ensure([live, pending + self.hot] == [listed; 2], "every live record is hot or demoted")?;
        ensure(self.len() as u64 == listed, "every slot is in use or free")?;
        ensure(self.hot <= self.config.capacity(), "at most C records are hot")?;
        let waiting = (pending..self.config.block()).contains(&self.demotions);
        ensure(waiting, "fewer than B demotions are waiting")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Breaks a list in which slot 1 is demoted, and 2 and 3 are hot.
    fn check_error(damage: fn(&mut Ageing)) -> &'static str {
        let mut ageing = Ageing::new(Config::new(2, 2).unwrap());
        (1..=3).for_each(|handle| _ = ageing.admit(Handle(handle)));
        assert_eq!(ageing.check(3, |_, _| true), Ok(()));
        damage(&mut ageing);
        ageing.check(3, |_, _| true).expect_err("it is damaged").0
    }

    #[test]
    fn the_checker_notices_each_wrong_shape() {
        let one_way = "the order of ageing is the same in both directions";
        assert_eq!(check_error(|ageing| ageing.link(3).older = 1), one_way);
        assert_eq!(check_error(|ageing| ageing.link(3).newer = 2), one_way);
        let order = "the hot records follow the demoted ones";
        assert_eq!(check_error(|ageing| ageing.link(1).hot = true), order);
        assert_eq!(check_error(|ageing| ageing.link(3).hot = false), order);
        assert_eq!(check_error(|ageing| ageing.free.push(2)), "every slot is in use or free");
        let smaller = |ageing: &mut Ageing| ageing.config = Config::new(1, 2).unwrap();
        assert_eq!(check_error(smaller), "at most C records are hot");
    }
}
