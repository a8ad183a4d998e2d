//! Joins the writes between two syncs into few long ones.
//!
//! `redb` writes a commit's pages one at a time and in no order. Those of a log are mostly
//! adjacent, and a file system takes and syncs them about twice as fast in long, ordered writes.

use super::Io;
use redb::StorageBackend;
use std::collections::BTreeMap;
use std::ops::Range;

/// Longer writes than this gain nothing more.
const LONGEST: usize = 1 << 18;

/// Writes that have not reached the device yet.
#[derive(Debug)]
pub(super) struct Gathered {
    /// Where in `bytes` each write is, by its offset on the device. None overlap.
    writes: BTreeMap<u64, Range<usize>>,
    bytes: Vec<u8>,
    limit: usize,
}

impl Gathered {
    pub(super) fn new(limit: usize) -> Self {
        Self { writes: BTreeMap::new(), bytes: Vec::new(), limit }
    }

    pub(super) fn write(&mut self, device: &dyn StorageBackend, at: u64, data: &[u8]) -> Io<()> {
        let overlaps = self.within(at..at + data.len() as u64).next().is_some();
        if overlaps || self.bytes.len() + data.len() > self.limit {
            self.flush(device)?;
        }
        if data.len() > self.limit {
            return device.write(at, data);
        }
        self.writes.insert(at, self.bytes.len()..self.bytes.len() + data.len());
        self.bytes.extend_from_slice(data);
        Ok(())
    }

    /// The writes that overlap `span`, with their offsets.
    pub(super) fn within(&self, span: Range<u64>) -> impl Iterator<Item = (u64, &[u8])> {
        (self.writes.range(..span.end).rev())
            .map(|(&at, bytes)| (at, &self.bytes[bytes.clone()]))
            .take_while(move |(at, data)| at + data.len() as u64 > span.start)
    }

    /// If this fails it keeps every write, so that reads still see them.
    pub(super) fn flush(&mut self, device: &dyn StorageBackend) -> Io<()> {
        let (mut writes, mut joined) = (self.writes.iter().peekable(), Vec::new());
        while let Some((&at, bytes)) = writes.next() {
            joined.extend_from_slice(&self.bytes[bytes.clone()]);
            let end = at + bytes.len() as u64;
            if joined.len() >= LONGEST || writes.peek().is_none_or(|&(&next, _)| next != end) {
                device.write(end - joined.len() as u64, &joined)?;
                joined.clear();
            }
        }
        self.writes.clear();
        self.bytes.clear();
        Ok(())
    }
}
