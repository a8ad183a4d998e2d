//! A store's processes, which any thread can kill.

use cascade_oracle::Process;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// How long a killed process may take to let go of its files.
pub(super) const DYING: Duration = Duration::from_secs(20);

/// Holds the number of the command's process group, or 0 while there is no process.
#[derive(Clone, Default)]
pub(super) struct Group(pub(super) Arc<AtomicU32>);

impl Group {
    /// Once this returns, no thread that the command has started comes back from a system call.
    pub(super) fn kill(&self) {
        Process::kill_group(self.id());
    }

    pub(super) fn id(&self) -> u32 {
        self.0.load(SeqCst)
    }
}

/// Waits until no process of a killed store can hold a lock, and says whether that came about.
pub(super) fn wait_for_end(group: u32) -> bool {
    let started = Instant::now();
    while Process::kill_group(group) {
        if started.elapsed() > DYING {
            return false;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    true
}
