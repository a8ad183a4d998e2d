//! What is in memory: the live records, and those folded lately. Both hide the digest pages.
//!
//! It is persistent, like the in-memory index, so a snapshot shares it and writes nothing.

use super::Record;
use crate::ageing::Slot;
use crate::digest::{Digest, Entry};
use crate::record::{Refs, Stamp};
use crate::table::BySlot;
use crate::trie::Trie;
use crate::{Handle, TINY};
use std::ops::{Range, RangeInclusive};
use triomphe::Arc;

/// The handles to a digest. Appends would like more, but a lone edit takes a whole digest.
const CELLS: u64 = if TINY { 4 } else { 16 };
/// A slot keeps a buffer of up to this size for its next record, which saves an allocation.
const SPARE: usize = 512;

/// The contents of records that fold together, end to end and in handle order.
#[derive(Clone, Default)]
pub(super) struct Contents {
    pub(super) bytes: Vec<u8>,
    pub(super) ends: Vec<usize>,
}

/// Which fold a record's content is with, and which of that fold's it is.
type Place = (u32, u32);

#[derive(Clone)]
pub(super) struct Overlay {
    /// By `handle / CELLS`. A vacant cell leaves its handle to the pages. References travel within
    /// the contents, so the digests' own column for them stays empty.
    digests: Trie<Digest<Place>>,
    /// By the number of the fold.
    contents: BySlot<Arc<Contents>>,
    folds: u32,
    /// Each live record's stamp and content.
    slots: BySlot<Arc<(Stamp, Vec<u8>)>>,
}

#[inline(always)]
fn cell(handle: Handle) -> usize {
    (handle.0 % CELLS) as usize
}

impl Overlay {
    pub(super) fn new() -> Self {
        Self { digests: Trie::new(), contents: BySlot::new(), folds: 0, slots: BySlot::new() }
    }

    #[inline(always)]
    fn digest(&self, handle: Handle) -> Option<&Digest<Place>> {
        let (key, digest) = self.digests.floor(handle.0 / CELLS)?;
        (key == handle.0 / CELLS).then_some(digest)
    }

