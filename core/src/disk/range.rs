//! Ordered, lazy reads of consecutive handles, a page at a time.

use super::entry::{take_entry, take_slice};
use super::page::Page;
use super::tree::Node;
use super::{Error, Record, Result, Snapshot};
use crate::Handle;
use std::fmt;
use std::iter::FusedIterator;
use std::ops;
use std::sync::Arc;

/// The iterator that [`Log::range`](super::Log::range) and [`Snapshot::range`] return. It ends
/// after an error. From the back, each record costs a [`resolve`](Snapshot::resolve).
#[must_use = "a range reads nothing until it is iterated"]
pub struct Range<'a> {
    snapshot: &'a Snapshot,
    /// The keys (`handle - 1`) that are still to be read.
    keys: ops::Range<u64>,
    /// The page read last, and the node above it.
    page: Arc<[u8]>,
    hint: Option<Node>,
    /// The bytes of `page` that hold verified entries, from the next handle up to but not including
    /// the handle `end`.
    entries: ops::Range<usize>,
    end: u64,
    /// Whether the overlay may have a newer version of any of those entries.
    hidden: bool,
}

impl<'a> Range<'a> {
    pub(super) fn new(snapshot: &'a Snapshot, keys: ops::Range<u64>) -> Self {
        let page = Arc::default();
        Self { snapshot, keys, page, hint: None, entries: 0..0, end: 0, hidden: false }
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
        let mut rest = &self.page[self.entries.clone()];
        let Some((stamp, content)) = take_entry(&mut rest) else {
            self.keys = 0..0;
            return Some(Err(Error::damaged_at(handle)));
        };
        self.entries.start = self.entries.end - rest.len();
        Some(Ok(Record::new(handle, stamp, true, content)))
    }

    /// Returns the record of `handle` if the overlay has it. Otherwise makes sure that `entries`
    /// starts at its entry, reading the next page if need be.
    fn prepare(&mut self, handle: Handle) -> Result<Option<Record<'a>>> {
        let record = self.snapshot.overlay.get(handle);
        if record.is_none() && handle.0 >= self.end {
            self.load_page(handle)?;
        } else if record.is_some() && handle.0 < self.end {
            let mut rest = &self.page[self.entries.clone()];
            take_slice(&mut rest).ok_or_else(|| Error::damaged_at(handle))?;
            self.entries.start = self.entries.end - rest.len();
        }
        Ok(record)
    }

    fn load_page(&mut self, handle: Handle) -> Result<()> {
        let (last, page) = self.snapshot.pages.find(handle, &mut self.hint)?;
        let wanted = handle.0..=last.min(self.keys.end);
        let entries = Page::parse(last, &page).and_then(|page| page.span(wanted.clone()));
        self.entries = entries.ok_or_else(|| Error::damaged_at(handle))?;
        (self.page, self.end) = (page, wanted.end() + 1);
        self.hidden = self.snapshot.overlay.may_overlap(wanted);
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
