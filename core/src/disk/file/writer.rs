//! Writes blobs to free blocks, and coalesces adjacent ones into long writes.

use super::space::Space;
use crate::disk::Result;
use crate::disk::blob::{Blob, BlobWriter, Zone};
use crate::disk::device::{BLOCK, Device};

/// The most bytes to coalesce. Longer writes are no faster.
pub(super) const LONGEST: usize = 1 << 18;

pub(super) struct FileWriter<'a> {
    device: &'a Device,
    pub(super) space: &'a mut Space,
    /// Whole blocks that have not reached the device yet, and where the first goes.
    buffer: Vec<u8>,
    offset: u64,
}

impl<'a> FileWriter<'a> {
    pub(super) fn new(device: &'a Device, space: &'a mut Space) -> Self {
        Self { device, space, buffer: Vec::new(), offset: 0 }
    }

    /// Finds room for `length` bytes, and returns its first block.
    pub(super) fn reserve(&mut self, zone: Zone, length: usize) -> u64 {
        self.space.allocate(zone, (length as u64).div_ceil(BLOCK))
    }

    /// Writes `bytes` to room that was reserved for them.
    pub(super) fn fill(&mut self, block: u64, mut bytes: &[u8]) -> Result<()> {
        let follows = block * BLOCK == self.offset + self.buffer.len() as u64;
        if !follows || self.buffer.len() + bytes.len() > LONGEST {
            self.flush()?;
            self.offset = block * BLOCK;
        }
        if bytes.len() > LONGEST {
            let whole;
            (whole, bytes) = bytes.split_at(bytes.len() - bytes.len() % BLOCK as usize);
            self.write(whole)?;
            self.offset += whole.len() as u64;
        }
        self.buffer.extend_from_slice(bytes);
        // Pad to a whole block. A partial write would make the file system read the block first,
        // and would leave some of what the block held.
        self.buffer.resize(self.buffer.len().next_multiple_of(BLOCK as usize), 0);
        Ok(())
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        if !self.buffer.is_empty() {
            self.write(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    fn write(&self, bytes: &[u8]) -> Result<()> {
        self.device.resize(self.device.len().max(self.space.end * BLOCK))?;
        self.device.write(self.offset, bytes)
    }
}

impl BlobWriter for FileWriter<'_> {
    fn place(&mut self, zone: Zone, bytes: &[u8]) -> Result<u64> {
        let block = self.reserve(zone, bytes.len());
        self.fill(block, bytes).map(|()| block)
    }

    fn retire(&mut self, blob: Blob, created_in: u64) {
        self.space.retire(blob.blocks(), created_in);
    }
}
