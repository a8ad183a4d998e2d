//! A file's bytes. Holes and zeros take no memory, and copies share what was written.

use super::CallId;
use super::data::{Data, Slice};
use super::extents::Extents;
use std::ops::Range;

/// The unit that a disk writes whole or not at all.
pub(crate) const SECTOR: u64 = 512;
/// The unit in which a file is given space.
pub(super) const BLOCK: u64 = 4096;

/// What a file holds. All past its length is zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Content {
    extents: Extents<Slice>,
    len: u64,
}

/// What a range of a file holds: zeros, but for its parts.
#[derive(Clone)]
pub(super) struct Patch {
    pub(super) range: Range<u64>,
    parts: Vec<(Range<u64>, Slice)>,
}

/// Cuts `range` at each multiple of `grain`.
pub(super) fn pieces(range: Range<u64>, grain: u64) -> impl Iterator<Item = Range<u64>> {
    let mut next = range.start;
    std::iter::from_fn(move || {
        let start = next;
        next = range.end.min((start / grain + 1).saturating_mul(grain));
        (start < range.end).then_some(start..next)
    })
}

/// The whole units of `grain` bytes that `range` lies in.
pub(super) fn widen(range: Range<u64>, grain: u64) -> Range<u64> {
    range.start - range.start % grain..range.end.div_ceil(grain).saturating_mul(grain)
}

impl Content {
    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// Up to `len` bytes: fewer at the end of the file.
    pub(crate) fn read(&self, at: u64, len: usize) -> Vec<u8> {
        let len = self.len.saturating_sub(at).min(len as u64);
        let mut out = vec![0; len as usize];
        for (range, slice) in self.extents.within(at..at + len) {
            let bytes = slice.bytes(0, range.end - range.start);
            out[(range.start - at) as usize..][..bytes.len()].copy_from_slice(bytes);
        }
        out
    }

    pub(crate) fn write(&mut self, at: u64, data: &Data) {
        let range = at..at + data.len() as u64;
        match &data.slice {
            _ if range.is_empty() => return,
            Some(slice) => self.extents.set(range.clone(), slice.clone()),
            None => self.zero(range.clone()),
        }
        self.len = self.len.max(range.end);
    }

    /// Leaves the length as it is.
    pub(super) fn zero(&mut self, range: Range<u64>) {
        self.extents.clear(range);
    }

    pub(crate) fn set_len(&mut self, len: u64) {
        self.zero(len..self.len);
        self.len = len;
    }

    pub(super) fn patch(&self, range: Range<u64>) -> Patch {
        Patch { parts: self.extents.within(range.clone()).collect(), range }
    }

    /// Writes `patch`, which makes the file longer if it ends past the end.
    pub(super) fn apply(&mut self, patch: &Patch) {
        self.zero(patch.range.clone());
        for (range, slice) in &patch.parts {
            self.extents.set(range.clone(), slice.clone());
        }
        self.len = self.len.max(patch.range.end);
    }

    /// The ranges in `range` that may hold other bytes than zeros.
    pub(super) fn written(&self, range: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        self.extents.within(range).map(|(range, _)| range)
    }

    /// What is left of each write that was not all zeros, with its call.
    pub(super) fn writes(&self) -> impl Iterator<Item = (Range<u64>, CallId)> {
        self.extents
            .overlapping(0..self.len)
            .filter_map(|(range, slice)| Some((range, slice.call()?)))
    }

    /// The parts that are not holes, with their positions.
    pub(super) fn extents(&self) -> impl Iterator<Item = (u64, &[u8])> {
        let extents = self.extents.overlapping(0..self.len);
        extents.map(|(range, slice)| (range.start, slice.bytes(0, range.end - range.start)))
    }
}
