//! A simulated disk behind a volatile cache, which fails where and how its seed says.
//!
//! It promises only what `redb` assumes: a byte is written whole or not at all, a write harms no
//! byte outside itself, and what a successful sync covers is durable.

use crate::harness::generate::dice::Dice;
use cascade_log::disk::{BackendError, StorageBackend};
use serde::Serialize;
use std::fmt;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard};

const SECTOR: usize = 512;

/// A way for the device to fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Fault {
    /// At a write, a resize or a sync. Nothing works until the power is back.
    PowerLoss,
    FailedRead,
    /// One write or resize fails, the write perhaps part way.
    FailedWrite,
    /// One sync fails. As on Linux, the writes that it covered stay in the cache, and no later
    /// sync takes them to the disk.
    FailedSync,
    /// From one write or resize on, all fail.
    NoSpace,
}

#[derive(Clone, Copy, PartialEq)]
enum Call {
    Read,
    Write,
    Sync,
}

impl Fault {
    pub(super) const ALL: [Self; 5] =
        [Self::PowerLoss, Self::FailedRead, Self::FailedWrite, Self::FailedSync, Self::NoSpace];

    fn strikes(self, call: Call) -> bool {
        match self {
            Self::PowerLoss => call != Call::Read,
            Self::FailedRead => call == Call::Read,
            Self::FailedWrite | Self::NoSpace => call == Call::Write,
            Self::FailedSync => call == Call::Sync,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

enum Change {
    Write(usize, Vec<u8>),
    SetLen(usize),
}

impl Change {
    fn apply(&self, image: &mut Vec<u8>) {
        match self {
            Self::Write(at, data) => put(image, *at, data),
            Self::SetLen(length) => image.resize(*length, 0),
        }
    }
}

fn put(image: &mut Vec<u8>, at: usize, data: &[u8]) {
    image.resize(image.len().max(at + data.len()), 0);
    image[at..at + data.len()].copy_from_slice(data);
}

/// Clones are the same device.
#[derive(Clone)]
pub(super) struct Device(Arc<Mutex<State>>);

struct State {
    dice: Dice,
    /// What reads see, what is durable, and the changes in between.
    cache: Vec<u8>,
    disk: Vec<u8>,
    unsynced: Vec<Change>,
    /// The calls so far that each kind of fault could have struck.
    chances: [u64; Fault::ALL.len()],
    /// A fault, and the number of the chance that it takes.
    armed: Option<(Fault, u64)>,
    struck: Option<Fault>,
    /// The planted bug: a sync is acknowledged at once, and done only before the next write.
    canary: bool,
    sync_owed: bool,
}

impl Device {
    pub(super) fn new(dice: Dice, canary: bool) -> Self {
        Self(Arc::new(Mutex::new(State {
            dice,
            cache: Vec::new(),
            disk: Vec::new(),
            unsynced: Vec::new(),
            chances: Default::default(),
            armed: None,
            struck: None,
            canary,
            sync_owed: false,
        })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().expect("the device does not panic")
    }

    pub(super) fn chances(&self, fault: Fault) -> u64 {
        self.state().chances[fault as usize]
    }

    /// Makes `fault` strike, after letting `skip` chances go by.
    pub(super) fn arm(&self, fault: Fault, skip: u64) {
        let chance = self.chances(fault) + skip;
        self.state().armed = Some((fault, chance));
    }

    pub(super) fn has_failed(&self) -> bool {
        self.state().struck.is_some()
    }

    /// Makes the device work again, with its cache as it is.
    pub(super) fn mend(&self) {
        let mut state = self.state();
        (state.armed, state.struck) = (None, None);
    }

    /// Turns the power off and on. Of the unsynced changes, none, all or any reach the disk, which
    /// is as if they were reordered, and a write may get there only in some sectors or bytes.
    pub(super) fn power_cycle(&self) {
        self.mend();
        let State { dice, cache, disk, unsynced, sync_owed, .. } = &mut *self.state();
        let (kept, torn) = (dice.pick(&[0.0, 0.2, 0.5, 0.9, 1.0]), dice.pick(&[0.0, 0.5]));
        for change in unsynced.drain(..) {
            match change {
                _ if !dice.chance(kept) => {}
                Change::Write(at, data) if dice.chance(torn) => {
                    let grain = if data.len() < SECTOR { dice.pick(&[1, 16, 100]) } else { SECTOR };
                    for (piece, at) in data.chunks(grain).zip((at..).step_by(grain)) {
                        if dice.chance(0.5) {
                            put(disk, at, piece);
                        }
                    }
                }
                whole => whole.apply(disk),
            }
        }
        cache.clone_from(disk);
        *sync_owed = false;
    }
}

impl State {
    /// Counts a call, and says how it fails if it does.
    fn admit(&mut self, call: Call) -> io::Result<()> {
        let mut strikes = None;
        for fault in Fault::ALL.into_iter().filter(|fault| fault.strikes(call)) {
            if self.armed == Some((fault, self.chances[fault as usize])) {
                (strikes, self.struck) = (Some(fault), Some(fault));
            }
            self.chances[fault as usize] += 1;
        }
        match self.struck {
            Some(Fault::PowerLoss) => Err(io::Error::other("the power is off")),
            Some(Fault::NoSpace) if call == Call::Write => Err(ErrorKind::StorageFull.into()),
            _ if strikes.is_some() => Err(io::Error::other("the device failed")),
            _ => Ok(()),
        }
    }

    fn change(&mut self, change: Change) -> io::Result<()> {
        let was_sound = self.struck.is_none();
        let outcome = self.admit(Call::Write);
        let change = match change {
            whole if outcome.is_ok() => whole,
            Change::Write(at, mut data) if was_sound => {
                data.truncate(self.dice.index(data.len() + 1));
                Change::Write(at, data)
            }
            _ => return outcome,
        };
        if self.sync_owed && outcome.is_ok() {
            self.sync();
        }
        change.apply(&mut self.cache);
        self.unsynced.push(change);
        outcome
    }

    fn sync(&mut self) {
        self.unsynced.drain(..).for_each(|change| change.apply(&mut self.disk));
        self.sync_owed = false;
    }
}

impl StorageBackend for Device {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.state().cache.len() as u64)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let mut state = self.state();
        state.admit(Call::Read)?;
        let bytes = state.cache.get(offset as usize..offset as usize + out.len());
        out.copy_from_slice(bytes.ok_or(io::Error::from(ErrorKind::UnexpectedEof))?);
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        Ok(self.state().change(Change::Write(offset as usize, data.to_vec()))?)
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        Ok(self.state().change(Change::SetLen(length as usize))?)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        let mut state = self.state();
        let outcome = state.admit(Call::Sync);
        match outcome {
            Ok(()) if state.canary => state.sync_owed = true,
            Ok(()) => state.sync(),
            Err(_) if state.struck == Some(Fault::FailedSync) => {
                state.unsynced.retain(|change| matches!(change, Change::SetLen(_)));
            }
            Err(_) => {}
        }
        Ok(outcome?)
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Device").finish_non_exhaustive()
    }
}
