//! What is in memory: the live records, and the runs folded lately. Both hide the digest pages.
//!
//! It is persistent, like the in-memory index, so a snapshot shares it and writes nothing.

use super::Record;
use crate::Handle;
use crate::ageing::Slot;
use crate::digest::{Digest, Entry, PAGE};
use crate::record::Stamp;
use crate::table::BySlot;
use crate::trie::Trie;
use std::ops::{Range, RangeInclusive};
use triomphe::Arc;

/// A slot keeps a buffer of up to this size for its next record, which saves an allocation.
const SPARE: usize = 512;

/// Where a folded record's content is, among those of the block that it folded with.
pub(super) type Span = Range<usize>;

#[derive(Clone)]
pub(super) struct Overlay {
    /// By handle. A run ends where its digest does, or where the next piece begins.
    pieces: Trie<Piece>,
    /// Each live record's stamp and content.
    slots: BySlot<Arc<(Stamp, Vec<u8>)>>,
}

#[derive(Clone)]
enum Piece {
    Live(Slot),
    Run(Arc<Run>),
}

/// The references travel within the contents, so the digest's own column for them stays empty.
struct Run {
    first: u64,
    digest: Digest<Span>,
    contents: Arc<Vec<u8>>,
}

impl Run {
    #[inline]
    fn end(&self) -> u64 {
        self.first + self.digest.len() as u64
    }

    #[inline(always)]
    fn get(&self, handle: Handle) -> Option<Record<'_>> {
        let at = self.digest.within(handle.0 - self.first)?;
        let entry = self.digest.record::<Span>(at, handle)?;
        let stamp = Stamp { version: entry.version, cost: entry.cost };
        Some(Record::new(handle, stamp, true, &self.contents[entry.value().clone()]))
    }
}

impl Overlay {
    pub(super) fn new() -> Self {
        Self { pieces: Trie::new(), slots: BySlot::new() }
    }

    #[inline]
    pub(super) fn get(&self, handle: Handle) -> Option<Record<'_>> {
        match self.pieces.floor(handle.0)? {
            (key, Piece::Live(slot)) => (key == handle.0).then(|| self.live(handle, *slot)),
            (_, Piece::Run(run)) => run.get(handle),
        }
    }

    /// The folded records among `handles`, all of which are in the overlay.
    pub(super) fn folded(&self, handles: Range<u64>) -> impl Iterator<Item = Record<'_>> {
        let whole = match self.pieces.floor(handles.end - 1) {
            Some((key, Piece::Run(run))) if key <= handles.start => Some(run),
            _ => None,
        };
        handles.map(Handle).filter_map(move |handle| match whole {
            Some(run) => run.get(handle),
            None => self.get(handle).filter(|record| record.folded),
        })
    }

    #[inline]
    pub(super) fn slot_of(&self, handle: Handle) -> Option<Slot> {
        match self.pieces.floor(handle.0)? {
            (key, Piece::Live(slot)) if key == handle.0 => Some(*slot),
            _ => None,
        }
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
        self.pieces.floor(*handles.end()).is_some_and(|(key, piece)| match piece {
            Piece::Live(_) => key >= *handles.start(),
            Piece::Run(run) => run.end() > *handles.start(),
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
        if let Some((key, piece @ Piece::Run(run))) = self.pieces.floor(next)
            && key < next
            && next < run.end()
        {
            self.pieces.insert(next, piece.clone());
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

    /// Replaces the consecutive live records of `run` by a digest of `entries`.
    pub(super) fn fold(
        &mut self,
        run: &[(Handle, Slot)],
        entries: &mut impl ExactSizeIterator<Item = Entry<Span>>,
        contents: &Arc<Vec<u8>>,
    ) {
        for page in run.chunks(PAGE) {
            let (first, digest) = (page[0].0.0, Digest::of(entries.by_ref().take(page.len())));
            let run = Run { first, digest, contents: contents.clone() };
            self.pieces.splice(first, run.end() - 1, Piece::Run(Arc::new(run)));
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

    /// Forgets the runs, once the pages have them.
    pub(super) fn keep_only(&mut self, live: impl Iterator<Item = (Handle, Slot)>) {
        self.pieces = Trie::new();
        live.for_each(|(handle, slot)| self.admit(handle, slot));
    }
}
