//! The live records as a file keeps them: in *segments*, oldest first.
//!
//! A segment may list records that have since been folded or superseded, and does not mark them.
//! The live records are always the most recently written, so they are the last `stats.live`
//! distinct handles in the segments, in their order of ageing.
//!
//! ```text
//! segment = (handle, entry)...
//! ```

use super::Record;
use super::entry::{put, put_entry, take, take_entry};
use crate::Handle;
use rustc_hash::FxHashSet;

/// About how many bytes a record with this content takes in a segment.
#[inline]
pub(super) fn weight(content: &[u8]) -> u64 {
    content.len() as u64 + 16
}

pub(super) fn put_record(segment: &mut Vec<u8>, record: &Record<'_>) {
    put(segment, record.handle.0);
    put_entry(segment, record.stamp(), &record.content);
}

/// Collects the live records from the segments, which must be added newest first.
pub(super) struct LiveScan {
    live: u64,
    seen: FxHashSet<Handle>,
    newest_first: Vec<Record<'static>>,
}

impl LiveScan {
    pub(super) fn new(live: u64) -> Self {
        Self { live, seen: FxHashSet::default(), newest_first: Vec::new() }
    }

    /// Returns the [`weight`] of the segment's records, or `None` if it is malformed.
    pub(super) fn add_segment(&mut self, mut segment: &[u8]) -> Option<u64> {
        let mut records = Vec::new();
        while !segment.is_empty() {
            let handle = Handle(take(&mut segment)?);
            let (stamp, content) = take_entry(&mut segment)?;
            records.push(Record::new(handle, stamp, false, content));
        }
        let total = records.iter().map(|record| weight(&record.content)).sum();
        for record in records.into_iter().rev() {
            if (self.seen.len() as u64) < self.live && self.seen.insert(record.handle) {
                self.newest_first.push(record.into_owned());
            }
        }
        Some(total)
    }

    pub(super) fn oldest_first(self) -> impl Iterator<Item = Record<'static>> {
        self.newest_first.into_iter().rev()
    }
}
