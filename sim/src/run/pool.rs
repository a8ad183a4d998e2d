//! The workers, and the thread that watches them.
//!
//! Workers take cases in order from one counter and keep their own sums, which add up the same
//! whoever ran what. They are detached, so that one stuck inside a subject cannot hold up the rest.

use super::options::Options;
use super::schedule::{Case, Schedule};
use super::target::Target;
use super::totals::{Tally, Totals, Trial};
use crate::Error;
use cascade_oracle::Class;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// Why a run stopped that was cancelled.
pub(crate) const INTERRUPTED: &str = "interrupted";
const TICK: Duration = Duration::from_millis(100);
/// A subject that has lost this many processes has made its point.
const MOST_LOSSES: u64 = 50;
/// With a profile, one seed in so many is timed. Timing stops requests being pipelined. It has
/// no factor in common with the cycle of lengths, so that every length gets its turn.
const TIMED_SEEDS: u64 = 7;

/// How far a running campaign has got.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The counts so far.
    pub tally: Tally,
    /// The share of the seeds, or of the time, that is behind it.
    pub done: f64,
    /// Once the workloads are over: how many kinds of failure have been shrunk, and of how many.
    pub shrinking: Option<(usize, usize)>,
}

impl Progress {
    pub(crate) fn shrinking(tally: Tally, shrunk: usize, all: usize) -> Self {
        Self { tally, done: 1.0, shrinking: Some((shrunk, all)) }
    }
}

struct Shared {
    options: Options,
    schedule: Arc<Schedule>,
    deadline: Option<Instant>,
    next: AtomicU64,
    losses: AtomicU64,
    time_up: AtomicBool,
    /// Why the campaign ended before its plan did.
    stopped: OnceLock<&'static str>,
    workers: Vec<Worker>,
}

/// Aligned so that no two workers write to one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Worker {
    /// Goes up as long as the subject keeps answering.
    heartbeat: AtomicU64,
    case: AtomicU64,
    finished: AtomicBool,
    totals: Mutex<Totals>,
}

