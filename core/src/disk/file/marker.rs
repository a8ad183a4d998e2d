//! A sync marker stored inline in the journal, after the first commit that ends in each new block.
//!
//! ```text
//! marker = the journal's synced length (u32), its checksum, guard
//! guard  = a copy of the checksum that ends the previous commit's head
//! ```
//!
//! Updating the label's marker at every commit would give each sync a second block to write. So
//! while commits stay in one block they update that block's inline marker, and the label's marker
//! only has to lead recovery to it.
//!
//! The guard distinguishes a torn marker from a damaged one. It is never rewritten, so a power loss
//! may tear the marker but leaves the guard intact. It lies between the marker and the later
//! commits, so contiguous damage that reaches both destroys the guard too.

use crate::disk::entry::{append_checksum, strip_checksum};

pub(super) const MARKER: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct InlineMarker {
    /// Where it ends in the journal.
    pub(super) end: usize,
    /// The checksum seed of the commit that follows it.
    pub(super) seed: u64,
}

impl InlineMarker {
    /// Encodes the marker without its guard.
    pub(super) fn encode(&self, journal_len: usize) -> Vec<u8> {
        let mut bytes = (journal_len as u32).to_le_bytes().to_vec();
        append_checksum(!self.seed, &mut bytes);
        bytes
    }

    pub(super) fn guard(&self) -> [u8; 4] {
        (self.seed as u32).to_le_bytes()
    }

    /// The journal length that the marker confirms as durable. Returns 0 if the marker was torn,
    /// and `None` if it is damaged.
    pub(super) fn decode(&self, bytes: &[u8]) -> Option<u64> {
        let (body, guard) = bytes.split_last_chunk()?;
        let journal_len = strip_checksum(!self.seed, body).and_then(<[u8]>::first_chunk).copied();
        journal_len
            .map(|journal_len| u32::from_le_bytes(journal_len).into())
            .or((*guard == self.guard()).then_some(0))
    }
}
