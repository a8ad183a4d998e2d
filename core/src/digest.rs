//! Folded records, stored by column.
//!
//! A digest entry costs its summary plus four bytes: version and cost take 16 bits each until
//! one of them outgrows that, which widens its page alone. References get a column only once some
//! entry has one. An entry is removed when it is superseded, and no column keeps more than twice
//! the room it uses.

use crate::error::{InvariantError, ensure};
use crate::record::{Body, Record, Refs, Stamp};
use crate::{Handle, TINY, Version, clone_with_capacity};

/// The most entries stored together. A longer digest takes several pages, so that no edit moves
/// or copies more than this, however large the block size.
pub(crate) const PAGE: usize = if TINY { 8 } else { 4096 };

/// One folded record on its way into or out of a digest.
pub(crate) struct Entry<S> {
    pub(crate) stamp: Stamp,
    pub(crate) refs: Refs,
    pub(crate) summary: S,
}

/// One page of a digest. Entries are in handle order; the index knows which handles they are.
pub(crate) struct Digest<S> {
    summaries: Vec<S>,
    stamps: Stamps,
    /// Empty, or one for each entry.
    refs: Vec<Refs>,
}

enum Stamps {
    Narrow(Vec<[u16; 2]>),
    Wide(Vec<Stamp>),
}

#[inline]
fn widen([version, cost]: [u16; 2]) -> Stamp {
    Stamp { version: Version(version.into()), cost: cost.into() }
}

/// Runs `$body` on each column that is in use.
macro_rules! each_column {
    ($digest:expr, |$column:ident| $body:expr) => {{
        let Digest { summaries, stamps, refs } = $digest;
        let $column = summaries;
        $body;
        match stamps {
            Stamps::Narrow($column) => $body,
            Stamps::Wide($column) => $body,
        };
        if !refs.is_empty() {
            let $column = refs;
            $body;
        }
    }};
}

impl<S> Digest<S> {
    pub(crate) fn new() -> Self {
        Self { summaries: Vec::new(), stamps: Stamps::Narrow(Vec::new()), refs: Vec::new() }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.summaries.len()
    }

    #[inline]
    fn stamp(&self, at: usize) -> Option<Stamp> {
        match &self.stamps {
            Stamps::Narrow(stamps) => stamps.get(at).copied().map(widen),
            Stamps::Wide(stamps) => stamps.get(at).copied(),
        }
    }

    /// A copy of the entry at position `at`.
    pub(crate) fn entry(&self, at: usize) -> Entry<S>
    where
        S: Clone,
    {
        let stamp = self.stamp(at).expect("the position is within the page");
        let refs = self.refs.get(at).cloned().unwrap_or_default();
        Entry { stamp, refs, summary: self.summaries[at].clone() }
    }

    /// The entry at position `at`, which the caller knows to be that of `handle`.
    #[inline]
    pub(crate) fn record<P>(&self, at: usize, handle: Handle) -> Option<Record<'_, P, S>> {
        let body = Body::Summary(self.summaries.get(at)?);
        let Stamp { version, cost } = self.stamp(at)?;
        let refs = self.refs.get(at).map_or(&[][..], Refs::as_slice);
        Some(Record { handle, version, cost, refs, body })
    }

    /// Inserts `entries` at position `at`. The page is expected to grow to `full` entries.
    #[inline]
    pub(crate) fn insert(
        &mut self,
        at: usize,
        entries: impl ExactSizeIterator<Item = Entry<S>>,
        full: usize,
    ) {
        let (before, count) = (self.len(), entries.len());
        let room = full.min(2 * (before + count));
        each_column!(&mut *self, |column| if column.capacity() < before + count {
            column.reserve_exact(room - before);
        });
        entries.for_each(|entry| self.push(entry));
        each_column!(self, |column| column[at..].rotate_right(count));
    }

    #[inline]
    fn push(&mut self, Entry { stamp, refs, summary }: Entry<S>) {
        match (&mut self.stamps, stamp.version.0.try_into(), stamp.cost.try_into()) {
            (Stamps::Narrow(stamps), Ok(version), Ok(cost)) => stamps.push([version, cost]),
            (Stamps::Wide(stamps), ..) => stamps.push(stamp),
            (Stamps::Narrow(stamps), ..) => {
                let mut wide = Vec::with_capacity(stamps.capacity());
                wide.extend(stamps.iter().copied().map(widen).chain([stamp]));
                self.stamps = Stamps::Wide(wide);
            }
        }
        if !self.refs.is_empty() || !refs.as_slice().is_empty() {
            self.refs.reserve_exact(self.summaries.capacity() - self.refs.len());
            self.refs.resize(self.len(), Refs::default());
            self.refs.push(refs);
        }
        self.summaries.push(summary);
    }

    /// Takes out the entry at position `at`.
    #[inline]
    pub(crate) fn remove(&mut self, at: usize) -> Entry<S> {
        let stamp = match &mut self.stamps {
            Stamps::Narrow(stamps) => widen(remove(stamps, at)),
            Stamps::Wide(stamps) => remove(stamps, at),
        };
        let refs = if self.refs.is_empty() { Refs::default() } else { remove(&mut self.refs, at) };
        Entry { stamp, refs, summary: remove(&mut self.summaries, at) }
    }

    /// Moves the entries from position `at` on to a page of their own.
    pub(crate) fn split_off(&mut self, at: usize) -> Self {
        let stamps = match &mut self.stamps {
            Stamps::Narrow(stamps) => Stamps::Narrow(split_off(stamps, at)),
            Stamps::Wide(stamps) => Stamps::Wide(split_off(stamps, at)),
        };
        let refs = if self.refs.is_empty() { Vec::new() } else { split_off(&mut self.refs, at) };
        Self { summaries: split_off(&mut self.summaries, at), stamps, refs }
    }

    pub(crate) fn check(&self) -> Result<(), InvariantError> {
        each_column!(self, |column| {
            ensure(column.len() == self.len(), "a digest's columns are equally long")?;
        });
        // A vector of zero-sized summaries claims endless capacity, but holds no memory.
        let room = if size_of::<S>() == 0 { 0 } else { self.summaries.capacity() };
        ensure(room <= 2 * self.len(), "a digest uses half its room or more")?;
        ensure(self.len() <= PAGE, "a digest page is no longer than the limit")
    }
}

impl<S: Clone> Clone for Digest<S> {
    fn clone(&self) -> Self {
        let stamps = match &self.stamps {
            Stamps::Narrow(stamps) => Stamps::Narrow(clone_with_capacity(stamps)),
            Stamps::Wide(stamps) => Stamps::Wide(clone_with_capacity(stamps)),
        };
        let summaries = clone_with_capacity(&self.summaries);
        Self { summaries, stamps, refs: clone_with_capacity(&self.refs) }
    }
}

#[inline]
fn remove<T>(column: &mut Vec<T>, at: usize) -> T {
    let item = column.remove(at);
    column.shrink_to(2 * column.len());
    item
}

fn split_off<T>(column: &mut Vec<T>, at: usize) -> Vec<T> {
    let tail = column.drain(at..).collect::<Box<[T]>>().into_vec();
    column.shrink_to_fit();
    tail
}
