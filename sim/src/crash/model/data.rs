//! Written bytes, which are in memory once however many changes, caches and disks have them.

use super::CallId;
use super::extents::Value;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// What a buffer costs beyond its bytes: its two allocations, and its places in the extents of a
/// cache and a disk and in the lists of changes.
const OVERHEAD: u64 = 256;

/// Counts the memory that written bytes take now. Clones share one count.
#[derive(Clone, Default)]
pub(crate) struct Meter(Arc<AtomicU64>);

impl Meter {
    /// Copies `bytes`, and counts them until nothing refers to any of them. Zeros are not copied.
    pub(crate) fn hold(&self, bytes: &[u8]) -> Data {
        let is_zero = |chunk: &[u8]| chunk.iter().fold(0, |any, byte| any | byte) == 0;
        let slice = (!bytes.chunks(64).all(is_zero)).then(|| {
            self.0.fetch_add(bytes.len() as u64 + OVERHEAD, Relaxed);
            let buffer = Buffer { bytes: bytes.into(), meter: self.clone(), call: OnceLock::new() };
            Slice { buffer: Arc::new(buffer), from: 0 }
        });
        Data { slice, len: bytes.len() }
    }

    /// In bytes.
    pub(crate) fn held(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

struct Buffer {
    bytes: Box<[u8]>,
    meter: Meter,
    /// The one that wrote it to a file.
    call: OnceLock<CallId>,
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.meter.0.fetch_sub(self.bytes.len() as u64 + OVERHEAD, Relaxed);
    }
}

/// The bytes of one write. Clones share them.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    /// `None` if they are all zero.
    pub(super) slice: Option<Slice>,
    len: usize,
}

impl Data {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn note_call(&self, call: CallId) {
        self.slice.iter().for_each(|slice| _ = slice.buffer.call.set(call));
    }

    /// The first `len` bytes, as a short write leaves them.
    pub(crate) fn prefix(&self, len: usize) -> Self {
        Self { slice: self.slice.clone(), len: len.min(self.len) }
    }
}

/// A buffer from some position on. The extent that holds it knows its length.
#[derive(Clone)]
pub(super) struct Slice {
    buffer: Arc<Buffer>,
    from: usize,
}

impl Slice {
    pub(super) fn call(&self) -> Option<CallId> {
        self.buffer.call.get().copied()
    }

    pub(super) fn bytes(&self, skip: u64, len: u64) -> &[u8] {
        &self.buffer.bytes[self.from + skip as usize..][..len as usize]
    }
}

impl Value for Slice {
    fn skip(&self, len: u64) -> Self {
        Self { buffer: Arc::clone(&self.buffer), from: self.from + len as usize }
    }

    fn runs_into(&self, len: u64, next: &Self) -> bool {
        Arc::ptr_eq(&self.buffer, &next.buffer) && self.from + len as usize == next.from
    }
}

impl fmt::Debug for Slice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Slice").field("from", &self.from).finish_non_exhaustive()
    }
}
