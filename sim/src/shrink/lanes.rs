//! Tries several candidates at once, on cores that no other failure needs.
//!
//! The results are used in order, and those after the first success are thrown away. So the number
//! of lanes changes how soon shrinking ends, and not where.

use super::trials::Stop;
use super::trier::{Tried, Trier};
use crate::Target;
use crate::crash::recording::Mode;
use crate::run::cause::Cause;
use cascade_oracle::History;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// More would mostly try candidates that an earlier success makes pointless.
const MOST_LANES: usize = 16;

/// The cores, and the number of failures that are sharing them.
#[derive(Clone, Default)]
pub(super) struct Cores {
    pub(super) all: usize,
    pub(super) unfinished: Arc<AtomicUsize>,
}

impl Cores {
    pub(super) fn share(&self) -> usize {
        (self.all / self.unfinished.load(Relaxed).max(1)).clamp(1, MOST_LANES)
    }
}

/// A thread with a copy of the target.
pub(super) struct Lane {
    orders: Option<Sender<(History, Cause, Mode)>>,
    results: Receiver<Tried>,
    abandoned: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Lane {
    pub(super) fn start(target: &Target) -> Option<Self> {
        let ((orders, queue), (deliver, results)) = (mpsc::channel(), mpsc::channel());
        let (target, abandoned) = (target.clone(), Arc::<AtomicBool>::default());
        let theirs = Arc::clone(&abandoned);
        let thread = thread::Builder::new().spawn(move || {
            let mut trier = Trier::new(&target);
            for (candidate, cause, mode) in queue {
                let _ = deliver.send(trier.run(&candidate, &cause, mode, &|| theirs.load(Relaxed)));
            }
        });
        Some(Self { orders: Some(orders), results, abandoned, thread: Some(thread.ok()?) })
    }

    pub(super) fn order(&self, candidate: &History, cause: &Cause, mode: Mode) {
        self.abandoned.store(false, Relaxed);
        if let Some(orders) = &self.orders {
            let _ = orders.send((candidate.clone(), cause.clone(), mode));
        }
    }

    /// What came of the last order, which is cut short once `stop` says so.
    pub(super) fn result(&self, stop: Stop<'_>) -> Tried {
        loop {
            self.abandoned.fetch_or(stop(), Relaxed);
            match self.results.recv_timeout(Duration::from_millis(50)) {
                Err(RecvTimeoutError::Timeout) => {}
                result => return result.unwrap_or_default(),
            }
        }
    }
}

impl Drop for Lane {
    /// Waits until its store has been killed and its mount removed.
    fn drop(&mut self) {
        self.orders = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
