//! The locked device, with its errors in this crate's terms.
//!
//! Every read is checked against the device's length before anything is allocated for it, so no
//! number in a damaged file can ask for more memory than the file has bytes.

use super::writeback::Writeback;
use super::{Error, Result};
use redb::backends::FileBackend;
use redb::{BackendError, StorageBackend};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Bound::Unbounded;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The unit in which a file's space is given out.
pub(super) const BLOCK: u64 = if crate::TINY { 128 } else { 4096 };

pub(super) struct Device {
    backend: Box<dyn StorageBackend>,
    /// The backend's length, cached. No other process changes it while the lock is held.
    length: AtomicU64,
    /// `None` unless the backend is a file of our own opening.
    writeback: Option<Writeback>,
}

impl Device {
    /// Takes the lock, if the backend has locks.
    pub(super) fn lock(backend: Box<dyn StorageBackend>, shared: bool) -> Result<Arc<Self>> {
        Self::lock_with(backend, shared, None)
    }

    /// As [`lock`](Self::lock), for a file.
    pub(super) fn lock_file(file: File, shared: bool) -> Result<Arc<Self>> {
        let writeback = (!shared).then(|| file.try_clone()).transpose()?.map(Writeback::new);
        Self::lock_with(Box::new(FileBackend::new(file)), shared, writeback)
    }

    fn lock_with(
        backend: Box<dyn StorageBackend>,
        shared: bool,
        writeback: Option<Writeback>,
    ) -> Result<Arc<Self>> {
        let device = Self { backend, length: AtomicU64::new(0), writeback };
        let locked = match shared {
            true => device.backend.try_lock_shared_range(Unbounded, Unbounded),
            false => device.backend.try_lock_range(Unbounded, Unbounded),
        };
        match locked {
            Ok(true) | Err(BackendError::Unsupported) => {}
            Err(BackendError::Io(error)) if error.kind() == ErrorKind::Unsupported => {}
            Ok(false) => return Err(Error::InUse),
            Err(error) => return Err(to_error(error)),
        }
        device.length.store(device.backend.len().map_err(to_error)?, Relaxed);
        Ok(Arc::new(device))
    }

    pub(super) fn len(&self) -> u64 {
        self.length.load(Relaxed)
    }

    /// The `length` bytes at `offset`.
    pub(super) fn read(&self, offset: u64, length: u64) -> Result<Arc<[u8]>> {
        let within = offset.checked_add(length).is_some_and(|end| end <= self.len());
        let length =
            usize::try_from(length).ok().filter(|_| within).ok_or_else(Error::truncated)?;
        let mut bytes: Arc<[u8]> = std::iter::repeat_n(0, length).collect();
        if length > 0 {
            self.backend.read(offset, Arc::make_mut(&mut bytes)).map_err(to_error)?;
        }
        Ok(bytes)
    }

    /// As [`read`](Self::read), but it stops short at the end of the device.
    pub(super) fn read_up_to(&self, offset: u64, length: u64) -> Result<Arc<[u8]>> {
        let offset = offset.min(self.len());
        self.read(offset, length.min(self.len() - offset))
    }

    /// Writes within the device's length.
    pub(super) fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.backend.write(offset, bytes).map_err(to_error)?;
        self.writeback.iter().for_each(|writeback| writeback.note_write(bytes.len()));
        Ok(())
    }

    pub(super) fn resize(&self, length: u64) -> Result<()> {
        if length != self.len() {
            self.backend.set_len(length).map_err(to_error)?;
            self.length.store(length, Relaxed);
        }
        Ok(())
    }

    pub(super) fn sync(&self) -> Result<()> {
        self.writeback.iter().for_each(Writeback::note_sync);
        self.backend.sync_data().map_err(to_error)
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // An error is ignored, because closing only releases the lock. Every commit has already
        // been synced, or has returned its own error.
        let _ = self.backend.close();
    }
}

/// Converts a backend's error. It is not a `From` impl, which would be part of the public API.
#[cold]
fn to_error(error: BackendError) -> Error {
    match error {
        BackendError::Io(error) if error.kind() == ErrorKind::UnexpectedEof => Error::truncated(),
        BackendError::Io(error) => Error::Io(error),
        BackendError::Other(error) => Error::Io(io::Error::other(error)),
        other => Error::Io(io::Error::other(other)),
    }
}

/// The file at `path`, which a writer creates if it is absent.
pub(super) fn at_path(path: &Path, writes: bool) -> Result<File> {
    // Opening a pipe could wait for ever.
    if path.metadata().is_ok_and(|about| !about.is_file()) {
        return Err(Error::Foreign);
    }
    let file = File::options().read(true).write(writes).create(writes).open(path)?;
    if writes && file.metadata()?.len() == 0 {
        sync_name(path, &file)?;
    }
    Ok(file)
}

/// Makes a new file's directory entry durable by syncing its folder. That is impossible without
/// permission to list the folder, and on some file systems. The fallback is a full sync of the
/// file.
pub(super) fn sync_name(path: &Path, file: &File) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    if !cfg!(unix) {
        return file.sync_all();
    }
    let folder = path.canonicalize().and_then(|full| File::open(full.parent().unwrap_or(path)));
    folder.and_then(|folder| folder.sync_all()).or_else(|error| match error.kind() {
        PermissionDenied | InvalidInput | Unsupported => file.sync_all(),
        _ => Err(error),
    })
}
