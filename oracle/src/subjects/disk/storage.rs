//! Where a disk log lives: on a device in memory, which is quick, or in a temporary file.

use crate::{Error, Result};
use cascade_log::disk::{self, BackendError, Log, Options, StorageBackend};
use redb::backends::InMemoryBackend;
use std::ops::Bound;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use tempfile::TempDir;

pub(crate) enum Storage {
    Memory(Arc<Medium>),
    File(TempDir),
}

/// Outlives the logs that open it.
#[derive(Debug, Default)]
pub(crate) struct Medium {
    bytes: InMemoryBackend,
    /// The number of readers that hold its lock, or [`WRITER`].
    locks: AtomicU64,
}

const WRITER: u64 = u64::MAX;
const FILE: &str = "log.cascade";

impl Default for Storage {
    fn default() -> Self {
        Self::Memory(Arc::default())
    }
}

impl Storage {
    pub(crate) fn new(in_file: bool) -> Result<Self> {
        if !in_file {
            return Ok(Self::default());
        }
        let folder = tempfile::Builder::new().prefix("cascade-").tempdir();
        folder.map(Self::File).map_err(|why| {
            Error::new(format_args!("cannot make a temporary folder (TMPDIR says where): {why}"))
        })
    }

    /// Another storage of the same sort, which holds `bytes`.
    pub(crate) fn like(&self, bytes: &[u8]) -> Result<Self> {
        let storage = Self::new(matches!(self, Self::File(_)))?;
        match &storage {
            Self::Memory(medium) => {
                medium.bytes.set_len(bytes.len() as u64)?;
                medium.bytes.write(0, bytes)?;
            }
            Self::File(folder) => std::fs::write(folder.path().join(FILE), bytes)?,
        }
        Ok(storage)
    }

    pub(crate) fn len(&self) -> Result<u64> {
        match self {
            Self::Memory(medium) => Ok(medium.bytes.len()?),
            Self::File(folder) => Ok(folder.path().join(FILE).metadata()?.len()),
        }
    }

    pub(crate) fn bytes(&self) -> Result<Vec<u8>> {
        match self {
            Self::Memory(medium) => {
                let mut bytes = vec![0; self.len()? as usize];
                medium.bytes.read(0, &mut bytes)?;
                Ok(bytes)
            }
            Self::File(folder) => Ok(std::fs::read(folder.path().join(FILE))?),
        }
    }

    /// It must be empty.
    pub(crate) fn back_up(&self, snapshot: &disk::Snapshot) -> Result<(), disk::Error> {
        match self {
            Self::Memory(medium) => snapshot.backup_on(Device::on(medium)),
            Self::File(folder) => snapshot.backup(folder.path().join(FILE)),
        }
    }

    pub(crate) fn open(&self, options: &Options) -> Result<Log, disk::Error> {
        match self {
            Self::Memory(medium) => options.open_on(Device::on(medium)),
            Self::File(folder) => options.open(folder.path().join(FILE)),
        }
    }
}

/// One opening of a medium. Like a file's, its lock lasts until it is closed or dropped.
#[derive(Debug)]
pub(crate) struct Device {
    medium: Arc<Medium>,
    held: AtomicU64,
}

impl Device {
    pub(crate) fn on(medium: &Arc<Medium>) -> Self {
        Self { medium: Arc::clone(medium), held: 0.into() }
    }

    /// One lock stands for all the ranges that an opening asks for.
    fn lock(&self, share: u64) -> Result<bool, BackendError> {
        if self.held.load(Relaxed) > 0 {
            return Ok(true);
        }
        let taken = self.medium.locks.fetch_update(Relaxed, Relaxed, |all| all.checked_add(share));
        Ok(taken.inspect(|_| self.held.store(share, Relaxed)).is_ok())
    }
}

impl StorageBackend for Device {
    fn len(&self) -> Result<u64, BackendError> {
        self.medium.bytes.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        self.medium.bytes.read(offset, out)
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.medium.bytes.set_len(length)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.medium.bytes.write(offset, data)
    }

    fn try_lock_range(&self, _: Bound<u64>, _: Bound<u64>) -> Result<bool, BackendError> {
        self.lock(WRITER)
    }

    fn try_lock_shared_range(&self, _: Bound<u64>, _: Bound<u64>) -> Result<bool, BackendError> {
        self.lock(1)
    }

    fn close(&self) -> Result<(), BackendError> {
        self.medium.locks.fetch_sub(self.held.swap(0, Relaxed), Relaxed);
        Ok(())
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        let _ = self.close();
    }
}
