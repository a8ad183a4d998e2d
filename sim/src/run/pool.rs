//! The one scheduler: workers that take numbered cases, and the thread that watches them.
//!
//! Workers take cases in order from one counter and keep their own sums, which add up the same
//! whoever ran what. They are detached, so that one stuck inside a subject cannot hold up the rest.

use crate::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// Why a run stopped that was cancelled, and one whose subject no longer answers.
pub(crate) const INTERRUPTED: &str = "interrupted";
pub(crate) const HUNG: &str = "the subject hung";
const TICK: Duration = Duration::from_millis(100);

#[derive(Clone, Default)]
pub(crate) struct Pool {
    /// The number of threads, or 0 for one to each core.
    pub(crate) jobs: usize,
    pub(crate) cancel: Arc<AtomicBool>,
    pub(crate) duration: Option<Duration>,
    /// A worker that does not ask whether to stop for this long is left behind.
    pub(crate) patience: Option<Duration>,
}

struct Queue {
    cases: u64,
    next: AtomicU64,
    cancel: Arc<AtomicBool>,
    time_up: AtomicBool,
    stopped: OnceLock<&'static str>,
}

/// One thread's hold on the queue, and its sum. Aligned so that no two share a cache line.
#[repr(align(128))]
pub(crate) struct Worker<T> {
    queue: Arc<Queue>,
    heartbeat: AtomicU64,
    case: AtomicU64,
    sum: Mutex<T>,
}

impl<T> Worker<T> {
    /// The number of a case that no other worker has, unless it is time to stop.
    pub(crate) fn next(&self) -> Option<u64> {
        let case = (!self.should_stop()).then(|| self.queue.next.fetch_add(1, Relaxed))?;
        self.case.store(case, Relaxed);
        (case < self.queue.cases).then_some(case)
    }

    /// Asking also shows that the worker is not stuck.
    pub(crate) fn should_stop(&self) -> bool {
        self.heartbeat.store(self.heartbeat.load(Relaxed) + 1, Relaxed);
        if self.queue.cancel.load(Relaxed) {
            self.stop(INTERRUPTED);
        }
        self.queue.time_up.load(Relaxed) || self.queue.stopped.get().is_some()
    }

    /// Stops every worker. The first reason stands.
    pub(crate) fn stop(&self, why: &'static str) {
        let _ = self.queue.stopped.set(why);
    }

    pub(crate) fn sum(&self) -> MutexGuard<'_, T> {
        self.sum.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct Ended<T> {
    pub(crate) sums: Vec<T>,
    /// The cases of the workers that were left behind.
    pub(crate) stuck: Vec<u64>,
    /// Why it ended before its cases or its time did.
    pub(crate) stopped: Option<&'static str>,
}

impl Pool {
    pub(crate) fn threads(&self) -> usize {
        if self.jobs == 0 { rayon::current_num_threads() } else { self.jobs }
    }

    /// Calls `work` once on each thread, to take from so many `cases`. About ten times a second,
    /// `progress` is shown the share of the cases or of the time that is behind, and the workers.
    pub(crate) fn run<T: Default + Send + 'static>(
        &self,
        cases: u64,
        work: impl Fn(&Worker<T>) + Send + Sync + 'static,
        mut progress: impl FnMut(f64, &[Worker<T>]),
    ) -> Result<Ended<T>, Error> {
        let count = (self.threads() as u64).min(cases).max(1) as usize;
        let threads = rayon::ThreadPoolBuilder::new().num_threads(count).build();
        let threads =
            threads.map_err(|why| Error::new(format_args!("cannot start threads: {why}")))?;
        let ((next, time_up, stopped), cancel) = (Default::default(), Arc::clone(&self.cancel));
        let queue = Arc::new(Queue { cases, next, cancel, time_up, stopped });
        let worker = |_| {
            let (heartbeat, case, sum) = Default::default();
            Worker { queue: Arc::clone(&queue), heartbeat, case, sum }
        };
        let workers: Arc<[Worker<T>]> = (0..count).map(worker).collect();
        let ((sender, ended), theirs, started) =
            (mpsc::channel(), Arc::clone(&workers), Instant::now());
        threads.spawn_broadcast(move |thread| {
            let survived = catch_unwind(AssertUnwindSafe(|| work(&theirs[thread.index()]))).is_ok();
            let _ = sender.send((thread.index(), survived));
        });

        // Each running worker's last heartbeat, and for how long that has stood. Time is counted
        // in ticks, so that a machine waking from sleep does not look like a hang.
        let mut running = vec![Some((0, Duration::ZERO)); count];
        let (mut stuck, mut panicked) = (Vec::new(), false);
        while running.iter().any(Option::is_some) {
            match ended.recv_timeout(TICK) {
                Ok((index, survived)) => (running[index], panicked) = (None, panicked || !survived),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {
                    for (worker, watch) in workers.iter().zip(&mut running) {
                        let (Some((last, still)), now) = (*watch, worker.heartbeat.load(Relaxed))
                        else {
                            continue;
                        };
                        let still = if now == last { still + TICK } else { Duration::ZERO };
                        *watch =
                            self.patience.is_none_or(|most| still <= most).then_some((now, still));
                        stuck.extend(watch.is_none().then(|| worker.case.load(Relaxed)));
                    }
                }
            }
            if panicked || !stuck.is_empty() {
                workers[0].stop(HUNG);
            }
            let by_time = self.duration.map_or(0.0, |all| started.elapsed().div_duration_f64(all));
            queue.time_up.store(by_time >= 1.0, Relaxed);
            progress(
                by_time.max(queue.next.load(Relaxed) as f64 / cases as f64).min(1.0),
                &workers,
            );
        }
        if panicked {
            return Err(Error::new(
                "a worker panicked outside any request, perhaps in building or dropping the subject",
            ));
        }
        let sums = workers.iter().map(|worker| std::mem::take(&mut *worker.sum())).collect();

        Ok(Ended { sums, stuck, stopped: queue.stopped.get().copied() })
    }
}
