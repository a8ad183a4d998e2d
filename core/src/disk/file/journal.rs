//! The write-ahead log of the commits since the last checkpoint. Its region is filled with zeros
//! when the file is created, so a commit is one write and one sync, and the file system has no new
//! length or extent to record.
//!
//! ```text
//! commit = head, the same head, updates, the same updates, a sync marker if it ends in a new block
//! head   = the length of the updates (u32), their checksum, the checksum of those two
//! ```
//!
//! Each commit's checksums are seeded by the checkpoint's generation and the previous commit, so
//! bytes left from before the last checkpoint fail their check and end the journal. Each commit is
//! stored twice, because a power loss may lose the last commit's sync marker. Damage to a single
//! copy would then look like a torn write, and the commit would be dropped silently.

use super::layout::{Anchor, JOURNAL};
use super::marker::{InlineMarker, MARKER};
use crate::disk::device::{BLOCK, Device};
use crate::disk::entry::{append_checksum, checksum, strip_checksum};
use crate::disk::{Error, Result};

const HEAD: usize = 12;
/// Recovery reads at least this many bytes at a time.
const STEP: usize = 1 << 14;

#[derive(Clone, Copy)]
pub(super) struct Journal {
    /// The bytes that its commits take.
    len: usize,
    generation: u64,
    /// The checksum of the last head, or at first that of the checkpoint's header.
    chain: [u8; 4],
    /// The newest inline marker. There is none while the journal is in its first block, because
    /// that is next to the label, whose marker serves instead.
    marker: Option<InlineMarker>,
}

/// What a journal was found to hold.
pub(super) struct Recovered {
    pub(super) journal: Journal,
    /// The updates of every commit, concatenated.
    pub(super) updates: Vec<u8>,
    /// The commits that no sync marker covers, encoded so that they can be written again.
    pub(super) unconfirmed: Vec<u8>,
}

/// The region, read as far as it has been needed.
struct Region<'a>(&'a Device, Vec<u8>);

impl Region<'_> {
    /// The two copies of `length` bytes that begin at `at`, or as many as the region has.
    fn copies(&mut self, at: usize, length: usize) -> Result<impl Iterator<Item = &[u8]>> {
        let Self(device, bytes) = self;
        let end = at.saturating_add(length.saturating_mul(2));
        if end > bytes.len() {
            let from = JOURNAL.start + bytes.len() as u64;
            let wanted = (end - bytes.len()).max(STEP) as u64;
            bytes.extend_from_slice(&device.read_up_to(from, wanted.min(JOURNAL.end - from))?);
        }
        Ok(bytes.get(at..).unwrap_or_default().chunks_exact(length).take(2))
    }
}

impl Journal {
    /// The empty journal that follows a checkpoint.
    pub(super) fn after(anchor: Anchor) -> Self {
        Self { len: 0, generation: anchor.generation, chain: anchor.header.sum, marker: None }
    }

    pub(super) fn len(&self) -> u64 {
        self.len as u64
    }

    /// The most bytes of updates that the next commit can hold, if the journal may take `limit`.
    pub(super) fn room(&self, limit: usize) -> usize {
        let limit = limit.min((JOURNAL.end - JOURNAL.start) as usize);
        (limit.saturating_sub(self.len + MARKER) / 2).saturating_sub(HEAD)
    }

    fn seed(&self) -> u64 {
        self.generation << 32 | u64::from(u32::from_le_bytes(self.chain))
    }

    /// Encodes a commit of `updates` into `out`, and advances the journal past it.
    pub(super) fn append(&mut self, updates: &[u8], out: &mut Vec<u8>) {
        let mut head =
            [(updates.len() as u32).to_le_bytes(), checksum(self.seed(), updates)].concat();
        append_checksum(self.seed(), &mut head);
        [&head, &head, updates, updates].into_iter().for_each(|part| out.extend_from_slice(part));
        if let Some(marker) = self.advance(&head, updates) {
            out.extend(marker.encode(self.len).into_iter().chain(marker.guard()));
        }
    }

    /// Advances the journal past a commit. If that ends in a new block, returns the inline marker
    /// that follows it.
    fn advance(&mut self, head: &[u8], updates: &[u8]) -> Option<InlineMarker> {
        self.chain.copy_from_slice(&head[HEAD - 4..]);
        self.len += 2 * (HEAD + updates.len());
        let block = |at: usize| at as u64 / BLOCK;
        (block(self.len) > block(self.marker.map_or(0, |marker| marker.end))).then(|| {
            self.len += MARKER;
            *self.marker.insert(InlineMarker { end: self.len, seed: self.seed() })
        })
    }

    /// The file offset and bytes of an inline sync marker for the last commit. Returns `None` if
    /// the label's marker must be written instead: recovery finds an inline marker only if the
    /// label's, which covers `marked_len` bytes, reaches it.
    pub(super) fn sync_marker(&self, marked_len: u64) -> Option<(u64, Vec<u8>)> {
        let marker = self.marker.filter(|marker| marker.end as u64 <= marked_len)?;
        Some((JOURNAL.start + (marker.end - MARKER) as u64, marker.encode(self.len)))
    }

    /// Adds to `out` zeros that erase the heads of any unfinished commit after the journal's end,
    /// so that recovery cannot combine them with parts of the next commit.
    pub(super) fn terminate(&self, out: &mut Vec<u8>) {
        let left = (JOURNAL.end - JOURNAL.start - self.len()) as usize;
        out.resize(out.len() + left.min(2 * HEAD), 0);
    }

    pub(super) fn recover(device: &Device, anchor: Anchor) -> Result<Recovered> {
        let (mut journal, mut region) = (Self::after(anchor), Region(device, Vec::new()));
        let (mut updates, mut unconfirmed, mut confirmed) =
            (Vec::new(), Vec::new(), anchor.journal_len);
        let unsound = |at: u64| {
            let at = JOURNAL.start + at;
            Error::Damaged(format!("the commit at byte {at} is missing or unsound"))
        };
        while let Some((head, found)) = journal.next(&mut region)? {
            updates.extend_from_slice(found);
            match journal.len() < confirmed {
                true => _ = journal.advance(&head, found),
                false => journal.append(found, &mut unconfirmed),
            }
            if let Some(marker) = journal.marker.filter(|_| journal.len() == anchor.journal_len) {
                let bytes = region.copies(marker.end - MARKER, MARKER)?.next();
                let journal_len = bytes.and_then(|bytes| marker.decode(bytes));
                confirmed = confirmed.max(journal_len.ok_or_else(|| unsound(anchor.journal_len))?);
            }
        }
        if journal.len() < confirmed {
            return Err(unsound(journal.len()));
        }
        Ok(Recovered { journal, updates, unconfirmed })
    }

    /// The head and the updates of the next commit, if a copy of each is sound.
    fn next<'a>(&self, region: &'a mut Region<'_>) -> Result<Option<([u8; HEAD], &'a [u8])>> {
        let sound = |head: &&[u8]| strip_checksum(self.seed(), head).is_some();
        let head = region.copies(self.len, HEAD)?.find(sound).and_then(<[u8]>::first_chunk::<HEAD>);
        let Some(&head @ [a, b, c, d, ..]) = head else { return Ok(None) };
        let length = u32::from_le_bytes([a, b, c, d]) as usize;
        if !(1..=self.room(usize::MAX)).contains(&length) {
            return Ok(None);
        }
        let mut copies = region.copies(self.len + 2 * HEAD, length)?;
        Ok(copies.find(|updates| checksum(self.seed(), updates) == head[4..8]).map(|at| (head, at)))
    }
}
