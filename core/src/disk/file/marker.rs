//! A receipt within the journal.
//!
//! ```text
//! tally = the journal's reach (u32), its checksum, and a stamp: the checksum that ends a head
//! ```
//!
//! A receipt in the label would give every sync a second place to write. So while commits stay in
//! one block, their receipts go to its tally, and the label need only reach that. A power loss may
//! tear a tally but never its stamp, and no one stretch of damage can take the tally and a later
//! commit but spare the stamp between them.

use crate::disk::entry::{append_checksum, strip_checksum};

pub(super) const MARKER: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct InlineMarker {
    /// Where it ends in the journal.
    pub(super) end: usize,
    /// That of the commit after it.
    pub(super) seed: u64,
}

impl InlineMarker {
    /// All of it but the stamp.
    pub(super) fn encode(&self, journal_len: usize) -> Vec<u8> {
        let mut bytes = (journal_len as u32).to_le_bytes().to_vec();
        append_checksum(!self.seed, &mut bytes);
        bytes
    }

    pub(super) fn guard(&self) -> [u8; 4] {
        (self.seed as u32).to_le_bytes()
    }

    /// The reach that it vouches for, which is 0 if it was torn. `None` if it is damaged.
    pub(super) fn decode(&self, bytes: &[u8]) -> Option<u64> {
        let (body, guard) = bytes.split_last_chunk()?;
        let journal_len = strip_checksum(!self.seed, body).and_then(<[u8]>::first_chunk).copied();
        journal_len
            .map(|journal_len| u32::from_le_bytes(journal_len).into())
            .or((*guard == self.guard()).then_some(0))
    }
}
