//! Ordered, lazy reads of consecutive handles.

use crate::index::{Digest, PageSpan, Place};
use crate::{Handle, Record, Snapshot};
use std::fmt;
use std::iter::FusedIterator;
use std::ops::{self, Bound, RangeBounds};

/// The iterator that [`Log::range`](crate::Log::range) and [`Snapshot::range`] return.
///
/// To keep reading across writes, take a snapshot and range over that.
///
/// ```
/// use cascade_log::{Config, Handle, Log};
///
/// let mut log = Log::lossless(Config::new(1, 2)?);
/// for letter in 'a'..='e' {
///     log.append(letter, 1, &[])?;
/// }
/// let newest_first: String = log.range(Handle(2)..).rev().map(|r| r.value()).collect();
/// assert_eq!(newest_first, "edcb");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "a range reads nothing until it is iterated"]
pub struct Range<'a, P, S = P> {
    snapshot: &'a Snapshot<P, S>,
    /// The keys (`handle - 1`) that are still to be read.
    keys: ops::Range<u64>,
    /// The page that each end read last, which is likely to hold its next handle too.
    front: Finger<'a, S>,
    back: Finger<'a, S>,
}

/// A cached position in the index, which saves a lookup for each record of the same page.
struct Finger<'a, S> {
    /// The key of the page's first cell.
    first: u64,
    /// Only `Mend` sets `span`, and only `Paper` sets `digest`.
    span: Option<PageSpan<'a, S>>,
    digest: Option<&'a Digest<S>>,
}

impl<'a, S> Finger<'a, S> {
    const NEW: Self = Self { first: 0, span: None, digest: None };

    /// The fast path: reads `key` from the cached page. On `None` the caller must search the index.
    #[inline(always)]
    fn near<P>(&self, key: u64) -> Option<Record<'a, P, S>> {
        let (offset, handle) = (key.wrapping_sub(self.first), Handle(key + 1));
        match &self.span {
            Some(span) => span.record(offset.try_into().ok()?, handle),
            None => self.digest?.record_fast(self.digest?.within(offset)?, handle),
        }
    }

    #[inline(always)]
    fn read<P>(&mut self, snapshot: &'a Snapshot<P, S>, key: u64) -> Option<Record<'a, P, S>> {
        if let Some(record) = self.near(key) {
            return Some(record);
        }
        let place = snapshot.index.stab(key);
        *self = match place {
            Some(Place::Page(page, at)) => {
                Self { first: key - at as u64, span: Some(page.span(at)), digest: None }
            }
            Some(Place::Run(digest, at)) => {
                Self { first: key - at as u64, span: None, digest: Some(digest) }
            }
            _ => Self::NEW,
        };
        snapshot.read(place, Handle(key + 1))
    }
}

/// The keys (`handle - 1`) that `bounds` takes in from a log of `handles` records.
pub(crate) fn keys(bounds: impl RangeBounds<Handle>, handles: u64) -> ops::Range<u64> {
    let start = match bounds.start_bound() {
        Bound::Included(first) => first.0.saturating_sub(1),
        Bound::Excluded(before) => before.0,
        Bound::Unbounded => 0,
    };
    let end = match bounds.end_bound() {
        Bound::Included(last) => last.0,
        Bound::Excluded(after) => after.0.saturating_sub(1),
        Bound::Unbounded => handles,
    };
    start..end.min(handles)
}

impl<'a, P, S> Range<'a, P, S> {
    pub(crate) fn new(snapshot: &'a Snapshot<P, S>, bounds: impl RangeBounds<Handle>) -> Self {
        Self {
            snapshot,
            keys: keys(bounds, snapshot.stats.handles),
            front: Finger::NEW,
            back: Finger::NEW,
        }
    }
}

impl<'a, P, S> Iterator for Range<'a, P, S> {
    type Item = Record<'a, P, S>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        self.front.read(self.snapshot, self.keys.next()?)
    }

    fn nth(&mut self, n: usize) -> Option<Self::Item> {
        self.front.read(self.snapshot, self.keys.nth(n)?)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.keys.size_hint()
    }
}

impl<P, S> DoubleEndedIterator for Range<'_, P, S> {
    #[inline(always)]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.back.read(self.snapshot, self.keys.next_back()?)
    }
}

impl<P, S> ExactSizeIterator for Range<'_, P, S> {}
impl<P, S> FusedIterator for Range<'_, P, S> {}

impl<P, S> Clone for Range<'_, P, S> {
    fn clone(&self) -> Self {
        Self {
            snapshot: self.snapshot,
            keys: self.keys.clone(),
            front: Finger::NEW,
            back: Finger::NEW,
        }
    }
}

impl<P, S> fmt::Debug for Range<'_, P, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Range").field("remaining", &self.len()).finish_non_exhaustive()
    }
}
