//! A page of a digest: one cell for each of some consecutive handles, in one allocation.
//!
//! A cell holds a folded record's summary, or the slot of a record that is live, so an edit frees
//! the old summary at once and moves nothing. Beside its summary a cell takes four bytes, with
//! room for versions under 255 and costs under 65,536. Larger stamps, and references, go in
//! columns that a page has only once it needs them.

mod pair;

use crate::ageing::Slot;
use crate::error::{InvariantError, ensure};
use crate::record::{Body, Entry, Record, Refs, Stamp};
use crate::{Handle, TINY, Version};
use pair::{PackedStamp, Pair, VACANT};
use triomphe::{Arc, HeaderSlice};

/// The most cells stored together. A longer digest takes several pages, so that no edit copies
/// more than this, however large the block size.
pub(crate) const PAGE: usize = if TINY { 8 } else { 4096 };

/// A cell with this version has its real stamp in the `wide` column.
const WIDE: u8 = u8::MAX;

/// Cloning shares the page, and the first write to a shared page copies it.
pub(crate) struct Digest<S>(Arc<HeaderSlice<Header, [Pair<S>]>>);

#[derive(Clone, Default)]
struct Header {
    columns: Option<Box<Columns>>,
    len: u16,
    continues: bool,
}

/// Each is empty, or has an element for every cell.
#[derive(Clone, Default)]
struct Columns {
    refs: Box<[Refs]>,
    wide: Box<[Stamp]>,
}

#[inline(always)]
fn packed(Stamp { version, cost }: Stamp) -> Option<PackedStamp> {
    u8::try_from(version.0).ok().filter(|&version| version != WIDE).zip(u16::try_from(cost).ok())
}

#[inline(always)]
fn side(at: usize) -> bool {
    at % 2 == 1
}

impl Header {
    #[inline(always)]
    fn stamp(&self, at: usize, (version, cost): PackedStamp) -> Option<Stamp> {
        match version {
            WIDE => self.columns.as_ref()?.wide.get(at).copied(),
            _ => Some(Stamp { version: Version(version.into()), cost: cost.into() }),
        }
    }

    #[inline(always)]
    fn refs(&self, at: usize) -> Option<&Refs> {
        self.columns.as_ref()?.refs.get(at)
    }

    #[inline(always)]
    fn record<'a, P, S>(
        &'a self,
        at: usize,
        handle: Handle,
        (packed, summary): (PackedStamp, &'a S),
    ) -> Option<Record<'a, P, S>> {
        let Stamp { version, cost } = self.stamp(at, packed)?;
        let refs = self.refs(at).map_or(&[][..], Refs::as_slice);
        Some(Record { handle, version, cost, refs, body: Body::Summary(summary) })
    }

    /// Stores in the columns what does not fit in cell `at`, and returns what goes in the cell.
    #[inline(always)]
    fn pack<S>(&mut self, at: usize, Entry { stamp, refs, summary }: Entry<S>) -> (PackedStamp, S) {
        let packed = packed(stamp).unwrap_or_else(|| {
            self.store(|columns| &mut columns.wide, at, stamp);
            (WIDE, 0)
        });
        if !refs.as_slice().is_empty() {
            self.store(|columns| &mut columns.refs, at, refs);
        }
        (packed, summary)
    }

    /// Stores `value` in a column, which it creates if need be.
    #[inline(never)]
    fn store<T: Clone + Default>(
        &mut self,
        column: fn(&mut Columns) -> &mut Box<[T]>,
        at: usize,
        value: T,
    ) {
        let column = column(self.columns.get_or_insert_default());
        if column.is_empty() {
            *column = vec![T::default(); self.len.into()].into();
        }
        column[at] = value;
    }
}

impl<S> Digest<S> {
    /// A page of `len` vacant cells, at most [`PAGE`].
    pub(crate) fn vacant(len: usize) -> Self {
        let pairs = (0..len.div_ceil(2)).map(|_| Pair::VACANT);
        Self(Arc::from_header_and_iter(Header { len: len as u16, ..Header::default() }, pairs))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.header.len.into()
    }

