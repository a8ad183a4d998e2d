//! Edit rates × seeds × subjects: what to run, and the workers that run it.

mod merge;
mod report;
mod result;

use super::trial::{Recipe, Trial};
use crate::run::examples::Examples;
use crate::run::options::SHRINK_TIME;
use crate::run::profiler::Profiler;
use crate::{Error, Shard, Target};
use cascade_oracle::{Class, History, Settings};
pub use result::Swept;
use result::{Plan, Sample, SubjectFailure};
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

/// Every trial is kept in the result file, which has to stay readable.
const MOST_TRIALS: u64 = 500_000;
/// Each worker holds a history and its model, at about 700 bytes a step.
const MOST_STEPS: u64 = 4_000_000;
/// Enough for a report to say how long a window and a range take.
const EXTRAS: u64 = 100;

/// The paper's workload at several edit rates and seeds, on several subjects.
///
/// Any finding fails it, except the wrong answers of `naive-tier` and `forward-tier`, which are
/// what it is there to measure.
///
/// ```
/// use cascade_sim::{Sweep, Target};
///
/// let swept = Sweep::new([Target::built_in("cascade")?]).steps(1000).seeds(0..2).run(|_| {})?;
/// assert_eq!(swept.to_json()["points"][0]["anomaly_rate"]["mean"], 0.0);
/// # Ok::<(), cascade_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sweep {
    targets: Vec<Target>,
    plan: Plan,
    shard: Shard,
    jobs: usize,
    latencies: bool,
    shrink_time: Duration,
    cancel: Arc<AtomicBool>,
}

/// What the workers share.
#[derive(Default)]
struct Board {
    next: AtomicU64,
    stopped: OnceLock<&'static str>,
}

impl Sweep {
    /// The paper's sweep of these subjects: edit rates from 0.1 to 0.5, five seeds, 40,000 steps.
    pub fn new(targets: impl IntoIterator<Item = Target>) -> Self {
        let mut distinct: Vec<Target> = Vec::new();
        for target in targets {
            if distinct.iter().all(|known| known.name() != target.name()) {
                distinct.push(target.alone());
            }
        }
        Self {
            plan: Plan::new(distinct.iter().map(|target| target.name().into()).collect()),
            targets: distinct,
            shard: Shard::default(),
            jobs: 0,
            latencies: true,
            shrink_time: SHRINK_TIME,
            cancel: Arc::default(),
        }
    }

    /// Runs these shares of edits among the writes, each from 0 to 1.
    pub fn edit_rates(mut self, rates: &[f64]) -> Self {
        // Adding zero turns −0 into 0.
        self.plan.edit_rates = rates.iter().map(|rate| rate + 0.0).collect();
        self.plan.edit_rates.sort_by(f64::total_cmp);
        self.plan.edit_rates.dedup();
        self
    }

    /// Runs these seeds at each edit rate.
    pub fn seeds(mut self, seeds: Range<u64>) -> Self {
        self.plan.seeds = seeds;
        self
    }

    /// Makes this many writes in each history, and then five accesses for every four.
    pub fn steps(mut self, steps: u64) -> Self {
        self.plan.steps = steps;
        self
    }

    /// Opens each log with this capacity and block size.
    pub fn settings(mut self, settings: Settings) -> Self {
        (self.plan.capacity, self.plan.block) = (settings.capacity, settings.block);
        self
    }

