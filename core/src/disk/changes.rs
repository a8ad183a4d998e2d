//! What differs between two instants. Only the pages and the cells of the overlay that they do not
//! share are read.

use super::pages::Pages;
use super::tree::Differences;
use super::{Range, Record, Result, Snapshot};
use crate::{Change, Handle};
use std::iter::Peekable;
use std::sync::Arc;
use std::vec;

impl Snapshot {
    /// The records that were appended or superseded between `earlier` and this instant, once each
    /// and in handle order. A fold is not a change. Lazy: it reads only the pages that were written
    /// between the two. It ends after an error.
    ///
    /// `earlier` may also be a later instant. If it is one that was rolled back, or of another open
    /// log, every record that reads differently is listed, though it may only have folded.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let mut log = cascade_log::disk::Options::new().open(folder.path().join("events"))?;
    /// let order = log.append(b"placed", 1, &[])?;
    /// let seen = log.snapshot();
    /// log.supersede(order, b"cancelled", 1)?;
    /// for change in log.snapshot().changes_since(&seen) {
    ///     assert_eq!(change?.after.unwrap().bytes(), b"cancelled");
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn changes_since<'a>(
        &'a self,
        earlier: &'a Self,
    ) -> impl Iterator<Item = Result<Change<Record<'static>>>> + 'a {
        let mut changes = Some(Changes::new([earlier, self]));
        std::iter::from_fn(move || {
            let next = changes.as_mut()?.next().transpose();
            changes.take_if(|_| !matches!(next, Some(Ok(_))));
            next
        })
    }
}

struct Changes<'a> {
    pair: [&'a Snapshot; 2],
    /// Whether one descends from the other, so that a handle and a version name one write.
    linear: bool,
    overlays: Peekable<vec::IntoIter<u64>>,
    pages: Option<Differences<'a>>,
    /// The next handles at which the pages differ, first and last.
    in_pages: Option<(u64, u64)>,
    /// The handles after this one are all to be compared.
    shared_until: u64,
    /// The handles being compared, and the last of them.
    ranges: [Range<'a>; 2],
    done: u64,
}

impl<'a> Changes<'a> {
    fn new(pair @ [a, b]: [&'a Snapshot; 2]) -> Self {
        let related = Arc::ptr_eq(&a.era.settings, &b.era.settings);
        let is_kept = |one: &Snapshot| !one.era.has_abandoned(one.stats.epoch);
        let pages = match (&a.pages, &b.pages) {
            (Pages::Tree(a), Pages::Tree(b)) if related => Some(Differences::new([a, b])),
            _ => None,
        };
        Self {
            pair,
            linear: related && (Arc::ptr_eq(&a.era, &b.era) || pair.into_iter().all(is_kept)),
            overlays: a.overlay.unshared(&b.overlay).into_iter().peekable(),
            pages,
            in_pages: None,
            shared_until: if related { a.len().min(b.len()) } else { 0 },
            ranges: pair.map(|snapshot| Range::new(snapshot, 0..0)),
            done: 0,
        }
    }

    fn next(&mut self) -> Result<Option<Change<Record<'static>>>> {
        loop {
            let [before, after] = &mut self.ranges;
            let (before, after) = (before.lend().transpose()?, after.lend().transpose()?);
            let handle = match (&before, &after) {
                (Some(a), Some(b)) if a == b || (self.linear && a.version == b.version) => continue,
                (Some(record), _) | (_, Some(record)) => record.handle,
                (None, None) if self.done == u64::MAX => return Ok(None),
                (None, None) => {
                    self.advance()?;
                    continue;
                }
            };
            let [before, after] = [before, after].map(|record| record.map(Record::into_owned));
            return Ok(Some(Change { handle, before, after }));
        }
    }

    /// Moves on to the next handles that may differ.
    fn advance(&mut self) -> Result<()> {
        while self.overlays.next_if(|&handle| handle <= self.done).is_some() {}
        while let Some(pages) = &mut self.pages
            && self.in_pages.is_none_or(|(_, last)| last <= self.done)
        {
            self.in_pages = pages.next()?;
            self.pages.take_if(|_| self.in_pages.is_none());
        }
        let in_overlays = self.overlays.peek().map(|&handle| (handle, handle));
        let rest = (self.shared_until + 1, u64::MAX);
        let (first, last) = in_overlays.into_iter().chain(self.in_pages).fold(rest, Ord::min);
        let handles = Handle(first.max(self.done + 1))..=Handle(last);
        (self.ranges, self.done) = (self.pair.map(|one| one.range(handles.clone())), last);
        Ok(())
    }
}
