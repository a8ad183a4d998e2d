//! What the disk tier's tests share: a device in memory, and a fixed history.
#![allow(dead_code, reason = "each test file uses its own part")]
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

use cascade_log::disk::{BackendError, Error, Log, Options, Record, StorageBackend};
use cascade_log::{Config, Handle};
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard};

/// Clones share the bytes, so a test can look at them, or damage them, under an open log.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory(Arc<Mutex<State>>);

#[derive(Debug, Default)]
pub(crate) struct State {
    pub(crate) bytes: Vec<u8>,
    pub(crate) syncs: u64,
    pub(crate) written: u64,
    /// Refuses every write.
    pub(crate) full: bool,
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
}

impl StorageBackend for Memory {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.state().bytes.len() as u64)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let state = self.state();
        let bytes = state.bytes.get(offset as usize..offset as usize + out.len());
        out.copy_from_slice(bytes.ok_or(io::Error::from(ErrorKind::UnexpectedEof))?);
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.state().bytes.resize(length as usize, 0);
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.state().syncs += 1;
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let mut state = self.state();
        if state.full {
            return Err(io::Error::from(ErrorKind::StorageFull).into());
        }
        state.written += data.len() as u64;
        state.bytes[offset as usize..][..data.len()].copy_from_slice(data);
        Ok(())
    }
}

pub(crate) fn small() -> Options {
    Options::new().config(Config::new(8, 4).unwrap())
}

/// Takes `steps` more steps of a history in which every third step is an edit.
pub(crate) fn extend(log: &mut Log, steps: u64) -> Result<(), Error> {
    for _ in 0..steps {
        let (step, handles) = (log.stats().epoch.0, log.stats().handles);
        let payload = format!("step {step:06} {}", "x".repeat(step as usize % 40));
        let earlier = Handle(1 + step * 7919 % handles.max(1));
        if step % 3 == 2 {
            log.supersede(earlier, payload.as_bytes(), 2)?;
        } else {
            log.append(payload.as_bytes(), 1, &[earlier][..usize::from(step % 3 == 1)])?;
        }
    }
    Ok(())
}

pub(crate) fn records(log: &Log) -> Vec<Record<'static>> {
    log.range(..).collect::<Result<_, _>>().unwrap()
}