    /// Runs only one machine's share. [`Swept::merge`] joins the shares.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// Uses this many threads, or one for each core if it is 0.
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs, ..self }
    }

    /// Spends at most this long shrinking each kind of failure: ten seconds by default.
    pub fn shrink_time(self, shrink_time: Duration) -> Self {
        Self { shrink_time, ..self }
    }

    /// Stops soon after `cancel` is set, and reports what was done.
    pub fn cancel_on(self, cancel: Arc<AtomicBool>) -> Self {
        Self { cancel, ..self }
    }

    pub(super) fn untimed(self) -> Self {
        Self { latencies: false, ..self }
    }

    /// Runs the sweep, and shrinks one example of each kind of failure. `progress` is told the
    /// share of the trials that have been started.
    ///
    /// # Errors
    /// If there is nothing to run or far too much, or the threads cannot be started.
    pub fn run(&self, progress: impl Fn(f64) + Sync) -> Result<Swept, Error> {
        self.plan.check().map_err(Error::new)?;
        let jobs = if self.jobs == 0 { rayon::current_num_threads() } else { self.jobs };
        let board = Board::default();
        let shares = std::thread::scope(|scope| {
            let start = |_| {
                std::thread::Builder::new().spawn_scoped(scope, || self.work(&board, &progress))
            };
            let workers = (0..self.plan.trials().min(jobs as u64)).map(start);
            let workers = workers.collect::<Result<Vec<_>, _>>().map_err(|why| {
                let _ = board.stopped.set("a thread did not start");
                Error::new(format_args!("cannot start threads: {why}"))
            })?;
            let joined: Vec<_> = workers.into_iter().map(|worker| worker.join()).collect();
            joined.into_iter().collect::<Result<Vec<_>, _>>().map_err(|_| {
                Error::new("a worker panicked outside any request, perhaps in building the subject")
            })
        })?;

        let mut swept = Swept::empty(&self.plan, self.shard);
        let mut examples = self.no_examples();
        for (share, theirs) in shares {
            swept.add(share);
            examples.iter_mut().zip(theirs).for_each(|(ours, theirs)| ours.add(theirs));
        }
        swept.stopped = board.stopped.get().map(|&why| why.into());
        for (target, examples) in self.targets.iter().zip(examples) {
            for example in examples.into_vec() {
                let rate =
                    self.plan.edit_rates.iter().find(|&&rate| workload(rate) == example.workload);
                let history =
                    self.history(*rate.expect("leads come from these rates"), example.seed);
                let cancelled = || self.cancel.load(Relaxed);
                let failure = example.investigate(target, &history, self.shrink_time, &cancelled);
                swept.failures.push(SubjectFailure { subject: target.name().into(), failure });
            }
        }
        Ok(swept)
    }

    fn no_examples(&self) -> Vec<Examples> {
        self.targets.iter().map(|_| Examples::default()).collect()
    }

    fn history(&self, edit_rate: f64, seed: u64) -> History {
        let Plan { capacity, block, steps, .. } = self.plan;
        Recipe { settings: Settings::new(capacity, block), edit_rate, steps, extras: EXTRAS }
            .history(seed)
    }

    /// Takes trials until none is left. Returns its share of the result, and each subject's examples.
    fn work(&self, board: &Board, progress: &impl Fn(f64)) -> (Swept, Vec<Examples>) {
        let (mut share, mut examples) = (Swept::empty(&self.plan, self.shard), self.no_examples());
        let mut runners: Vec<_> = self.targets.iter().map(Target::runner).collect();
        let stop = || {
            if self.cancel.load(Relaxed) {
                let _ = board.stopped.set("interrupted");
            }
            board.stopped.get().is_some()
        };
        // Subjects take turns on one history, so the last is often wanted again.
        let mut last = (u64::MAX, History::default());
        loop {
            let number = board.next.fetch_add(1, Relaxed);
            if number >= self.plan.trials() || stop() {
                return (share, examples);
            }
            let (subject, edit_rate, seed) = self.plan.trial(number);
            let (target, case) = (&self.targets[subject], number / runners.len() as u64);
            if !self.shard.owns(case) {
                continue;
            }
            progress(number as f64 / self.plan.trials() as f64);
            if last.0 != case {
                last = (case, self.history(edit_rate, seed));
            }
            // Timing stops requests being pipelined, so one history is timed: at the middle rate.
            let timed = self.latencies && case == self.plan.edit_rates.len() as u64 / 2;
            let profiler = Profiler::new(target.name(), &last.1, Some(edit_rate), timed);
            let mut trial = Trial::run(&mut runners[subject], &last.1, profiler, &stop);
            if target.design().is_some_and(|design| !design.is_sound()) {
                trial.findings.retain(|finding| !finding.class.is_anomaly());
            }
            if trial.findings.iter().any(|finding| finding.class == Class::Hang) {
                let _ = board.stopped.set("the subject hung");
            }
            let (subject_name, counts) =
                (target.name().to_owned(), trial.finished.then_some(trial.counts));
            share.profiles.entry(subject_name.clone()).or_default().add(&trial.profile);
            share.trials.push(Sample { subject: subject_name, edit_rate, seed, counts });
            examples[subject].add(Examples::of(&workload(edit_rate), seed, trial.findings));
        }
    }
}

/// What a failure calls the workload at this edit rate.
fn workload(edit_rate: f64) -> String {
    format!("paper (edit rate {edit_rate})")
}
