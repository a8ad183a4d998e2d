//! Stands between `redb` and the device, and decides whether its writes get there.
//!
//! `redb` writes to any file that it opens, before we can see whose file it is; it makes spilled
//! writes durable when it closes, committed or not; and after one failed write it refuses to read.
//! A gate that is *holding* answers all three. It keeps writes in memory and shows them to reads,
//! while the device stays as a crash at that moment would have left it.

mod gather;
#[cfg(test)]
mod tests;

use super::{Error, Result};
use gather::Gathered;
use redb::{BackendError, StorageBackend};
use std::io;
use std::ops::Bound::Unbounded;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

/// How every `redb` file begins.
const REDB_MAGIC: &[u8] = b"redb\x1a\x0a\xa9\x0d\x0a";
/// Present only while a file is being created, in a part of the first page that `redb` leaves
/// alone. Without it, a crash during creation would leave a file that looks like someone else's.
const UNFINISHED: &[u8] = b"cascade-log: not yet created";
const UNFINISHED_AT: usize = 512;
const UNFINISHED_END: usize = UNFINISHED_AT + UNFINISHED.len();

type Io<T> = Result<T, BackendError>;

#[derive(Clone, Debug)]
pub(super) struct Gate(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    device: Box<dyn StorageBackend>,
    state: RwLock<State>,
}

#[derive(Debug)]
struct State {
    /// Let through, and on its way to the device.
    gathered: Gathered,
    /// What has been kept from the device, in order, or `None` if the gate is open.
    held: Option<Vec<Change>>,
    /// The device holds no log yet, so it reads as empty.
    blank: bool,
    /// The failure that closed the gate, until it is reported.
    fault: Option<BackendError>,
}

#[derive(Debug)]
enum Change {
    Write(u64, Vec<u8>),
    SetLen(u64),
    Sync,
}

impl State {
    /// The length that the held changes give to a device of this `length`.
    fn len_over(&self, length: u64) -> u64 {
        self.held.iter().flatten().fold(length, |length, change| match change {
            Change::Write(offset, data) => length.max(offset + data.len() as u64),
            Change::SetLen(length) => *length,
            Change::Sync => length,
        })
    }
}

impl Gate {
    /// Locks `device`, and starts out holding. Once open, it gathers up to `gather` bytes of writes.
    pub(super) fn new(
        device: Box<dyn StorageBackend>,
        read_only: bool,
        gather: usize,
    ) -> Result<Self> {
        let locked = match read_only {
            true => device.try_lock_shared_range(Unbounded, Unbounded),
            false => device.try_lock_range(Unbounded, Unbounded),
        };
        let state = RwLock::new(State {
            gathered: Gathered::new(gather),
            held: Some(Vec::new()),
            blank: false,
            fault: None,
        });
        let gate = Self(Arc::new(Shared { device, state }));
        match locked {
            Ok(true) | Err(BackendError::Unsupported) => {}
            Ok(false) => return Err(Error::InUse),
            Err(error) => return Err(Error::redb(error)),
        }
        let length = gate.len().map_err(Error::redb)?;
        let mut start = vec![0; length.min(UNFINISHED_END as u64) as usize];
        gate.read(0, &mut start).map_err(Error::redb)?;
        let blank = length == 0 || is_unfinished(&start, length);
        let usable = if blank { !read_only } else { start.starts_with(REDB_MAGIC) };
        if !usable {
            return Err(Error::Foreign);
        }
        gate.state_mut().blank = blank;
        Ok(gate)
    }

    pub(super) fn is_blank(&self) -> bool {
        self.state().blank
    }

    /// Passes on all that was held, and all that follows.
    pub(super) fn open(&self) -> Io<()> {
        let (device, mut state) = (&self.0.device, self.state_mut());
        if state.blank {
            device.set_len(UNFINISHED_END as u64)?;
            device.sync_data()?;
            device.write(UNFINISHED_AT as u64, UNFINISHED)?;
            device.sync_data()?;
        }
        for change in state.held.iter().flatten() {
            match change {
                Change::Write(offset, data) => device.write(*offset, data)?,
                Change::SetLen(length) => device.set_len(*length)?,
                Change::Sync => device.sync_data()?,
            }
        }
        // At every open: if this sync once failed, the mark may be on the disk yet not in the cache.
        device.write(UNFINISHED_AT as u64, &[0; UNFINISHED.len()])?;
        device.sync_data()?;
        (state.held, state.blank) = (None, false);
        Ok(())
    }

