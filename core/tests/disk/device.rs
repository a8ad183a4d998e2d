//! A device in memory that counts its traffic, and fails when told to.

use cascade_log::disk::{BackendError, StorageBackend};
use std::io::{self, ErrorKind};
use std::ops::Bound;
use std::sync::{Arc, Mutex, MutexGuard};

/// Clones share the bytes, so a test can look at them, or damage them, under an open log.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory(Arc<Mutex<State>>);

#[derive(Debug, Default)]
pub(crate) struct State {
    pub(crate) bytes: Vec<u8>,
    pub(crate) reads: u64,
    pub(crate) syncs: u64,
    pub(crate) written: u64,
    pub(crate) longest_read: usize,
    pub(crate) longest_write: usize,
    pub(crate) closed: bool,
    /// Every change so far, if a test asks for them.
    pub(crate) changes: Option<Vec<Change>>,
    /// Refuses every write.
    pub(crate) full: bool,
    /// Fails the change that would be this one of `changes`.
    pub(crate) failing_change: Option<usize>,
    /// What the next read, and the next lock, fail with.
    pub(crate) read_error: Option<BackendError>,
    pub(crate) lock_error: Option<BackendError>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Change {
    Write(usize, Vec<u8>),
    SetLen(usize),
    Sync,
}

impl Change {
    pub(crate) fn apply(&self, bytes: &mut Vec<u8>) {
        match self {
            Self::Write(at, data) => {
                bytes.resize(bytes.len().max(at + data.len()), 0);
                bytes[*at..][..data.len()].copy_from_slice(data);
            }
            Self::SetLen(length) => bytes.resize(*length, 0),
            Self::Sync => {}
        }
    }
}

impl Memory {
    pub(crate) fn holding(bytes: &[u8]) -> Self {
        Self(Arc::new(Mutex::new(State { bytes: bytes.to_vec(), ..State::default() })))
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        self.state().bytes.clone()
    }

    /// How many reads `work` makes.
    pub(crate) fn reads_in<T>(&self, work: impl FnOnce() -> T) -> u64 {
        let before = self.state().reads;
        work();
        self.state().reads - before
    }

    fn change(&self, change: Change) -> Result<(), BackendError> {
        let state = &mut *self.state();
        let done = state.changes.as_ref().map(Vec::len);
        if state.failing_change.take_if(|at| Some(*at) == done).is_some() {
            return Err(io::Error::other("the device failed").into());
        }
        match &change {
            Change::Write(..) if state.full => Err(io::Error::from(ErrorKind::StorageFull))?,
            Change::Write(_, data) => {
                state.written += data.len() as u64;
                state.longest_write = state.longest_write.max(data.len());
            }
            Change::SetLen(_) => {}
            Change::Sync => state.syncs += 1,
        }
        change.apply(&mut state.bytes);
        if let Some(changes) = &mut state.changes {
            changes.push(change);
        }
        Ok(())
    }
}

impl StorageBackend for Memory {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.state().bytes.len() as u64)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let mut state = self.state();
        state.reads += 1;
        state.longest_read = state.longest_read.max(out.len());
        state.read_error.take().map_or(Ok(()), Err)?;
        let bytes = state.bytes.get(offset as usize..offset as usize + out.len());
        out.copy_from_slice(bytes.ok_or(io::Error::from(ErrorKind::UnexpectedEof))?);
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.change(Change::SetLen(length as usize))
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.change(Change::Sync)
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.change(Change::Write(offset as usize, data.to_vec()))
    }

    fn try_lock_range(&self, _: Bound<u64>, _: Bound<u64>) -> Result<bool, BackendError> {
        Err(self.state().lock_error.take().unwrap_or(BackendError::Unsupported))
    }

    fn close(&self) -> Result<(), BackendError> {
        self.state().closed = true;
        Ok(())
    }
}