    /// `offset` as the number of a cell, if the page is that long.
    #[inline(always)]
    pub(crate) fn within(&self, offset: u64) -> Option<usize> {
        usize::try_from(offset).ok().filter(|&at| at < self.len())
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether this page continues the run of the page before it.
    pub(crate) fn continues(&self) -> bool {
        self.0.header.continues
    }

    pub(crate) fn check(&self) -> Result<(), InvariantError> {
        let (len, pairs) = (self.len(), self.0.slice.len());
        ensure((1..=PAGE).contains(&len), "a digest page is neither empty nor over the limit")?;
        ensure(pairs == len.div_ceil(2), "a digest has room for its cells and no more")?;
        let columns = self.0.header.columns.iter();
        let mut lens = columns.flat_map(|columns| [columns.refs.len(), columns.wide.len()]);
        ensure(lens.all(|its| its == 0 || its == len), "a digest's columns are equally long")
    }

    #[inline(always)]
    fn cell(&self, at: usize) -> Result<(PackedStamp, &S), Slot> {
        self.0.slice.get(at / 2).ok_or(VACANT)?.get(side(at))
    }

    /// The folded record in cell `at`, which the caller knows to be that of `handle`.
    #[inline(always)]
    pub(crate) fn record<P>(&self, at: usize, handle: Handle) -> Option<Record<'_, P, S>> {
        self.0.header.record(at, handle, self.cell(at).ok()?)
    }

    /// The fast path of [`record`](Self::record). It finds the record only if both cells of its
    /// pair are folded.
    #[inline(always)]
    pub(crate) fn record_fast<P>(&self, at: usize, handle: Handle) -> Option<Record<'_, P, S>> {
        self.0.header.record(at, handle, self.0.slice.get(at / 2)?.of_both(side(at))?)
    }
}

impl<S: Clone> Digest<S> {
    /// A page of just these entries. Only its first [`len`](Self::len) cells may be read.
    ///
    /// If the length is odd and summaries are plain data, the last one is duplicated to complete
    /// its pair. That takes no more space, and keeps reads of it on the fast path, which avoids a
    /// mispredicted branch.
    pub(crate) fn of(entries: impl ExactSizeIterator<Item = Entry<S>>) -> Self {
        let len = entries.len();
        let mut digest = Self::vacant(len);
        digest.fill(0, entries);
        if !std::mem::needs_drop::<S>()
            && let Some(last) = digest.edit().slice.get_mut(len / 2)
            && let Ok((packed, summary)) = last.get(false)
        {
            last.fold(true, packed, summary.clone());
        }
        digest
    }

    #[inline(always)]
    fn edit(&mut self) -> &mut HeaderSlice<Header, [Pair<S>]> {
        if !self.0.is_unique() {
            self.unshare();
        }
        Arc::get_mut(&mut self.0).expect("the page is no longer shared")
    }

    #[cold]
    #[inline(never)]
    fn unshare(&mut self) {
        // Copying in place is faster than collecting clones, which moves each through the stack.
        let mut copy = Self::vacant(self.len());
        let HeaderSlice { header, slice: pairs } = copy.edit();
        header.clone_from(&self.0.header);
        pairs.iter_mut().zip(&self.0.slice).for_each(|(pair, source)| pair.copy_from(source));
        *self = copy;
    }

    pub(crate) fn set_continues(&mut self, continues: bool) {
        self.edit().header.continues = continues;
    }

    /// Folds `entries` into the cells from `at` on, a whole pair at a time where it can.
    #[inline(always)]
    pub(crate) fn fill(&mut self, mut at: usize, mut entries: impl Iterator<Item = Entry<S>>) {
        let HeaderSlice { header, slice: pairs } = self.edit();
        while let Some(entry) = entries.next() {
            let cell = header.pack(at, entry);
            if !side(at)
                && let Some(next) = entries.next()
            {
                pairs[at / 2] = Pair::both([cell, header.pack(at + 1, next)]);
                at += 2;
            } else {
                pairs[at / 2].fold(side(at), cell.0, cell.1);
                at += 1;
            }
        }
    }

    /// Replaces the contents of a folded cell by `slot`, and returns its entry.
    #[inline(always)]
    pub(crate) fn unfold(&mut self, at: usize, slot: Slot) -> Entry<S> {
        let HeaderSlice { header, slice: pairs } = self.edit();
        let (packed, summary) = pairs[at / 2].unfold(side(at), slot);
        let stamp = header.stamp(at, packed).expect("a wide stamp is in its column");
        Entry { stamp, refs: header.refs(at).cloned().unwrap_or_default(), summary }
    }

    /// Takes the entry out of a folded cell.
    pub(crate) fn remove(&mut self, at: usize) -> Entry<S> {
        self.unfold(at, VACANT)
    }
}

impl<S> Clone for Digest<S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

#[cfg(test)]
mod tests;
