//! Writes a snapshot out as a log of its own.

use super::device::{self, Device};
use super::file::File;
use super::{Result, Snapshot, StorageBackend};
use std::io::{self, ErrorKind};
use std::path::Path;

impl Snapshot {
    /// Writes a new file that opens at exactly this instant, committed or not. The log can be
    /// written meanwhile, from another thread. It verifies each record as it copies it, and the copy
    /// is as small as a [compaction](super::Log::compact) would leave it.
    ///
    /// The file gets its name only once it is whole and synced. On Unix only its owner may read it.
    ///
    /// # Errors
    /// If `path` exists, or a read or a write fails. It then leaves no file behind.
    pub fn backup(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if path.symlink_metadata().is_ok() {
            return Err(
                io::Error::new(ErrorKind::AlreadyExists, "a file of that name exists").into()
            );
        }
        let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let partial = tempfile::Builder::new().prefix(".cascade-backup-").tempfile_in(folder)?;
        File::write_copy(&Device::lock_file(partial.reopen()?, false)?, self)?;
        let file = partial.persist_noclobber(path).map_err(io::Error::from)?;
        Ok(device::sync_name(path, &file)?)
    }

    /// As [`backup`](Self::backup), to an empty device. If it is cut short, the device is still empty
    /// or is refused by every open.
    ///
    /// # Errors
    /// If the device is not empty, or a read or a write fails.
    pub fn backup_on(&self, device: impl StorageBackend) -> Result<()> {
        let device = Device::lock(Box::new(device), false)?;
        if device.len() > 0 {
            return Err(io::Error::new(ErrorKind::AlreadyExists, "the device is not empty").into());
        }
        File::write_copy(&device, self)
    }
}
