//! The workers, and the thread that watches them.
//!
//! Workers take cases in order from one counter and keep their own sums, which add up the same
//! whoever ran what. They are detached, so that one stuck inside a subject cannot hold up the rest.

use super::gathered::{Gathered, Tally};
use super::orders::Orders;
use super::plan::Plan;
use crate::Error;
use cascade_oracle::Class;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(100);
/// A subject that has lost this many processes has made its point.
const MOST_LOSSES: u64 = 50;
/// With a profile, one seed in so many is timed. Timing stops requests being pipelined. It has
/// no factor in common with the cycle of lengths, so that every length gets its turn.
const TIMED_SEEDS: u64 = 7;

/// How far a running orders has got.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The counts so far.
    pub tally: Tally,
    /// The share of the seeds, or of the time, that is behind it.
    pub done: f64,
}

struct Shared {
    orders: Orders,
    plan: Plan,
    deadline: Option<Instant>,
    next: AtomicU64,
    losses: AtomicU64,
    time_up: AtomicBool,
    /// Why the campaign ended before its plan did.
    stopped: OnceLock<&'static str>,
    desks: Vec<Desk>,
}

/// Aligned so that no two workers write to one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Desk {
    /// Goes up as long as the subject keeps answering.
    pulse: AtomicU64,
    case: AtomicU64,
    finished: AtomicBool,
    gathered: Mutex<Gathered>,
}

impl Desk {
    fn gathered(&self) -> MutexGuard<'_, Gathered> {
        self.gathered.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Shared {
    fn should_stop(&self) -> bool {
        if self.orders.cancel.load(Relaxed) {
            self.stop("interrupted");
        }
        self.time_up.load(Relaxed) || self.stopped.get().is_some()
    }

    fn stop(&self, why: &'static str) {
        let _ = self.stopped.set(why);
    }

    fn work(&self, desk: &Desk) {
        let (orders, mut runner) = (&self.orders, self.orders.target.runner());
        let stop = || {
            desk.pulse.store(desk.pulse.load(Relaxed) + 1, Relaxed);
            self.should_stop()
        };
        loop {
            let index = self.next.fetch_add(1, Relaxed);
            let Some((family, seed)) = self.plan.case(index).filter(|_| !stop()) else { return };
            if !orders.shard.owns(index) {
                continue;
            }
            desk.case.store(index, Relaxed);
            let workload = orders.workloads[family];
            let history = workload.generate(seed, self.plan.shape());
            let timed = orders.profile.then_some(seed % TIMED_SEEDS == 0);
            let (one, classes) =
                Gathered::check(&mut runner, workload.name(), seed, &history, timed, &stop);
            desk.gathered().add(one);

            let lost = classes.iter().any(|class| matches!(class, Class::Crash | Class::Protocol));
            if classes.contains(&Class::Hang) {
                self.stop("the subject hung");
            } else if lost && self.losses.fetch_add(1, Relaxed) + 1 >= MOST_LOSSES {
                self.stop("the subject's process kept failing");
            } else if orders.fail_fast && !classes.is_empty() {
                self.stop("a workload failed");
            }
        }
    }

    fn progress(&self, started: Instant) -> Progress {
        let mut tally = Tally::default();
        self.desks.iter().for_each(|desk| tally += desk.gathered().tally());
        let by_cases =
            self.plan.cases().map_or(0.0, |all| self.next.load(Relaxed) as f64 / all as f64);
        let by_time = self.plan.seconds.map_or(0.0, |all| started.elapsed().as_secs_f64() / all);
        Progress { tally, done: by_cases.max(by_time).min(1.0) }
    }

    /// Gives up on each worker whose pulse has stood still too long. Time is counted in ticks, so
    /// that a machine waking from sleep does not look like a hang.
    fn abandon_stuck(&self, pulses: &mut [(u64, Duration)]) {
        for (desk, (last, still)) in self.desks.iter().zip(pulses) {
            let pulse = desk.pulse.load(Relaxed);
            *still = if std::mem::replace(last, pulse) == pulse {
                *still + TICK
            } else {
                Duration::ZERO
            };
            if *still > self.orders.timeout && !desk.finished.swap(true, Relaxed) {
                let (family, seed) = self.plan.case(desk.case.load(Relaxed)).unwrap_or_default();
                desk.gathered().add(Gathered::hang(&self.plan.workloads[family], seed));
                self.stop("the subject hung");
            }
        }
    }
}

/// Runs `plan` on the threads of `pool`. Returns the sums, and why it stopped early if it did.
pub(crate) fn run(
    orders: &Orders,
    plan: &Plan,
    pool: &rayon::ThreadPool,
    mut progress: impl FnMut(Progress),
) -> Result<(Gathered, Option<String>), Error> {
    let started = Instant::now();
    let shared = Arc::new(Shared {
        orders: orders.clone(),
        plan: plan.clone(),
        deadline: orders.duration.and_then(|duration| started.checked_add(duration)),
        next: 0.into(),
        losses: 0.into(),
        time_up: false.into(),
        stopped: OnceLock::new(),
        desks: (0..pool.current_num_threads()).map(|_| Desk::default()).collect(),
    });
    let ((sender, ended), theirs) = (mpsc::channel(), Arc::clone(&shared));
    pool.spawn_broadcast(move |thread| {
        let desk = &theirs.desks[thread.index()];
        let survived = catch_unwind(AssertUnwindSafe(|| theirs.work(desk))).is_ok();
        let _ = sender.send((thread.index(), survived));
    });

    let (mut pulses, mut panicked) = (vec![(0, Duration::ZERO); shared.desks.len()], false);
    while shared.desks.iter().any(|desk| !desk.finished.load(Relaxed)) {
        match ended.recv_timeout(TICK) {
            Ok((index, survived)) => {
                shared.desks[index].finished.store(true, Relaxed);
                if !survived {
                    panicked = true;
                    shared.stop("a worker panicked");
                }
            }
            Err(RecvTimeoutError::Timeout) if !orders.target.is_command() => {
                shared.abandon_stuck(&mut pulses)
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
    let mut all = Gathered::default();
    shared.desks.iter().for_each(|desk| all.add(std::mem::take(&mut desk.gathered())));
    let Tally { checks, failed, .. } = all.tally();
    if orders.target.is_command() && shared.time_up.load(Relaxed) && checks + failed == 0 {
        return Err(Error::new("the time was up before any answer was checked; allow longer"));
    }
    Ok((all, shared.stopped.get().map(|&why| why.into())))
}
