//! Keeps the live records durable, at a cost that follows the writes and not the capacity.
//!
//! A commit appends the live records written since the one before, oldest first, in *segments* of
//! one leaf. Nothing marks a record as folded, and nothing needs to: the live records are always
//! the most recently written, so the last `stats.live` distinct handles in the journal are the
//! live ones, in their order of ageing. Once half the journal is dead, a commit starts it afresh.
//!
//! ```text
//! segment = (handle, entry)..., checksum (u32)
//! ```

use super::entry::{put, put_entry, seal, take, take_entry, unseal};
use super::page::LEAF;
use super::store::{Rows, Table};
use super::{Error, Record, Result};
use crate::Handle;
use crate::record::Stamp;
use redb::ReadableTable;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// About how many bytes a record with this content takes in the journal.
#[inline]
pub(super) fn weight(content: &[u8]) -> u64 {
    content.len() as u64 + 16
}

type Replayed = (Handle, Stamp, Vec<u8>);

pub(super) struct Journal {
    pub(super) segments: Range<u64>,
    /// The [`weight`] of all its records, dead ones included.
    weight: u64,
}

impl Journal {
    /// Reads back the `live` newest records, oldest first.
    pub(super) fn replay(
        state: &Rows,
        segments: Range<u64>,
        live: u64,
    ) -> Result<(Self, Vec<Replayed>)> {
        let (mut records, mut seen, mut total) = (Vec::new(), FxHashSet::default(), 0);
        for key in segments.clone().rev() {
            let row = state.get(key).map_err(Error::redb)?;
            let segment =
                row.as_ref().and_then(|row| parse(key, row.value())).ok_or_else(|| {
                    Error::Damaged(format!("segment {key} of the journal is missing or unsound"))
                })?;
            for (handle, stamp, content) in segment.into_iter().rev() {
                total += weight(content);
                if (records.len() as u64) < live && seen.insert(handle) {
                    records.push((handle, stamp, content.into()));
                }
            }
        }
        records.reverse();
        Ok((Self { segments, weight: total }, records))
    }

    /// Whether it has outgrown live records that weigh `live` in all.
    pub(super) fn is_half_dead(&self, live: u64) -> bool {
        self.weight > 2 * live
    }

    pub(super) fn clear(&mut self, state: &mut Table<'_>) -> Result<()> {
        state.retain_in(self.segments.clone(), |_, _| false).map_err(Error::redb)?;
        (self.segments.start, self.weight) = (self.segments.end, 0);
        Ok(())
    }

    pub(super) fn append<'a>(
        &mut self,
        state: &mut Table<'_>,
        records: impl Iterator<Item = Record<'a>>,
    ) -> Result<()> {
        let (mut records, mut segment) = (records.peekable(), Vec::new());
        while let Some(record) = records.next() {
            put(&mut segment, record.handle.0);
            put_entry(&mut segment, record.stamp(), &record.content);
            self.weight += weight(&record.content);
            let fits = |next: &Record| segment.len() as u64 + weight(&next.content) <= LEAF as u64;
            if !records.peek().is_some_and(fits) {
                seal(self.segments.end, &mut segment);
                state.insert(self.segments.end, &segment[..]).map_err(Error::redb)?;
                self.segments.end += 1;
                segment.clear();
            }
        }
        Ok(())
    }
}

fn parse(key: u64, row: &[u8]) -> Option<Vec<(Handle, Stamp, &[u8])>> {
    let (mut rest, mut records) = (unseal(key, row)?, Vec::new());
    while !rest.is_empty() {
        let handle = Handle(take(&mut rest)?);
        let (stamp, content) = take_entry(&mut rest)?;
        records.push((handle, stamp, content));
    }
    Some(records)
}
