//! The fixed regions of format 2, and the *label*: the superblock at the start of the file. Its
//! *anchor* points to the header of the last checkpoint.
//!
//! ```text
//! file   = label (4 KiB), journal (256 KiB), front zone (128 KiB), back zone
//! label  = at 0: magic, format (u32), checksum; at 64: sync marker; at 1024 and 2048: anchor
//! anchor = generation, the header's blob, the journal's synced length; padded to 60 bytes; checksum
//! ```
//!
//! A checkpoint commits by writing both copies of its anchor. The *sync marker* has the same
//! encoding as an anchor, but is written only after a sync has succeeded. Recovery uses it to
//! distinguish a commit that was acknowledged and then damaged from one that never finished. It
//! also still points to the previous checkpoint if a crash tears both copies of a new anchor.

use crate::TINY;
use crate::disk::blob::Blob;
use crate::disk::device::BLOCK;
use crate::disk::entry::{append_checksum, put, strip_checksum, take};
use crate::disk::{Error, FORMAT, Result};
use std::ops::Range;

pub(in crate::disk) const LABEL: u64 = 4096;
/// The journal's region, in bytes.
pub(super) const JOURNAL: Range<u64> = LABEL..LABEL + if TINY { 2048 } else { 256 << 10 };
/// The front zone, in blocks.
pub(super) const FRONT: Range<u64> = JOURNAL.end / BLOCK..JOURNAL.end / BLOCK + 32;

/// Every format from 2 on begins with this string, the format's number, and a checksum of both.
const MAGIC: &[u8] = b"cascade-log\x1a";
const PREAMBLE: usize = MAGIC.len() + 8;
const ANCHOR: usize = 64;
/// The marker comes before the anchors. Contiguous damage that destroys both the marker and part of
/// the journal then destroys the anchors too, so it cannot pass for an unfinished commit.
pub(super) const SYNC_MARKER_AT: usize = 64;
const ANCHORS_AT: [usize; 2] = [1024, 2048];

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Anchor {
    /// Counts the checkpoints.
    pub(super) generation: u64,
    pub(super) header: Blob,
    /// How many bytes of the journal are known to hold acknowledged commits.
    pub(super) journal_len: u64,
}

impl Anchor {
    fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(ANCHOR);
        put(&mut bytes, self.generation);
        self.header.put(&mut bytes);
        put(&mut bytes, self.journal_len);
        bytes.resize(ANCHOR - 4, 0);
        append_checksum(1, &mut bytes);
        bytes
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let rest = &mut strip_checksum(1, bytes)?;
        Some(Self { generation: take(rest)?, header: Blob::take(rest)?, journal_len: take(rest)? })
    }
}

pub(in crate::disk) struct Label(pub(super) Vec<u8>);

impl Label {
    pub(super) fn new() -> Self {
        let mut bytes = [MAGIC, &FORMAT.to_le_bytes()].concat();
        append_checksum(0, &mut bytes);
        bytes.resize(LABEL as usize, 0);
        Self(bytes)
    }

    /// Parses the first bytes of a file as a label of format 2.
    pub(in crate::disk) fn parse(start: &[u8]) -> Result<Self> {
        let mut label = Self(start.to_vec());
        label.0.resize(LABEL as usize, 0);
        let format = strip_checksum(0, &label.0[..PREAMBLE])
            .and_then(|preamble| preamble.strip_prefix(MAGIC));
        match format.and_then(<[u8]>::first_chunk).copied().map(u32::from_le_bytes) {
            Some(FORMAT) => Ok(label),
            Some(format) if format > FORMAT => Err(Error::NewerFormat(format)),
            _ if start.starts_with(MAGIC) || label.newest().is_ok() => Err(unsound()),
            _ => Err(Error::Foreign),
        }
    }

    fn anchor_at(&self, at: usize) -> Option<Anchor> {
        Anchor::decode(&self.0[at..at + ANCHOR])
    }

    pub(super) fn sync_marker(&self) -> Option<Anchor> {
        self.anchor_at(SYNC_MARKER_AT)
    }

    /// The most recent of the two anchors and the sync marker, among those whose checksums hold.
    pub(super) fn newest(&self) -> Result<Anchor> {
        let sound = ANCHORS_AT.into_iter().filter_map(|at| self.anchor_at(at));
        let newest =
            sound.chain(self.sync_marker()).max_by_key(|at| (at.generation, at.journal_len));
        newest.ok_or_else(unsound)
    }

    pub(super) fn set_anchor(&mut self, anchor: Anchor) {
        let bytes = Anchor { journal_len: 0, ..anchor }.encode();
        ANCHORS_AT.into_iter().for_each(|at| self.0[at..at + ANCHOR].copy_from_slice(&bytes));
    }

    /// Returns the bytes that belong at [`SYNC_MARKER_AT`].
    pub(super) fn set_sync_marker(&mut self, anchor: Anchor) -> &[u8] {
        let place = &mut self.0[SYNC_MARKER_AT..SYNC_MARKER_AT + ANCHOR];
        place.copy_from_slice(&anchor.encode());
        place
    }
}

fn unsound() -> Error {
    Error::Damaged("its label is unsound".into())
}
