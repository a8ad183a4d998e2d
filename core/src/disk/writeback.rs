//! Has the system start writing a file's changes out while more are being made.
//!
//! Otherwise the disk waits while a checkpoint makes its pages, and the processor waits at the sync.
//! It promises nothing: only a sync makes a write durable, or reports that it failed.

use std::fs::File;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Writing starts each time that this many bytes are waiting. No commit of a few records has so many.
const STEP: usize = 128 << 10;

pub(super) struct Writeback {
    file: File,
    waiting: AtomicUsize,
}

impl Writeback {
    pub(super) fn new(file: File) -> Self {
        Self { file, waiting: 0.into() }
    }

    pub(super) fn note_write(&self, bytes: usize) {
        if self.waiting.fetch_add(bytes, Relaxed) + bytes >= STEP {
            self.note_sync();
            start(&self.file);
        }
    }

    pub(super) fn note_sync(&self) {
        self.waiting.store(0, Relaxed);
    }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "the standard library has no such call")]
fn start(file: &File) {
    use std::os::fd::AsRawFd;
    // SAFETY: the descriptor is open, and the call touches no memory. With this flag alone it does
    // not wait, and leaves any error of the disk for the next sync to report.
    unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn start(_: &File) {}
