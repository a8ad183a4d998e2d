//! Runs workloads on all cores and adds up what they find.

use crate::Error;
use crate::generate::workload::Workload;
use crate::print::counted;
use crate::report::outcome::{NOTHING_CHECKED, Outcome, crash_requirements};
use crate::run::examples::Example;
use crate::run::options::Options;
use crate::run::plan::Plan;
use crate::run::pool::Pool;
use crate::run::schedule::Schedule;
use crate::run::shard::Shard;
use crate::run::target::Target;
use crate::run::totals::Totals;
use crate::run::work::{self, Progress};
use crate::shrink::grouping::group_alike;
use crate::shrink::parallel::{Case, investigate_all};
use cascade_oracle::{FaultKind, Features};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

/// A store that fails in more ways than this has only so many of them shrunk and shown.
const MOST_CAUSES: usize = 100;
const SLOW_OPEN: &str = "the store did not answer its first `open` in time, so it was sent the wrong \
    workloads; if it is slow to start, build it beforehand or raise --timeout";

/// Every chosen workload family at every chosen seed, against one [`Target`].
///
/// The outcome does not depend on the number of threads, and memory does not grow with the number
/// of seeds. See the [crate documentation](crate) for an example.
#[derive(Clone, Debug)]
#[must_use]
pub struct Campaign(Options);

impl Campaign {
    /// The default campaign: at seeds 0 to 447 and on all cores, every family that suits the
    /// store, whether it has keys or handles.
    pub fn new(target: Target) -> Self {
        Self(Options::new(target))
    }

    /// Runs these seeds.
    pub fn seeds(self, seeds: Range<u64>) -> Self {
        Self(Options { seeds: Some(vec![seeds]), ..self.0 })
    }

    /// Runs the seeds in any of these ranges.
    pub fn seed_ranges(self, ranges: &[Range<u64>]) -> Self {
        Self(Options { seeds: Some(ranges.to_vec()), ..self.0 })
    }

    /// Fails unless all of these features are checked.
    pub fn require(mut self, required: Features) -> Self {
        self.0.required.retain(|name| Features::named(name).is_none());
        self.0.required.splice(..0, required.names());
        self
    }

    /// Fails unless each of `faults` strikes, and there are at least so many crash `points`.
    pub fn require_crashes(mut self, faults: &[FaultKind], points: u64) -> Self {
        self.0.required.retain(|name| Features::named(name).is_some());
        self.0.required.extend(crash_requirements(faults, points));
        self
    }

    /// Runs only these families.
    pub fn workloads(self, workloads: &[Workload]) -> Self {
        Self(Options { workloads: Some(workloads.to_vec()), ..self.0 })
    }

    /// Of the families that suit the store, runs only those of sizes, or only the others.
    pub(crate) fn of_size(self, wanted: bool) -> Self {
        Self(Options { of_size: Some(wanted), ..self.0 })
    }

    /// Makes every workload this long.
    pub fn ops(self, ops: u64) -> Self {
        Self(Options { ops: Some(ops), ..self.0 })
    }

    /// Crashes a [crashing](Target::crashing) target exactly so many times, unless it fails. They
    /// are shared evenly among the seeds, which are then 0 to 199 by default.
    pub fn points(self, points: u64) -> Self {
        Self(Options { points: Some(points), ..self.0 })
    }

    /// Stops when the time is up, and goes on until then unless [`seeds`](Self::seeds) run out.
    pub fn duration(self, duration: Duration) -> Self {
        Self(Options { duration: Some(duration), ..self.0 })
    }

    /// Runs only one machine's share. [`Outcome::merge`] joins the shares.
    pub fn shard(self, shard: Shard) -> Self {
        Self(Options { shard, ..self.0 })
    }

    /// Uses this many threads, or one for each core if it is 0.
    pub fn jobs(self, jobs: usize) -> Self {
        Self(Options { jobs, ..self.0 })
    }

    /// Also gathers the latency and fragmentation distributions that a report shows.
    pub fn profile(self, profile: bool) -> Self {
        Self(Options { profile, ..self.0 })
    }

    /// Stops at the first failing workload.
    pub fn fail_fast(self, fail_fast: bool) -> Self {
        Self(Options { fail_fast, ..self.0 })
    }

