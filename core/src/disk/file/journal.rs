//! The commits since the last checkpoint, in a region that was written once when the file was made.
//! A commit here is one write and one sync, and the file system has no length or extent to record.
//!
//! ```text
//! commit = head, the same head, updates, the same updates, a tally if it ends in a new block
//! head   = the length of the updates (u32), their checksum, the checksum of those two
//! ```
//!
//! The checksums are seeded by the checkpoint and the commit before, so that whatever an earlier
//! round left in the region ends the journal. Everything is there twice because a power loss may
//! take the last commit's receipt, and damage to that commit must still not look like a torn write.

use super::layout::{Anchor, JOURNAL};
use super::tally::{TALLY, Tally};
use crate::disk::device::{BLOCK, Device};
use crate::disk::entry::{checksum, seal, unseal};
use crate::disk::{Error, Result};

const HEAD: usize = 12;
/// Reading goes in steps of at least this.
const STEP: usize = 1 << 14;

#[derive(Clone, Copy)]
pub(super) struct Journal {
    /// The bytes that its commits take.
    reach: usize,
    generation: u64,
    /// The checksum of the last head, or at first that of the checkpoint's header.
    chain: [u8; 4],
    /// The newest. There is none while the journal is in its first block, which adjoins the label.
    tally: Option<Tally>,
}

/// What a journal was found to hold.
pub(super) struct Recovered {
    pub(super) journal: Journal,
    /// Those of every commit, end to end.
    pub(super) updates: Vec<u8>,
    /// The commits that have no receipt, as they should be in the file.
    pub(super) unproven: Vec<u8>,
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
    /// The empty one that follows a checkpoint.
    pub(super) fn after(anchor: Anchor) -> Self {
        Self { reach: 0, generation: anchor.generation, chain: anchor.header.sum, tally: None }
    }

    pub(super) fn reach(&self) -> u64 {
        self.reach as u64
    }

    /// The most bytes of updates that the next commit can hold, if the journal may take `limit`.
    pub(super) fn room(&self, limit: usize) -> usize {
        let limit = limit.min((JOURNAL.end - JOURNAL.start) as usize);
        (limit.saturating_sub(self.reach + TALLY) / 2).saturating_sub(HEAD)
    }

    fn seed(&self) -> u64 {
        self.generation << 32 | u64::from(u32::from_le_bytes(self.chain))
    }

    /// Moves past a commit of `updates`, and adds its bytes to `out`.
    pub(super) fn append(&mut self, updates: &[u8], out: &mut Vec<u8>) {
        let mut head =
            [(updates.len() as u32).to_le_bytes(), checksum(self.seed(), updates)].concat();
        seal(self.seed(), &mut head);
        [&head, &head, updates, updates].into_iter().for_each(|part| out.extend_from_slice(part));
        if let Some(tally) = self.pass(&head, updates) {
            out.extend(tally.encode(self.reach).into_iter().chain(tally.stamp()));
        }
    }

    /// Returns the commit's tally, if it has one.
    fn pass(&mut self, head: &[u8], updates: &[u8]) -> Option<Tally> {
        self.chain.copy_from_slice(&head[HEAD - 4..]);
        self.reach += 2 * (HEAD + updates.len());
        let block = |at: usize| at as u64 / BLOCK;
        (block(self.reach) > block(self.tally.map_or(0, |tally| tally.end))).then(|| {
            self.reach += TALLY;
            *self.tally.insert(Tally { end: self.reach, seed: self.seed() })
        })
    }

    /// The last commit's receipt and its place in the file, if the label's, which reaches `known`,
    /// leads to a tally that can take it.
    pub(super) fn receipt(&self, known: u64) -> Option<(u64, Vec<u8>)> {
        let tally = self.tally.filter(|tally| tally.end as u64 <= known)?;
        Some((JOURNAL.start + (tally.end - TALLY) as u64, tally.encode(self.reach)))
    }

    /// Adds to `out` the zeros that keep any part of an unfinished commit from being taken for part
    /// of the next.
    pub(super) fn terminate(&self, out: &mut Vec<u8>) {
        let left = (JOURNAL.end - JOURNAL.start - self.reach()) as usize;
        out.resize(out.len() + left.min(2 * HEAD), 0);
    }

    pub(super) fn recover(device: &Device, anchor: Anchor) -> Result<Recovered> {
        let (mut journal, mut region) = (Self::after(anchor), Region(device, Vec::new()));
        let (mut updates, mut unproven, mut proven) = (Vec::new(), Vec::new(), anchor.reach);
        let unsound = |at: u64| {
            let at = JOURNAL.start + at;
            Error::Damaged(format!("the commit at byte {at} is missing or unsound"))
        };
        while let Some((head, found)) = journal.next(&mut region)? {
            updates.extend_from_slice(found);
            match journal.reach() < proven {
                true => _ = journal.pass(&head, found),
                false => journal.append(found, &mut unproven),
            }
            if let Some(tally) = journal.tally.filter(|_| journal.reach() == anchor.reach) {
                let bytes = region.copies(tally.end - TALLY, TALLY)?.next();
                let reach = bytes.and_then(|bytes| tally.decode(bytes));
                proven = proven.max(reach.ok_or_else(|| unsound(anchor.reach))?);
            }
        }
        if journal.reach() < proven {
            return Err(unsound(journal.reach()));
        }
        Ok(Recovered { journal, updates, unproven })
    }

    /// The head and the updates of the next commit, if a copy of each is sound.
    fn next<'a>(&self, region: &'a mut Region<'_>) -> Result<Option<([u8; HEAD], &'a [u8])>> {
        let sound = |head: &&[u8]| unseal(self.seed(), head).is_some();
        let head =
            region.copies(self.reach, HEAD)?.find(sound).and_then(<[u8]>::first_chunk::<HEAD>);
        let Some(&head @ [a, b, c, d, ..]) = head else { return Ok(None) };
        let length = u32::from_le_bytes([a, b, c, d]) as usize;
        if !(1..=self.room(usize::MAX)).contains(&length) {
            return Ok(None);
        }
        let mut copies = region.copies(self.reach + 2 * HEAD, length)?;
        Ok(copies.find(|updates| checksum(self.seed(), updates) == head[4..8]).map(|at| (head, at)))
    }
}
