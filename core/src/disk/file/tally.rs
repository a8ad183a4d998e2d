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

use crate::disk::entry::{seal, unseal};

pub(super) const TALLY: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Tally {
    /// Where it ends in the journal.
    pub(super) end: usize,
    /// That of the commit after it.
    pub(super) seed: u64,
}

impl Tally {
    /// All of it but the stamp.
    pub(super) fn encode(&self, reach: usize) -> Vec<u8> {
        let mut bytes = (reach as u32).to_le_bytes().to_vec();
        seal(!self.seed, &mut bytes);
        bytes
    }

    pub(super) fn stamp(&self) -> [u8; 4] {
        (self.seed as u32).to_le_bytes()
    }

    /// The reach that it vouches for, which is 0 if it was torn. `None` if it is damaged.
    pub(super) fn decode(&self, bytes: &[u8]) -> Option<u64> {
        let (sealed, stamp) = bytes.split_last_chunk()?;
        let reach = unseal(!self.seed, sealed).and_then(<[u8]>::first_chunk).copied();
        reach
            .map(|reach| u32::from_le_bytes(reach).into())
            .or((*stamp == self.stamp()).then_some(0))
    }
}
