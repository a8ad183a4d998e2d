//! One file of the fault model, as the disk tier's device.
//!
//! It promises only what the tier assumes: a byte is written whole or not at all, a write harms no
//! byte outside itself, and what a successful sync covers is durable.

use crate::crash::model::{NodeId, ROOT};
use crate::crash::volume::Volume;
use crate::crash::windows::watch::Watch;
use cascade_log::disk::{BackendError, StorageBackend};
use std::fmt;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard};

/// Clones are the same device.
#[derive(Clone)]
pub(super) struct Device(Arc<Mutex<State>>);

pub(super) struct State {
    pub(super) volume: Volume,
    file: NodeId,

    /// The planted bug: a sync is acknowledged at once, and done only before a later request's
    /// first write.
    canary: bool,
    /// The request during which it was acknowledged.
    pub(super) sync_owed: Option<usize>,
    pub(super) request: usize,
}

impl Device {
    /// If `watched`, the moments of the tier's calls are kept.
    pub(super) fn new(canary: bool, watched: bool) -> Self {
        let mut volume = Volume::in_process();
        let file = volume.create_file((ROOT, "log".as_ref())).expect("no fault is armed");
        volume.settle();
        volume.watch = Watch::new(watched);
        Self(Arc::new(Mutex::new(State { volume, file, canary, sync_owed: None, request: 0 })))
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().expect("the device does not panic")
    }

    /// Makes a call that changes the file, after any sync that is owed from an earlier request.
    fn change(&self, work: impl FnOnce(&mut Volume, NodeId) -> io::Result<()>) -> io::Result<()> {
        let State { volume, file, sync_owed, request, .. } = &mut *self.state();
        if sync_owed.take_if(|during| during != request).is_some() {
            volume.sync(*file, true, None)?;
        }
        work(volume, *file)
    }
}

impl StorageBackend for Device {
    fn len(&self) -> Result<u64, BackendError> {
        let state = self.state();
        Ok(state.volume.fs.len(state.file))
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let State { volume, file, .. } = &mut *self.state();
        let bytes = volume.read(*file, offset, out.len())?;
        if bytes.len() < out.len() {
            return Err(io::Error::from(ErrorKind::UnexpectedEof).into());
        }
        out.copy_from_slice(&bytes);
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        Ok(self.change(|volume, file| volume.write_all(file, offset, data))?)
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        Ok(self.change(|volume, file| volume.set_len(file, length))?)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        if let State { canary: true, sync_owed, request, .. } = &mut *self.state() {
            *sync_owed = Some(*request);
            return Ok(());
        }
        Ok(self.change(|volume, file| volume.sync(file, true, None))?)
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Device").finish_non_exhaustive()
    }
}
