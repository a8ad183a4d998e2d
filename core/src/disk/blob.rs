//! Where something is in the file, and what it must sum to.
//!
//! Whatever names a blob holds its checksum, from the anchor down. So a read can be led neither to
//! damaged bytes nor to sound ones that are out of date.

use super::device::{BLOCK, Device};
use super::entry::{checksum, put, take};
use super::{Error, Result};
use std::ops::Range;
use std::sync::Arc;

/// Bytes that begin at a block, and have the rest of their last block to themselves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Blob {
    pub(super) block: u64,
    pub(super) length: u32,
    pub(super) sum: [u8; 4],
}

/// Pages go at the back. What every read needs goes at the front while there is room, so that a
/// file that has lost its end can still be read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Zone {
    Front,
    /// The front while the file is small, and then the back.
    Middle,
    Back,
}

/// Allocates blocks and writes to them. The B-tree writes through this, so that it need not know
/// how the file manages its space.
pub(super) trait BlobWriter {
    /// Writes `bytes` to free blocks, and returns the first of those.
    fn place(&mut self, zone: Zone, bytes: &[u8]) -> Result<u64>;

    /// Notes that the next version of the tree drops `blob`, which version `created_in` wrote.
    fn retire(&mut self, blob: Blob, created_in: u64);

    /// Writes `bytes` as a blob whose checksum covers them all.
    fn put(&mut self, zone: Zone, bytes: &[u8]) -> Result<Blob> {
        Ok(Blob::new(self.place(zone, bytes)?, bytes, bytes))
    }
}

impl Blob {
    /// Stands for nothing, and takes no block.
    pub(super) const NONE: Self = Self { block: 0, length: 0, sum: [0; 4] };

    /// For `bytes` at `block`, of which the checksum covers `summed`.
    pub(super) fn new(block: u64, bytes: &[u8], summed: &[u8]) -> Self {
        Self { block, length: bytes.len() as u32, sum: checksum(block, summed) }
    }

    pub(super) fn blocks(&self) -> Range<u64> {
        self.block..self.block + u64::from(self.length).div_ceil(BLOCK)
    }

    pub(super) fn matches_checksum(&self, summed: &[u8]) -> bool {
        checksum(self.block, summed) == self.sum
    }

    pub(super) fn read_unverified(&self, device: &Device) -> Result<Arc<[u8]>> {
        device.read(self.block * BLOCK, self.length.into())
    }

    /// Reads, verifies and parses it. `what` names it in an error.
    pub(super) fn read<T>(
        &self,
        device: &Device,
        what: &str,
        parse: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Result<T> {
        let bytes = self.read_unverified(device)?;
        let parsed = if self.matches_checksum(&bytes) { parse(&bytes) } else { None };
        parsed.ok_or_else(|| Error::Damaged(format!("{what} at block {} is unsound", self.block)))
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        put(out, self.block);
        put(out, self.length.into());
        out.extend(self.sum);
    }

    pub(super) fn take(bytes: &mut &[u8]) -> Option<Self> {
        let block = take(bytes).filter(|block| block.checked_mul(2 * BLOCK).is_some())?;
        let length = take(bytes)?.try_into().ok()?;
        Some(Self { block, length, sum: bytes.split_off(..4)?.try_into().ok()? })
    }
}
