//! A temporary file whose traffic an experiment can watch. Nothing is timed on it, so it never syncs.

use super::Result;
use cascade_log::disk::{BackendError, Log, Options, StorageBackend};
use redb::backends::FileBackend;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(super) enum Access {
    Read,
    Write,
}

/// Clones are the same file.
#[derive(Clone)]
pub(super) struct Scratch {
    file: Arc<FileBackend>,
    watch: Arc<dyn Fn(Access, Range<u64>) + Send + Sync>,
}

impl Scratch {
    /// `watch` is told of each access, and which bytes it covers.
    pub(super) fn new(watch: impl Fn(Access, Range<u64>) + Send + Sync + 'static) -> Result<Self> {
        Ok(Self { file: Arc::new(FileBackend::new(tempfile::tempfile()?)), watch: Arc::new(watch) })
    }

    pub(super) fn open(&self, cache: usize) -> Result<Log> {
        Ok(Options::new().cache(cache).open_on(self.clone())?)
    }
}

impl StorageBackend for Scratch {
    fn len(&self) -> Result<u64, BackendError> {
        self.file.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        (self.watch)(Access::Read, offset..offset + out.len() as u64);
        self.file.read(offset, out)
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        (self.watch)(Access::Write, offset..offset + data.len() as u64);
        self.file.write(offset, data)
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.file.set_len(length)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }
}

impl fmt::Debug for Scratch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scratch").finish_non_exhaustive()
    }
}
