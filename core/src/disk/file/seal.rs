//! A *seal* is the generation of the last checkpoint, which a close writes at the end of the
//! journal's region. It shows when the label has gone back to an earlier one, as it does if a device
//! loses a write or a file is pieced together from two copies.
//!
//! ```text
//! seal = generation (u64), checksum
//! ```
//!
//! A file may have no seal, or one of an earlier generation.

use super::layout::JOURNAL;
use crate::disk::device::Device;
use crate::disk::entry::{append_checksum, strip_checksum};
use crate::disk::{Error, Result};

const LENGTH: u64 = 12;
const AT: u64 = JOURNAL.end - LENGTH;
/// The most bytes of the journal that leave room for a seal.
pub(super) const JOURNAL_ROOM: u64 = AT - JOURNAL.start;

/// `generation` must be durable.
pub(super) fn write(device: &Device, generation: u64) -> Result<()> {
    let mut seal = generation.to_le_bytes().to_vec();
    append_checksum(AT, &mut seal);
    device.write(AT, &seal)
}

/// Fails if the file was closed at a later checkpoint than `generation`.
pub(super) fn check(device: &Device, generation: u64) -> Result<()> {
    let seal = device.read_up_to(AT, LENGTH)?;
    match strip_checksum(AT, &seal).and_then(<[u8]>::first_chunk).copied().map(u64::from_le_bytes) {
        Some(closed) if closed > generation => Err(Error::Damaged(format!(
            "its label is of checkpoint {generation}, but it was closed at checkpoint {closed}"
        ))),
        _ => Ok(()),
    }
}
