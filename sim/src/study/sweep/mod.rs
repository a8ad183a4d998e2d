//! Edit rates × seeds × subjects: what to run, and the workers that run it.

mod merge;
mod report;
mod result;

use super::trial::{Recipe, Trial};
use crate::run::examples::{Example, Examples};
use crate::run::options::SHRINK_TIME;
use crate::run::pool::{HUNG, Pool, Worker};
use crate::run::profiler::Profiler;
use crate::shrink::parallel::{Case, investigate_all};
use crate::{Error, Shard, Target};
use cascade_oracle::{Class, History, Settings};
pub use result::Swept;
use result::{Plan, Sample, SubjectFailure};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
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

/// A worker's part of the result, and the examples of each subject, by its position.
type Share = Option<(Swept, BTreeMap<usize, Examples>)>;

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
        let pool = Pool { jobs: self.jobs, cancel: Arc::clone(&self.cancel), ..Pool::default() };
        let sweep = Arc::new(self.clone());
        let theirs = Arc::clone(&sweep);
        let work = move |worker: &Worker<Share>| theirs.work(worker);
        let ended = pool.run(self.plan.trials(), work, |done, _| progress(done))?;
        let mut swept = Swept::empty(&self.plan, self.shard);
        let mut examples = BTreeMap::<_, Examples>::new();
        for (share, theirs) in ended.sums.into_iter().flatten() {
            swept.add(share);
            for (subject, more) in theirs {
                examples.entry(subject).or_default().add(more);
            }
        }
        swept.stopped = ended.stopped.map(String::from);
        let (mut subjects, mut cases) = (Vec::new(), Vec::new());
        for (subject, examples) in examples {
            for example in examples.into_vec() {
                let (target, sweep) = (self.targets[subject].clone(), Arc::clone(&sweep));
                let history = move |example: &Example| {
                    let mut rates = sweep.plan.edit_rates.iter();
                    let rate = rates.find(|&&rate| workload(rate) == example.workload);
                    sweep.history(*rate.expect("examples come from these rates"), example.seed)
                };
                subjects.push(target.name().to_owned());
                cases.push(Case { example, target, history: Box::new(history) });
            }
        }
        let failures = investigate_all(cases, &pool, self.shrink_time, |_, _| {})?;
        for (subject, failure) in subjects.into_iter().zip(failures) {
            swept.failures.push(SubjectFailure { subject, failure });
        }
        Ok(swept)
    }

    fn history(&self, edit_rate: f64, seed: u64) -> History {
        let Plan { capacity, block, steps, .. } = self.plan;
        Recipe { settings: Settings::new(capacity, block), edit_rate, steps, extras: EXTRAS }
            .history(seed)
    }

    /// Takes trials until none is left.
    fn work(&self, worker: &Worker<Share>) {
        let (mut share, mut examples) =
            (Swept::empty(&self.plan, self.shard), BTreeMap::<_, Examples>::new());
        let mut runners: Vec<_> = self.targets.iter().map(Target::runner).collect();
        // Consecutive trials run one history on each subject, so the last history is cached.
        let mut last = (u64::MAX, History::default());
        while let Some(number) = worker.next() {
            let (subject, edit_rate, seed) = self.plan.trial(number);
            let (target, case) = (&self.targets[subject], number / runners.len() as u64);
            if !self.shard.owns(case) {
                continue;
            }

            if last.0 != case {
                last = (case, self.history(edit_rate, seed));
            }
            // Timing stops requests being pipelined, so one history is timed: at the middle rate.
            let timed = self.latencies && case == self.plan.edit_rates.len() as u64 / 2;
            let profiler = Profiler::new(target.name(), &last.1, Some(edit_rate), timed);
            let mut trial =
                Trial::run(&mut runners[subject], &last.1, profiler, &|| worker.should_stop());
            if target.design().is_some_and(|design| !design.is_sound()) {
                trial.findings.retain(|finding| !finding.class.is_anomaly());
            }
            if trial.findings.iter().any(|finding| finding.class == Class::Hang) {
                worker.stop(HUNG);
            }
            let (name, counts) = (target.name(), trial.finished.then_some(trial.counts));
            share.profiles.entry(name.into()).or_default().add(&trial.profile);
            share.trials.push(Sample { subject: name.into(), edit_rate, seed, counts });
            let workload = &workload(edit_rate);
            let source = crate::run::trial::Trial { workload, seed, ..Default::default() };
            let found =
                Examples::of(target, &source, trial.findings.into_iter().map(Some).collect());
            examples.entry(subject).or_default().add(found);
        }
        *worker.sum() = Some((share, examples));
    }
}

/// What a failure calls the workload at this edit rate.
fn workload(edit_rate: f64) -> String {
    format!("paper (edit rate {edit_rate})")
}