    #[inline(always)]
    fn folded_in(&self, digest: &Digest<Place>, handle: Handle) -> Option<Record<'_>> {
        let entry = digest.record::<Place>(cell(handle), handle)?;
        let (&(fold, at), stamp) =
            (entry.value(), Stamp { version: entry.version, cost: entry.cost });
        let Contents { bytes, ends } = &**self.contents.get(fold.into())?;
        let start = at.checked_sub(1).map_or(0, |before| ends[before as usize]);
        Some(Record::new(handle, stamp, true, &bytes[start..ends[at as usize]]))
    }

    #[inline]
    pub(super) fn get(&self, handle: Handle) -> Option<Record<'_>> {
        let digest = self.digest(handle)?;
        match digest.slot(cell(handle)) {
            Some(slot) => Some(self.live(handle, slot)),
            None => self.folded_in(digest, handle),
        }
    }

    /// The folded records among `handles`, all of which are in the overlay.
    pub(super) fn folded(&self, handles: Range<u64>) -> impl Iterator<Item = Record<'_>> {
        let mut digest = self.digest(Handle(handles.start));
        handles.map(Handle).filter_map(move |handle| {
            if cell(handle) == 0 {
                digest = self.digest(handle);
            }
            self.folded_in(digest?, handle)
        })
    }

    #[inline]
    pub(super) fn slot_of(&self, handle: Handle) -> Option<Slot> {
        self.digest(handle)?.slot(cell(handle))
    }

    #[inline]
    pub(super) fn content(&self, slot: Slot) -> (Stamp, &[u8]) {
        let live = self.slots.get(slot.into()).expect("a live record has a payload");
        (live.0, &live.1)
    }

    #[inline]
    pub(super) fn live(&self, handle: Handle, slot: Slot) -> Record<'_> {
        let (stamp, content) = self.content(slot);
        Record::new(handle, stamp, false, content)
    }

    /// Whether any of `handles` may be here.
    pub(super) fn meets(&self, handles: RangeInclusive<u64>) -> bool {
        let last = self.digests.floor(handles.end() / CELLS);
        last.is_some_and(|(key, _)| key >= handles.start() / CELLS)
    }

    /// Makes a handle live in `slot`, in place of any entry that it has here.
    #[inline]
    pub(super) fn admit(&mut self, handle: Handle, slot: Slot) {
        let (key, cell) = (handle.0 / CELLS, cell(handle));
        if self.digest(handle).is_none() {
            self.digests.insert(key, Digest::vacant(CELLS as usize));
        }
        match self.digests.get_mut(key) {
            digest if digest.is_folded(cell) => drop(digest.unfold(cell, slot)),
            digest => digest.occupy(cell, slot),
        }
    }

    /// Fills a slot. Leaves a spare buffer in place of `content`.
    #[inline]
    pub(super) fn set(&mut self, slot: Slot, stamp: Stamp, content: &mut Vec<u8>) {
        let place = self.slots.place(slot.into());
        match place.as_mut().and_then(Arc::get_mut) {
            Some(own) if own.1.capacity() <= SPARE => {
                own.0 = stamp;
                std::mem::swap(&mut own.1, content);
            }
            _ => *place = Some(Arc::new((stamp, std::mem::take(content)))),
        }
    }

    /// Folds the live records of `block`, which have these `stamps` and get these `contents`.
    pub(super) fn fold(&mut self, block: &[(Handle, Slot)], stamps: &[Stamp], contents: Contents) {
        let fold = self.folds;
        *self.contents.place(fold.into()) = Some(Arc::new(contents));
        self.folds += 1;
        let entry = |(&stamp, at)| Entry { stamp, refs: Refs::default(), summary: (fold, at) };
        let mut entries = stamps.iter().zip(0..).map(entry);
        for part in block.chunk_by(|(a, _), (b, _)| a.0 + 1 == b.0 && cell(*b) > 0) {
            let (first, _) = part[0];
            let digest = self.digests.get_mut(first.0 / CELLS);
            digest.fill(cell(first), entries.by_ref().take(part.len()));
        }
    }

    /// Lets go of a folded record's payload, unless it is small enough to be a spare buffer.
    /// Returns its weight in the journal.
    #[inline]
    pub(super) fn release(&mut self, slot: Slot) -> u64 {
        let (stamp, content) = self.content(slot);
        let weight = super::journal::weight(content);
        if content.len() > SPARE {
            self.set(slot, stamp, &mut Vec::new());
        }
        weight
    }

    /// Forgets the folded records, once the pages have them.
    pub(super) fn keep_only(&mut self, live: impl Iterator<Item = (Handle, Slot)>) {
        (self.digests, self.contents, self.folds) = (Trie::new(), BySlot::new(), 0);
        live.for_each(|(handle, slot)| self.admit(handle, slot));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_meets_only_the_digests_that_it_overlaps() {
        let mut overlay = Overlay::new();
        overlay.admit(Handle(2 * CELLS + 1), 1);
        let meets = |digest: u64| overlay.meets(digest * CELLS..=(digest + 1) * CELLS - 1);
        assert_eq!([1, 2, 3].map(meets), [false, true, false]);
    }

    #[test]
    fn only_a_small_buffer_is_kept_as_a_spare() {
        for (length, kept) in [(SPARE - 1, true), (SPARE, true), (SPARE + 1, false)] {
            let mut overlay = Overlay::new();
            overlay.set(1, Stamp::default(), &mut vec![0; length]);
            let (mut replaced, mut spare) = (overlay.clone(), Vec::new());
            overlay.release(1);
            assert_eq!(overlay.content(1).1.len() == length, kept);

            drop(overlay);
            replaced.set(1, Stamp::default(), &mut spare);
            assert_eq!(spare.len() == length, kept);
        }
    }
}
