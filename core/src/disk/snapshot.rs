//! One instant of a disk log, and every read: the overlay first, then the digest pages.

use super::entry::take_entry;
use super::era::Era;
use super::header::Header;
use super::overlay::Overlay;
use super::page::Page;
use super::pages::{Pages, Usage};
use super::{Error, Range, Record, Result};
use crate::error::ensure;
use crate::window::Vertex;
use crate::{Handle, Stats, Window, WindowError, WindowOptions};
use std::fmt;
use std::ops::RangeBounds;
use std::sync::Arc;

/// A [disk log](super::Log) as it was at one instant, committed or not.
///
/// Cloning is O(1). It is `Send` and `Sync`, and may outlive its log, in which case it keeps the
/// file open and locked. The file does not reuse the pages that it can read.
#[derive(Clone)]
pub struct Snapshot {
    pub(super) overlay: Overlay,
    pub(super) pages: Pages,
    pub(super) stats: Stats,
    /// The log keeps this count in its ageing list, and copies it here when it is needed.
    pub(super) demotions: u64,
    pub(super) era: Arc<Era>,
}

/// A record with its references decoded, as a window needs them.
struct Member(Record<'static>, Vec<Handle>);

impl Vertex for Member {
    fn handle(&self) -> Handle {
        self.0.handle
    }

    fn cost(&self) -> u32 {
        self.0.cost
    }

    fn refs(&self) -> &[Handle] {
        &self.1
    }
}

impl Snapshot {
    /// The record, or `None` if it had not been appended yet. Reads at most *H* pages, and none
    /// for a live record.
    ///
    /// # Errors
    /// If the device fails or the page is damaged.
    pub fn resolve(&self, handle: Handle) -> Result<Option<Record<'static>>> {
        if !(1..=self.stats.handles).contains(&handle.0) {
            return Ok(None);
        }
        self.existing(handle).map(Some)
    }

    pub(super) fn existing(&self, handle: Handle) -> Result<Record<'static>> {
        if let Some(record) = self.overlay.get(handle) {
            return Ok(record.into_owned());
        }
        let (last, page) = self.pages.find(handle, &mut None)?;
        let entries = Page::parse(last, &page).and_then(|page| page.entries(handle.0..=handle.0));
        let entry = entries.and_then(|mut entries| take_entry(&mut entries));
        let (stamp, content) = entry.ok_or_else(|| Error::damaged_at(handle))?;
        Ok(Record::new(handle, stamp, true, content).into_owned())
    }

    /// The records within `handles`, in order. Bounds may reach past the ends of the log, and a
    /// backwards range is empty. Lazy: reads *H* pages to start, and then each page once.
    pub fn range(&self, handles: impl RangeBounds<Handle>) -> Range<'_> {
        Range::new(self, crate::range::keys(handles, self.stats.handles))
    }

    /// The records most relevant to `query` that fit a budget: see [`WindowOptions`]. Costs one
    /// [`resolve`](Self::resolve) for each record that the walk reaches.
    ///
    /// # Errors
    /// If `query` does not exist, the selector cannot take that many candidates, or a read fails.
    pub fn window(&self, query: Handle, options: WindowOptions) -> Result<Window<Record<'static>>> {
        self.window_with(query, &[], options)
    }

    /// As [`window`](Self::window), with the `pinned` records among the members: see
    /// [`crate::Snapshot::window_with`].
    ///
    /// # Errors
    /// Also if a pinned record does not exist, or together they cost more than the budget.
    pub fn window_with(
        &self,
        query: Handle,
        pinned: &[Handle],
        options: WindowOptions,
    ) -> Result<Window<Record<'static>>> {
        let Window { records, cost, coverage, truncated } =
            options.build(query, pinned, |handle| {
                let record = self.resolve(handle)?.ok_or(WindowError::UnknownHandle(handle))?;
                let refs = record.refs().collect();
                Ok::<_, Error>(Member(record, refs))
            })?;
        let records = records.into_iter().map(|member| member.0).collect();
        Ok(Window { records, cost, coverage, truncated })
    }

    /// *n*, the number of records. O(1).
    pub fn len(&self) -> u64 {
        self.stats.handles
    }

    /// Whether nothing had been appended. O(1).
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(super) fn header(&self) -> Header {
        let (config, summary) = (self.era.settings.config, self.era.settings.summary.clone());
        Header { config, stats: self.stats, demotions: self.demotions, summary }
    }

    /// The epoch, the sizes and the work done. O(1).
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// The space in use. Folds that are still in memory do not count. Reads every page.
    ///
    /// # Errors
    /// If a read fails.
    pub fn usage(&self) -> Result<Usage> {
        self.pages.measure()
    }

    /// Reads and verifies every record, and recounts the statistics for blocks of `block`.
    pub(super) fn check(&self, block: u64) -> Result<()> {
        let (mut live, mut working_set, mut runs, mut in_run) = (0, 0, 0, false);
        let mut records = self.range(..);
        while let Some(record) = records.lend() {
            let record = record?;
            let earlier = Handle(1)..record.handle;
            ensure(record.refs().all(|target| earlier.contains(&target)), "references point back")?;
            if !record.folded {
                live += 1;
                working_set += u64::from(record.cost);
            } else if !in_run {
                runs += 1;
            }
            in_run = record.folded && !record.handle.0.is_multiple_of(block);
        }
        ensure(runs == self.stats.runs, "the run count is exact")?;
        ensure(live == self.stats.live, "the live count is exact")?;
        Ok(ensure(working_set == self.stats.working_set, "the working set is exact")?)
    }
}

impl<'a> IntoIterator for &'a Snapshot {
    type Item = Result<Record<'static>>;
    type IntoIter = Range<'a>;

    fn into_iter(self) -> Self::IntoIter {
        self.range(..)
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("stats", &self.stats).finish_non_exhaustive()
    }
}
