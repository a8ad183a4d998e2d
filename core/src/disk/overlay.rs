//! What is in memory: the live records, and the runs folded lately. Both hide the digest pages.
//!
//! It is persistent, like the in-memory index, so a snapshot shares it and writes nothing.

use super::Record;
use super::entry::Content;
use crate::Handle;
use crate::ageing::Slot;
use crate::digest::{Digest, Entry, PAGE};
use crate::live::{Live, Slots};
use crate::record::{Refs, Stamp};
use crate::trie::Trie;
use std::ops::{Range, RangeInclusive};
use triomphe::Arc;

#[derive(Clone)]
pub(super) struct Overlay {
    /// By handle. A run ends where its digest does, or where the next piece begins.
    pieces: Trie<Piece>,
    slots: Slots<Content>,
}

#[derive(Clone)]
enum Piece {
    Live(Slot),
    /// Part of a digest whose first entry is that of handle `first`.
    Run {
        digest: Arc<Digest<Content>>,
        first: u64,
    },
}

impl Overlay {
    pub(super) fn new() -> Self {
        Self { pieces: Trie::new(), slots: Slots::new() }
    }

    #[inline]
    pub(super) fn get(&self, handle: Handle) -> Option<Record<'_>> {
        match self.pieces.floor(handle.0)? {
            (key, Piece::Live(slot)) => (key == handle.0).then(|| self.live(handle, *slot)),
            (_, Piece::Run { digest, first }) => folded(digest, *first, handle),
        }
    }

    /// The folded records among `handles`, all of which are in the overlay.
    pub(super) fn folded(&self, handles: Range<u64>) -> impl Iterator<Item = Record<'_>> {
        handles.filter_map(|handle| self.get(Handle(handle))).filter(|record| record.folded)
    }

    #[inline]
    pub(super) fn slot_of(&self, handle: Handle) -> Option<Slot> {
        match self.pieces.floor(handle.0)? {
            (key, Piece::Live(slot)) if key == handle.0 => Some(*slot),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn content(&self, slot: Slot) -> (Stamp, &Content) {
        let live = self.slots.get(slot).expect("a live record has a payload");
        (live.stamp, &live.payload)
    }

    #[inline]
    pub(super) fn live(&self, handle: Handle, slot: Slot) -> Record<'_> {
        let (stamp, content) = self.content(slot);
        Record::new(handle, stamp, false, content)
    }

    /// Whether any of `handles` may be here.
    pub(super) fn meets(&self, handles: RangeInclusive<u64>) -> bool {
        self.pieces.floor(*handles.end()).is_some_and(|(key, piece)| match piece {
            Piece::Live(_) => key >= *handles.start(),
            Piece::Run { digest, first } => first + digest.len() as u64 > *handles.start(),
        })
    }

    /// Makes a handle live in `slot`, which hides any entry that it has in a run.
    #[inline]
    pub(super) fn admit(&mut self, handle: Handle, slot: Slot) {
        self.pieces.insert(handle.0, Piece::Live(slot));
    }

    /// Starts a new piece after `handle`, if its run goes on, so that it can be admitted.
    pub(super) fn split_after(&mut self, handle: Handle) {
        let next = handle.0 + 1;
        if let Some((key, piece @ Piece::Run { digest, first })) = self.pieces.floor(next)
            && key < next
            && next < first + digest.len() as u64
        {
            self.pieces.insert(next, piece.clone());
        }
    }

    /// The references travel within the content, so their own column stays empty.
    #[inline]
    pub(super) fn set(&mut self, slot: Slot, stamp: Stamp, payload: Content) {
        self.slots.set(slot, Some(Live { stamp, refs: Refs::default(), payload }));
    }

    /// Replaces the consecutive live records of `run` by a digest of `entries`.
    pub(super) fn fold(
        &mut self,
        run: &[(Handle, Slot)],
        entries: &mut impl ExactSizeIterator<Item = Entry<Content>>,
    ) {
        for page in run.chunks(PAGE) {
            let (first, mut digest) = (page[0].0.0, Digest::new());
            digest.insert(0, entries.by_ref().take(page.len()), page.len());
            let piece = Piece::Run { digest: Arc::new(digest), first };
            self.pieces.splice(first, first + page.len() as u64 - 1, piece);
        }
        run.iter().for_each(|&(_, slot)| self.slots.set(slot, None));
    }

    /// Forgets the runs, once the pages have them.
    pub(super) fn keep_only(&mut self, live: impl Iterator<Item = (Handle, Slot)>) {
        self.pieces = Trie::new();
        live.for_each(|(handle, slot)| self.admit(handle, slot));
    }
}

#[inline]
fn folded(digest: &Digest<Content>, first: u64, handle: Handle) -> Option<Record<'_>> {
    let record = digest.record(usize::try_from(handle.0 - first).ok()?, handle)?;
    let stamp = Stamp { version: record.version, cost: record.cost };
    Some(Record::new(handle, stamp, true, crate::Record::<Content>::value(&record)))
}
