//! Ordered, lazy reads of consecutive handles, a page at a time.

use super::entry::{take_entry, take_slice};
use super::error::guarded;
use super::page::Page;
use super::{Error, Record, Result, Snapshot};
use crate::Handle;
use redb::{Cursor, ReadableTable};
use std::fmt;
use std::iter::FusedIterator;
use std::ops::{self, Bound};

/// The iterator that [`Log::range`](super::Log::range) and [`Snapshot::range`] return. It ends
/// after an error. From the back, each record costs a [`resolve`](Snapshot::resolve).
#[must_use = "a range reads nothing until it is iterated"]
pub struct Range<'a> {
    snapshot: &'a Snapshot,
    /// Still to be read, as `handle - 1`.
    keys: ops::Range<u64>,
    /// Just after the page read last.
    cursor: Option<Cursor<'a, u64, &'static [u8]>>,
    /// Verified entries of that page. Those from `at` on are the next handle's, up to `end`'s.
    entries: Vec<u8>,
    at: usize,
    end: u64,
    /// Whether the overlay may hide some of them.
    hidden: bool,
}

impl<'a> Range<'a> {
    pub(super) fn new(snapshot: &'a Snapshot, keys: ops::Range<u64>) -> Self {
        Self { snapshot, keys, cursor: None, entries: Vec::new(), at: 0, end: 0, hidden: false }
    }

    /// As [`next`](Iterator::next), but the record borrows its bytes, which saves an allocation.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let mut log = cascade_log::disk::Options::new().open(folder.path().join("log"))?;
    /// log.append(b"four", 1, &[])?;
    /// let (mut records, mut length) = (log.range(..), 0);
    /// while let Some(record) = records.lend() {
    ///     length += record?.bytes().len();
    /// }
    /// assert_eq!(length, 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline(always)]
    pub fn lend(&mut self) -> Option<Result<Record<'_>>> {
        let handle = Handle(self.keys.next()? + 1);
        if self.hidden || handle.0 >= self.end {
            match self.prepare(handle) {
                Ok(Some(record)) => return Some(Ok(record)),
                Ok(None) => {}
                Err(error) => {
                    self.keys = 0..0;
                    return Some(Err(error));
                }
            }
        }
        let mut rest = &self.entries[self.at..];
        let Some((stamp, content)) = take_entry(&mut rest) else {
            self.keys = 0..0;
            return Some(Err(Error::damaged_at(handle)));
        };
        self.at = self.entries.len() - rest.len();
        Some(Ok(Record::new(handle, stamp, true, content)))
    }

    /// Finds `handle` in the overlay, or else makes its entry the next.
    fn prepare(&mut self, handle: Handle) -> Result<Option<Record<'a>>> {
        let record = self.snapshot.overlay.get(handle);
        if record.is_none() && handle.0 >= self.end {
            guarded(|| self.turn_page(handle))?;
        } else if record.is_some() && handle.0 < self.end {
            let mut rest = &self.entries[self.at..];
            take_slice(&mut rest).ok_or_else(|| Error::damaged_at(handle))?;
            self.at = self.entries.len() - rest.len();
        }
        Ok(record)
    }

    fn turn_page(&mut self, handle: Handle) -> Result<()> {
        let cursor = match &mut self.cursor {
            Some(cursor) if handle.0 == self.end => cursor,
            cursor => {
                let found = self.snapshot.pages.rows.lower_bound(Bound::Included(handle.0));
                cursor.insert(found.map_err(Error::redb)?)
            }
        };
        let damaged = || Error::damaged_at(handle);
        let (key, value) = cursor.next().map_err(Error::redb)?.ok_or_else(damaged)?;
        let wanted = handle.0..=key.value().min(self.keys.end);
        let page = Page::parse(key.value(), value.value()).ok_or_else(damaged)?;
        page.entries(wanted.clone()).ok_or_else(damaged)?.clone_into(&mut self.entries);
        (self.at, self.end) = (0, wanted.end() + 1);
        self.hidden = self.snapshot.overlay.meets(wanted);
        Ok(())
    }
}

impl Iterator for Range<'_> {
    type Item = Result<Record<'static>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.lend()?.map(Record::into_owned))
    }

    fn nth(&mut self, n: usize) -> Option<Self::Item> {
        if n > 0 {
            self.keys.nth(n - 1)?;
            *self = Self::new(self.snapshot, self.keys.clone());
        }
        self.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let (remaining, most) = self.keys.size_hint();
        (remaining.min(1), most)
    }
}

impl DoubleEndedIterator for Range<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        let record = self.snapshot.existing(Handle(self.keys.next_back()? + 1));
        Some(record.inspect_err(|_| self.keys = 0..0))
    }
}

impl FusedIterator for Range<'_> {}

impl fmt::Debug for Range<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Range").field("remaining", &self.keys.size_hint().0).finish_non_exhaustive()
    }
}
