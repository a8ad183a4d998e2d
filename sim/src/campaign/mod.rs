//! Runs workloads on all cores and adds up what they find.

mod failure;
mod merge;
mod outcome;
mod plan;
mod pool;
pub(crate) mod profile;
pub(crate) mod shard;
mod summary;

use crate::{Error, Target, Workload};
pub use failure::Failure;
pub(crate) use failure::{Lead, Suspects};
pub(crate) use outcome::Gathered;
pub use outcome::{Outcome, Tally};
pub(crate) use plan::DEFAULT_SEEDS;
pub(crate) use plan::Plan;
use rayon::prelude::*;
pub use shard::Shard;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How long the shrinking of one failure may take, unless the caller says otherwise.
pub(crate) const SHRINK_TIME: Duration = Duration::from_secs(10);

/// Every chosen workload family at every chosen seed, against one [`Target`].
///
/// The outcome does not depend on the number of threads, and memory does not grow with the number
/// of seeds. See the [crate documentation](crate) for an example.
#[derive(Clone, Debug)]
#[must_use]
pub struct Campaign {
    target: Target,
    workloads: Vec<Workload>,
    seeds: Option<Range<u64>>,
    ops: Option<u64>,
    duration: Option<Duration>,
    shard: Shard,
    jobs: usize,
    profile: bool,
    fail_fast: bool,
    timeout: Duration,
    shrink_time: Duration,
    cancel: Arc<AtomicBool>,
}

/// How far a running campaign has got.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The counts so far.
    pub tally: Tally,
    /// The share of the seeds, or of the time, that is behind it.
    pub done: f64,
}

impl Campaign {
    /// The default campaign: all families at seeds 0 to 447, on all cores.
    pub fn new(target: Target) -> Self {
        Self {
            target,
            workloads: Workload::all().to_vec(),
            seeds: None,
            ops: None,
            duration: None,
            shard: Shard::default(),
            jobs: 0,
            profile: false,
            fail_fast: false,
            timeout: Duration::from_secs(60),
            shrink_time: SHRINK_TIME,
            cancel: Arc::default(),
        }
    }

    /// Runs these seeds.
    pub fn seeds(self, seeds: Range<u64>) -> Self {
        Self { seeds: Some(seeds), ..self }
    }

    /// Runs only these families.
    pub fn workloads(self, workloads: &[Workload]) -> Self {
        Self { workloads: workloads.to_vec(), ..self }
    }

    /// Makes every workload this long.
    pub fn ops(self, ops: u64) -> Self {
        Self { ops: Some(ops), ..self }
    }

    /// Stops when the time is up, and goes on until then unless [`seeds`](Self::seeds) run out.
    pub fn duration(self, duration: Duration) -> Self {
        Self { duration: Some(duration), ..self }
    }

    /// Runs only one machine's share. [`Outcome::merge`] joins the shares.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// Uses this many threads, or one for each core if it is 0.
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs, ..self }
    }

    /// Also gathers the latency and fragmentation distributions that a report shows.
    pub fn profile(self, profile: bool) -> Self {
        Self { profile, ..self }
    }

    /// Stops at the first failing workload.
    pub fn fail_fast(self, fail_fast: bool) -> Self {
        Self { fail_fast, ..self }
    }

    /// Reports a hang if a subject in this process makes no progress for so long: a minute by
    /// default. A thread cannot be killed, so it is left behind and its history is not shrunk.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Spends at most this long shrinking each kind of failure: ten seconds by default.
    pub fn shrink_time(self, shrink_time: Duration) -> Self {
        Self { shrink_time, ..self }
    }

    /// Stops soon after `cancel` is set, and reports what was done.
    pub fn cancel_on(self, cancel: Arc<AtomicBool>) -> Self {
        Self { cancel, ..self }
    }

    /// Runs the campaign, and shrinks one example of each kind of failure.
    ///
    /// # Errors
    /// If there is nothing to run, or the threads cannot be started.
    pub fn run(&self) -> Result<Outcome, Error> {
        self.run_with(|_| {})
    }

    /// As [`run`](Self::run), calling `progress` about ten times a second.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn run_with(&self, progress: impl FnMut(Progress)) -> Result<Outcome, Error> {
        let plan = Plan::of(self)?;
        let threads = || rayon::ThreadPoolBuilder::new().num_threads(self.jobs).build();
        let threads =
            || threads().map_err(|why| Error::new(format_args!("cannot start threads: {why}")));
        let started = Instant::now();
        let (gathered, stopped) = pool::run(self, &plan, &threads()?, progress)?;
        let (mut outcome, suspects) = gathered.into_outcome(plan, self.shard, started.elapsed());
        outcome.stopped = stopped;

        let investigate = |lead: Lead| {
            let workload =
                Workload::named(&lead.workload).expect("leads come from these workloads");
            let history = workload.generate(lead.seed, outcome.plan.shape());
            lead.investigate(&self.target, &history, self.shrink_time, &|| {
                self.cancel.load(Relaxed)
            })
        };
        // A pool of its own, since a thread of the first may be stuck in the subject.
        let failures =
            threads()?.install(|| suspects.into_leads().into_par_iter().map(investigate).collect());
        Ok(Outcome { failures, ..outcome })
    }

    /// Runs the campaign, for use in a `#[test]`. It stops at the first failing workload.
    ///
    /// # Panics
    /// With the shrunk explanation, unless the outcome is clean. The trace is saved under the
    /// system's temporary folder.
    #[track_caller]
    pub fn assert_clean(&self) {
        let mut outcome =
            self.clone().fail_fast(true).run().unwrap_or_else(|error| panic!("{error}"));
        if !outcome.is_clean() {
            let folder = cascade_reports::OutDir::prepare(std::env::temp_dir().join("cascade-out"));
            // The explanation matters more than the file, so go on without it if need be.
            let _ = folder.map(|folder| outcome.save_traces(&folder));
            panic!("{outcome}");
        }
    }
}
