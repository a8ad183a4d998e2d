//! What the mount's threads share: the life that is being served, and the one before it.

use super::served::{Served, life_of};
use cascade_oracle::Health;
use fuser::{INodeNo, Notifier};
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

/// A store may answer a failed call by waiting for the disk to mend. After so many ticks with no
/// reply, the power cut that was to come anyway ends the wait.
const TICK: Duration = Duration::from_millis(250);
const STALLED: u32 = 8;

pub(super) struct Lives {
    pub(super) current: Served,
    /// The last one, if its process has gone on to the current one and may have files to close.
    pub(super) last: Option<Served>,
}

impl Lives {
    /// The one that a call on `inode` goes to. The current one refuses those of any other life.
    pub(super) fn of(&mut self, inode: INodeNo) -> &mut Served {
        self.last.as_mut().filter(|last| last.life == life_of(inode)).unwrap_or(&mut self.current)
    }

    pub(super) fn both(&self) -> impl Iterator<Item = &Served> {
        [&self.current].into_iter().chain(&self.last)
    }
}

pub(super) struct Shared {
    pub(super) lives: Mutex<Lives>,
    /// Signalled whenever a file is closed.
    pub(super) closed: Condvar,
}

impl Shared {
    pub(super) fn lock(&self) -> MutexGuard<'_, Lives> {
        self.lives.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does a `sync`, or a `syncfs` of `file` if that is in the store's folder or above it on the
    /// mount. Says whether it was.
    pub(super) fn sync_all(&self, kernel: &Notifier, file: Option<&Path>) -> bool {
        let lives = self.lock();
        let Served { path, open, life, .. } = &lives.current;
        if file.is_some_and(|file| !file.starts_with(path) && Some(file) != path.parent()) {
            return false;
        }
        let (life, open) =
            (*life, Vec::from_iter(open.keys().map(|&node| lives.current.inode(node))));
        drop(lives);
        // To drop a file's pages, the kernel must first write those that were changed through a mapping.
        open.into_iter().for_each(|inode| drop(kernel.inval_inode(inode, 0, 0)));
        let served = &mut self.lock().current;
        if served.life == life {
            // It fails only if the store has been killed.
            let _ = served.volume.sync_all();
        }
        true
    }
}

pub(super) fn end_stalls(shared: &Weak<Shared>) {
    while let Some(shared) = shared.upgrade() {
        let mut lives = shared.lock();
        let served = &mut lives.current;
        served.waited += u32::from(matches!(served.volume.health(), Health::Struck(_)));
        if served.waited > STALLED {
            served.volume.stop();
        }
        drop(lives);
        drop(shared);
        std::thread::sleep(TICK);
    }
}
