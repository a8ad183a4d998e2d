//! A digest page: the entries of consecutive handles. Its key in the B-tree is the last of them.
//!
//! ```text
//! page  = number of frames (u8), that many heads, the frames
//! head  = number of entries (u16), the frame's offset among the frames (u16), its checksum (u32)
//! frame = entries
//! ```
//!
//! A page is sized to fill one block of the file, whatever *B* is, so that an edit rewrites one
//! block. A checksum for each entry would slow ranges, and one for the page would slow point reads,
//! so there is one for each *frame* of a few hundred bytes. It is seeded with the frame's first
//! handle and number of entries, so it verifies those too.

use super::device::BLOCK;
use super::entry::{self, checksum};
use crate::TINY;
use crate::record::Stamp;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// A frame ends at the first entry that takes it to this length.
const FRAME: usize = if TINY { 16 } else { 384 };
const HEAD: usize = 8;
const PAGE: usize = BLOCK as usize;
/// The bytes of entries that always fit a block. Only an entry on its own may be longer.
pub(super) const FULL: usize = if TINY { 80 } else { PAGE - 1 - HEAD * PAGE.div_ceil(FRAME) };
/// New pages are filled this far, so that an edit seldom splits one.
pub(super) const FILL: usize = FULL - FULL / 16;

/// How many pages to use for `bytes` of entries. With more than one, each gets some slack, because
/// an entry cannot be split across pages.
pub(super) fn pages_for(bytes: usize) -> usize {
    if bytes <= FULL { usize::from(bytes > 0) } else { bytes.div_ceil(FULL - FULL / 64) }
}

/// The last handle in a page, and the page's bytes. Its frames are not verified yet.
pub(super) type FoundPage = (u64, Arc<[u8]>);

pub(super) struct Page<'a> {
    heads: &'a [[u8; HEAD]],
    frames: &'a [u8],
    pub(super) first: u64,
}

fn count(head: &[u8; HEAD]) -> u64 {
    u16::from_le_bytes([head[0], head[1]]).into()
}

fn offset(head: &[u8; HEAD]) -> usize {
    u16::from_le_bytes([head[2], head[3]]).into()
}

fn seed(first: u64, count: u64) -> u64 {
    (first << 16) + count
}

impl<'a> Page<'a> {
    #[inline]
    pub(super) fn parse(last: u64, value: &'a [u8]) -> Option<Self> {
        let (&frames, rest) = value.split_first()?;
        let (heads, frames) = rest.split_at_checked(usize::from(frames) * HEAD)?;
        let (heads, _) = heads.as_chunks();
        let first = last.checked_sub(heads.iter().map(count).sum())?.checked_add(1)?;
        Some(Self { heads, frames, first })
    }

    /// The start of a page: its number of frames and their heads.
    pub(super) fn heads(page: &[u8]) -> &[u8] {
        let length = page.first().map_or(0, |&frames| 1 + usize::from(frames) * HEAD);
        &page[..length.min(page.len())]
    }

    /// The entries from the start of `wanted` to the end of the frame in which it ends, or of the
    /// page. Only those frames are verified. `None` if they are unsound, or the start is not here.
    #[inline]
    pub(super) fn entries(&self, wanted: RangeInclusive<u64>) -> Option<&'a [u8]> {
        self.frames.get(self.locate(wanted)?)
    }

    /// As [`entries`](Self::entries), but says where they are in the page.
    #[inline]
    pub(super) fn span(&self, wanted: RangeInclusive<u64>) -> Option<Range<usize>> {
        let (Range { start, end }, heads) = (self.locate(wanted)?, 1 + self.heads.len() * HEAD);
        Some(heads + start..heads + end)
    }

    #[inline]
    fn locate(&self, wanted: RangeInclusive<u64>) -> Option<Range<usize>> {
        let (mut first, mut start, mut end) = (self.first, None, 0);
        for (at, head) in self.heads.iter().enumerate() {
            let after = first + count(head);
            if after > *wanted.start() {
                end = self.heads.get(at + 1).map_or(self.frames.len(), offset);
                let mut frame = self.frames.get(offset(head)..end)?;
                if checksum(seed(first, count(head)), frame) != head[4..] {
                    return None;
                }
                if start.is_none() {
                    for _ in 0..wanted.start().checked_sub(first)? {
                        entry::take_slice(&mut frame)?;
                    }
                    start = Some(end - frame.len());
                }
                if after > *wanted.end() {
                    break;
                }
            }
            first = after;
        }
        Some(start?..end)
    }
}

/// Collects the entries of consecutive handles, and cuts them into pages.
#[derive(Default)]
pub(super) struct Packer {
    /// The handle of the first entry held.
    first: u64,
    bytes: Vec<u8>,
    /// Where in `bytes` each entry ends.
    ends: Vec<usize>,
    page: Vec<u8>,
}

impl Packer {
    pub(super) fn start(&mut self, first: u64) {
        self.first = first;
        self.bytes.clear();
        self.ends.clear();
    }

    /// The handle whose entry comes next.
    #[inline]
    pub(super) fn next(&self) -> u64 {
        self.first + self.ends.len() as u64
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub(super) fn push(&mut self, stamp: Stamp, content: &[u8]) {
        entry::put_entry(&mut self.bytes, stamp, content);
        self.ends.push(self.bytes.len());
    }

    pub(super) fn push_hole(&mut self) {
        self.bytes.push(0);
        self.ends.push(self.bytes.len());
    }

    /// Moves entries from the front of `entries`, until handle `end` comes next.
    pub(super) fn copy(&mut self, entries: &mut &[u8], end: u64) -> Option<()> {
        let (all, base) = (*entries, self.bytes.len());
        for _ in self.next()..end {
            entry::take_slice(entries)?;
            self.ends.push(base + all.len() - entries.len());
        }
        self.bytes.extend_from_slice(&all[..all.len() - entries.len()]);
        Some(())
    }

    /// Gives `emit` each page and its key. If the entries need several, they share them evenly, so
    /// that each has room for edits.
    pub(super) fn finish<E>(
        &mut self,
        mut emit: impl FnMut(u64, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut from = 0;
        while from < self.ends.len() {
            let left = self.bytes.len() - self.offset(from);
            let limit = self.offset(from) + left / pages_for(left);
            let to = self.ends.partition_point(|&end| end <= limit).max(from + 1);
            self.lay_out(from, to);
            emit(self.first + to as u64 - 1, &self.page)?;
            from = to;
        }
        self.start(self.next());
        Ok(())
    }

    fn offset(&self, entry: usize) -> usize {
        entry.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    fn lay_out(&mut self, from: usize, to: usize) {
        self.page.clear();
        self.page.push(0);
        let (base, mut at) = (self.offset(from), from);
        while at < to {
            let start = self.offset(at);
            let short = self.ends[at..to].partition_point(|&end| end < start + FRAME);
            let count = (short + 1).min(to - at);
            let frame = &self.bytes[start..self.offset(at + count)];
            self.page[0] += 1;
            self.page.extend((count as u16).to_le_bytes());
            self.page.extend(((start - base) as u16).to_le_bytes());
            self.page.extend(checksum(seed(self.first + at as u64, count as u64), frame));
            at += count;
        }
        let end = self.offset(to);
        self.page.extend_from_slice(&self.bytes[base..end]);
    }
}