    /// Reports a hang if a subject in this process makes no progress for so long: a minute by
    /// default. A thread cannot be killed, so it is left behind and its history is not shrunk.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self(Options { timeout, ..self.0 })
    }

    /// Spends at most this long shrinking each kind of failure: ten seconds by default.
    pub fn shrink_time(self, shrink_time: Duration) -> Self {
        Self(Options { shrink_time, ..self.0 })
    }

    /// The same for failures that take a race between clients, if that is less.
    pub(crate) fn shrink_races_for(self, time: Duration) -> Self {
        Self(Options { race_time: Some(time), ..self.0 })
    }

    /// Stops soon after `cancel` is set, and reports what was done.
    pub fn cancel_on(self, cancel: Arc<AtomicBool>) -> Self {
        Self(Options { cancel, ..self.0 })
    }

    /// Runs the campaign, and shrinks one example of each cause of failure.
    ///
    /// # Errors
    /// If there is nothing to run or to check, a workload does not suit the store or would not
    /// fit in memory, or the threads cannot be started.
    pub fn run(&self) -> Result<Outcome, Error> {
        self.run_with(|_| {})
    }

    /// As [`run`](Self::run), calling `progress` about ten times a second.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn run_with(&self, progress: impl FnMut(Progress)) -> Result<Outcome, Error> {
        let outcome = self.run_to_a_verdict(progress)?;
        let is_empty = |why: &&String| NOTHING_CHECKED[1..].contains(&why.as_str());
        match outcome.unproven.iter().find(is_empty).filter(|_| self.0.shard.is_whole()) {
            Some(why) => Err(Error::new(why)),
            None => Ok(outcome),
        }
    }

    /// As [`run_with`](Self::run_with), but a run that checked nothing is unproven, and no error.
    #[doc(hidden)]
    pub fn run_to_a_verdict(&self, mut progress: impl FnMut(Progress)) -> Result<Outcome, Error> {
        let (options, started) = (&self.0, Instant::now());
        let schedule = Arc::new(Schedule::new(options, Plan::of(options)?));
        let plan = &schedule.plan;
        let pool =
            Pool { jobs: options.pool().threads().min(plan.most_at_once()?), ..options.pool() };
        let doubt = options.target.control().doubt;
        let (mut totals, stopped) = if plan.required.iter().any(|name| plan.lacks(name)) {
            (Totals::default(), Some("the subject lacks a required feature".into()))
        } else {
            let timed = Pool { duration: options.duration, ..pool.clone() };
            work::run(options, &schedule, &timed, &mut progress)?
        };
        totals.unjudged.extend(doubt.map(String::from));
        let (mut outcome, examples) =
            Outcome::of(totals, plan.clone(), options.shard, started.elapsed());
        (outcome.stopped, outcome.warnings) = (stopped, options.target.warnings());

        let case = |example: Example| {
            let form = plan.forms.iter().position(|name| Some(name) == example.form.as_ref());
            let (target, plan) = (schedule.targets[form.unwrap_or(0)].clone(), plan.clone());
            let history = move |one: &Example| plan.history(&one.workload, one.seed, one.points);
            Case { example, target, history: Box::new(history) }
        };
        let examples = examples.into_vec();
        outcome.warnings.extend(examples.get(MOST_CAUSES..).filter(|rest| !rest.is_empty()).map(
            |rest| {
                let more = counted(rest.len() as u64, "more cause");
                format!(
                    "Not shown: {more} of failure; pass over some of these with --known to see them"
                )
            },
        ));
        let races = examples.iter().flat_map(|one| &one.finding).any(|finding| finding.is_timed);
        let limit = options
            .race_time
            .filter(|_| races)
            .into_iter()
            .fold(options.shrink_time, Duration::min);
        let cases = examples.into_iter().take(MOST_CAUSES).map(case).collect();
        let shrunk = |done, all| progress(Progress::shrinking(outcome.tally, done, all));
        outcome.failures = investigate_all(cases, &pool, limit, shrunk)?;
        group_alike(&mut outcome.failures);
        if outcome.passed() && plan.features.is_none() && outcome.sums.declared.contains("keys") {
            return Err(Error::new(SLOW_OPEN));
        }
        Ok(outcome.unless_empty())
    }

    /// Runs the campaign, for use in a `#[test]`. It stops at the first failing workload.
    ///
    /// # Panics
    /// With the shrunk explanation, unless the outcome is clean and proven. The trace is saved under the
    /// system's temporary folder.
    #[track_caller]
    pub fn assert_clean(&self) {
        let mut outcome =
            self.clone().fail_fast(true).run().unwrap_or_else(|error| panic!("{error}"));
        if !outcome.is_clean() || !outcome.unproven.is_empty() {
            let folder = cascade_reports::OutDir::prepare(std::env::temp_dir().join("cascade-out"));
            // The explanation matters more than the file, so go on without it if need be.
            let _ = folder.map(|folder| outcome.save_traces(&folder));
            panic!("{outcome}");
        }
    }
}
