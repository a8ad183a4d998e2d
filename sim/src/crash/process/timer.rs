//! A kill or a power cut that goes by the clock, and so needs no sight of the store's file calls.

use super::group::Group;
use cascade_oracle::{Fault, FaultKind, Op};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

#[derive(Default)]
pub(super) struct Timer {
    /// How many requests it lets by, and how long after the next it strikes.
    armed: Option<(u64, Duration)>,
    /// The thread that is about to kill, and a line whose closing calls it off.
    running: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
    struck: Arc<AtomicBool>,
    cuts_power: bool,
}

impl Timer {
    /// Calls off the kill that waits, and sets `fault` in its place if that goes by the clock.
    pub(super) fn arm(&mut self, fault: Option<Fault>) {
        if let Some((line, thread)) = self.running.take() {
            drop(line);
            let _ = thread.join();
        }
        let delay = |fault: Fault| Some((fault.skip, Duration::from_micros(fault.micros?.into())));
        self.armed = fault.and_then(delay);
        if let Some(fault) = fault.filter(|_| self.armed.is_some()) {
            self.cuts_power = fault.kind == FaultKind::PowerLoss;
        }
    }

    /// Notes that `op` is about to be sent to the store in `group`.
    pub(super) fn request(&mut self, op: &Op, group: &Group) {
        let Some((skip, delay)) = self.armed.take() else { return };
        if skip > 0 && !matches!(op, Op::Open(_)) {
            self.armed = Some((skip - 1, delay));
            return;
        }
        let (group, struck) = (group.clone(), Arc::clone(&self.struck));
        let (line, called_off) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || {
            // A process that is yet to start cannot be killed.
            while called_off.recv_timeout(delay) == Err(RecvTimeoutError::Timeout) {
                if group.id() != 0 {
                    struck.store(true, SeqCst);
                    return group.kill();
                }
            }
        });
        self.running = thread.ok().map(|thread| (line, thread));
    }

    pub(super) fn struck(&self) -> Option<FaultKind> {
        let kind = if self.cuts_power { FaultKind::PowerLoss } else { FaultKind::Kill };
        self.struck.load(SeqCst).then_some(kind)
    }

    /// Starts afresh.
    pub(super) fn reset(&mut self) {
        self.arm(None);
        self.struck.store(false, SeqCst);
    }
}