    /// Lets nothing more reach the device.
    pub(super) fn hold(&self) {
        self.state_mut().held.get_or_insert_default();
    }

    /// Reports, once, the failure that `redb` was not told of.
    pub(super) fn take_fault(&self) -> Result<()> {
        self.state_mut().fault.take().map_or(Ok(()), |fault| Err(Error::redb(fault)))
    }

    fn state(&self) -> RwLockReadGuard<'_, State> {
        self.0.state.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn state_mut(&self) -> RwLockWriteGuard<'_, State> {
        self.0.state.write().unwrap_or_else(PoisonError::into_inner)
    }

    /// Tries to `pass` a change on if the gate is open. Failing that, the gate holds it.
    fn change(
        &self,
        pass: impl FnOnce(&mut Gathered, &dyn StorageBackend) -> Io<()>,
        keep: impl FnOnce() -> Change,
    ) {
        let mut state = self.state_mut();
        if state.held.is_none() {
            let Err(fault) = pass(&mut state.gathered, &*self.0.device) else { return };
            state.fault = Some(fault);
        }
        state.held.get_or_insert_default().push(keep());
    }

    fn device_len(&self, state: &State) -> Io<u64> {
        if state.blank { Ok(0) } else { self.0.device.len() }
    }
}

/// Whether a file that begins with `start` has the mark, or is nothing but a torn write of it.
fn is_unfinished(start: &[u8], length: u64) -> bool {
    let mark = std::iter::repeat_n(&0, UNFINISHED_AT).chain(UNFINISHED);
    let torn = start.iter().zip(mark).all(|(byte, mark)| byte == mark || *byte == 0);
    start.get(UNFINISHED_AT..) == Some(UNFINISHED) || (torn && length == UNFINISHED_END as u64)
}

impl StorageBackend for Gate {
    fn len(&self) -> Io<u64> {
        let state = self.state();
        Ok(state.len_over(self.device_len(&state)?))
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Io<()> {
        let (state, end) = (self.state(), offset + out.len() as u64);
        let length = if state.held.is_some() { self.device_len(&state)? } else { end };
        if end > state.len_over(length) {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        let within = |position: u64| (position.clamp(offset, end) - offset) as usize;
        let patch = |out: &mut [u8], at: u64, data: &[u8]| {
            let overlap = &mut out[within(at)..within(at + data.len() as u64)];
            if !overlap.is_empty() {
                let skipped = offset.saturating_sub(at) as usize;
                overlap.copy_from_slice(&data[skipped..][..overlap.len()]);
            }
        };
        let (stored, beyond) = out.split_at_mut(within(length));
        if !stored.is_empty() {
            self.0.device.read(offset, stored)?;
        }
        beyond.fill(0);
        state.gathered.within(offset..end).for_each(|(at, data)| patch(out, at, data));
        for change in state.held.iter().flatten() {
            match change {
                Change::Write(at, data) => patch(out, *at, data),
                Change::SetLen(length) => out[within(*length)..].fill(0),
                Change::Sync => {}
            }
        }
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Io<()> {
        self.change(
            |gathered, device| gathered.write(device, offset, data),
            || Change::Write(offset, data.to_vec()),
        );
        Ok(())
    }

    fn set_len(&self, length: u64) -> Io<()> {
        self.change(
            |gathered, device| gathered.flush(device).and_then(|()| device.set_len(length)),
            || Change::SetLen(length),
        );
        Ok(())
    }

    fn sync_data(&self) -> Io<()> {
        self.change(|gathered, device| gathered.flush(device), || Change::Sync);
        if self.state().held.is_none() {
            // Outside the lock, so that snapshots go on reading meanwhile.
            let synced = self.0.device.sync_data();
            self.change(|_, _| synced, || Change::Sync);
        }
        Ok(())
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        // Closing only releases the lock: all that matters has been synced, or reported.
        let _ = self.device.close();
    }
}