impl Worker {
    fn totals(&self) -> MutexGuard<'_, Totals> {
        self.totals.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Shared {
    fn should_stop(&self) -> bool {
        if self.options.cancel.load(Relaxed) {
            self.stop(INTERRUPTED);
        }
        self.time_up.load(Relaxed) || self.stopped.get().is_some()
    }

    fn stop(&self, why: &'static str) {
        let _ = self.stopped.set(why);
    }

    fn trial<'a>(&'a self, &Case { form, workload, seed }: &Case<'a>) -> Trial<'a> {
        Trial {
            workload,
            seed,
            form: self.schedule.plan.forms.get(form).map(String::as_str),
            keys: self.schedule.plan.keys(),
            timed: self.options.profile.then_some(seed % TIMED_SEEDS == 0),
        }
    }

    fn work(&self, worker: &Worker) {
        let (options, schedule) = (&self.options, &self.schedule);
        let mut runners: Vec<_> = schedule.targets.iter().map(Target::runner).collect();
        let stop = || {
            worker.heartbeat.store(worker.heartbeat.load(Relaxed) + 1, Relaxed);
            self.should_stop()
        };
        loop {
            let index = self.next.fetch_add(1, Relaxed);
            let Some(case) = schedule.case(index).filter(|_| !stop()) else { return };
            if !options.shard.owns(index) {
                continue;
            }
            worker.case.store(index, Relaxed);
            let history = schedule.plan.history(case.workload, case.seed);
            let (one, verdict) =
                Totals::check(&mut runners[case.form], &self.trial(&case), &history, &stop);
            worker.totals().add(one);
            if runners.len() > 1 {
                // Or every form would keep its last log, and memory would be as many times more.
                runners[case.form].subject = None;
            }

            let classes: Vec<Class> = verdict.findings.iter().map(|one| one.class).collect();
            let lost = classes.iter().any(|class| matches!(class, Class::Crash | Class::Protocol));
            if classes.contains(&Class::Hang) {
                self.stop("the subject hung");
            } else if lost && self.losses.fetch_add(1, Relaxed) + 1 >= MOST_LOSSES {
                self.stop("the subject's process kept failing");
            } else if options.fail_fast && !classes.is_empty() {
                self.stop("a workload failed");
            }
        }
    }

    fn progress(&self, started: Instant) -> Progress {
        let mut tally = Tally::default();
        self.workers.iter().for_each(|worker| tally += worker.totals().tally());
        let by_cases = self.next.load(Relaxed) as f64 / self.schedule.cases() as f64;
        let by_time =
            self.schedule.plan.seconds.map_or(0.0, |all| started.elapsed().as_secs_f64() / all);
        Progress { tally, done: by_cases.max(by_time).min(1.0), shrinking: None }
    }

    /// Gives up on each worker whose heartbeat has stood still too long. Time is counted in ticks, so
    /// that a machine waking from sleep does not look like a hang.
    fn abandon_stuck(&self, heartbeats: &mut [(u64, Duration)]) {
        for (worker, (last, still)) in self.workers.iter().zip(heartbeats) {
            let heartbeat = worker.heartbeat.load(Relaxed);
            *still = if std::mem::replace(last, heartbeat) == heartbeat {
                *still + TICK
            } else {
                Duration::ZERO
            };
            if *still > self.options.timeout && !worker.finished.swap(true, Relaxed) {
                if let Some(case) = self.schedule.case(worker.case.load(Relaxed)) {
                    let target = &self.schedule.targets[case.form];
                    worker.totals().add(Totals::hang(target, &self.trial(&case)));
                }
                self.stop("the subject hung");
            }
        }
    }
}

/// Runs `schedule` on the threads of `pool`. Returns the sums, and why it stopped early if it did.
pub(crate) fn run(
    options: &Options,
    schedule: &Arc<Schedule>,
    pool: &rayon::ThreadPool,
    mut progress: impl FnMut(Progress),
) -> Result<(Totals, Option<String>), Error> {
    let started = Instant::now();
    let shared = Arc::new(Shared {
        options: options.clone(),
        schedule: Arc::clone(schedule),
        deadline: options.duration.and_then(|duration| started.checked_add(duration)),
        next: 0.into(),
        losses: 0.into(),
        time_up: false.into(),
        stopped: OnceLock::new(),
        workers: (0..pool.current_num_threads()).map(|_| Worker::default()).collect(),
    });
    let ((sender, ended), theirs) = (mpsc::channel(), Arc::clone(&shared));
    pool.spawn_broadcast(move |thread| {
        let worker = &theirs.workers[thread.index()];
        let survived = catch_unwind(AssertUnwindSafe(|| theirs.work(worker))).is_ok();
        let _ = sender.send((thread.index(), survived));
    });

    let (mut heartbeats, mut panicked) = (vec![(0, Duration::ZERO); shared.workers.len()], false);
    while shared.workers.iter().any(|worker| !worker.finished.load(Relaxed)) {
        match ended.recv_timeout(TICK) {
            Ok((index, survived)) => {
                shared.workers[index].finished.store(true, Relaxed);
                if !survived {
                    panicked = true;
                    shared.stop("a worker panicked");
                }
            }
            Err(RecvTimeoutError::Timeout) if !options.target.is_command() => {
                shared.abandon_stuck(&mut heartbeats)
            }
            Err(_) => {}
        }
        shared.time_up.store(shared.deadline.is_some_and(|end| Instant::now() >= end), Relaxed);
        progress(shared.progress(started));
    }
    if panicked {
        return Err(Error::new(
            "a worker panicked outside any request, perhaps in building or dropping the subject",
        ));
    }
    let mut all = Totals::default();
    shared.workers.iter().for_each(|worker| all.add(std::mem::take(&mut worker.totals())));
    let Tally { checks, failed, .. } = all.tally();
    if shared.time_up.load(Relaxed) && checks + failed == 0 {
        return Err(Error::new("the time was up before any answer was checked; allow longer"));
    }
    Ok((all, shared.stopped.get().map(|&why| why.into())))
}
