//! A pointer to bytes in the file, with their length and checksum.
//!
//! Every pointer holds the checksum of its target, from the file's anchor down, as in a Merkle
//! tree. So a read detects both damaged bytes and intact bytes that are out of date.

use super::device::{BLOCK, Device};
use super::entry::{checksum, put, take};
use super::{Error, Result};
use std::ops::Range;
use std::sync::Arc;

/// An extent of bytes that starts at a block boundary. Nothing else uses the rest of its last
/// block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Blob {
    pub(super) block: u64,
    pub(super) length: u32,
    pub(super) sum: [u8; 4],
}

/// Where in the file to allocate. Pages go at the back. Metadata that every read needs goes at the
/// front while there is room, so that a truncated file can still be read.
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
    /// The null pointer. It takes no block.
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
