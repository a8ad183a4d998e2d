//! Runs workloads on all cores and adds up what they find.

use crate::Error;
use crate::harness::generate::workload::Workload;
use crate::harness::present::outcome::Outcome;
use crate::harness::run::orders::Orders;
use crate::harness::run::plan::Plan;
use crate::harness::run::pool::{self, Progress};
use crate::harness::run::shard::Shard;
use crate::harness::run::suspects::Lead;
use crate::harness::run::target::Target;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Every chosen workload family at every chosen seed, against one [`Target`].
///
/// The outcome does not depend on the number of threads, and memory does not grow with the number
/// of seeds. See the [crate documentation](crate) for an example.
#[derive(Clone, Debug)]
#[must_use]
pub struct Campaign(Orders);

impl Campaign {
    /// The default campaign: all families at seeds 0 to 447, on all cores.
    pub fn new(target: Target) -> Self {
        Self(Orders::new(target))
    }

    /// Runs these seeds.
    pub fn seeds(self, seeds: Range<u64>) -> Self {
        Self(Orders { seeds: Some(seeds), ..self.0 })
    }

    /// Runs only these families.
    pub fn workloads(self, workloads: &[Workload]) -> Self {
        Self(Orders { workloads: workloads.to_vec(), ..self.0 })
    }

    /// Makes every workload this long.
    pub fn ops(self, ops: u64) -> Self {
        Self(Orders { ops: Some(ops), ..self.0 })
    }

    /// Stops when the time is up, and goes on until then unless [`seeds`](Self::seeds) run out.
    pub fn duration(self, duration: Duration) -> Self {
        Self(Orders { duration: Some(duration), ..self.0 })
    }

    /// Runs only one machine's share. [`Outcome::merge`] joins the shares.
    pub fn shard(self, shard: Shard) -> Self {
        Self(Orders { shard, ..self.0 })
    }

    /// Uses this many threads, or one for each core if it is 0.
    pub fn jobs(self, jobs: usize) -> Self {
        Self(Orders { jobs, ..self.0 })
    }

    /// Also gathers the latency and fragmentation distributions that a report shows.
    pub fn profile(self, profile: bool) -> Self {
        Self(Orders { profile, ..self.0 })
    }

    /// Stops at the first failing workload.
    pub fn fail_fast(self, fail_fast: bool) -> Self {
        Self(Orders { fail_fast, ..self.0 })
    }

    /// Reports a hang if a subject in this process makes no progress for so long: a minute by
    /// default. A thread cannot be killed, so it is left behind and its history is not shrunk.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self(Orders { timeout, ..self.0 })
    }

    /// Spends at most this long shrinking each kind of failure: ten seconds by default.
    pub fn shrink_time(self, shrink_time: Duration) -> Self {
        Self(Orders { shrink_time, ..self.0 })
    }

    /// Stops soon after `cancel` is set, and reports what was done.
    pub fn cancel_on(self, cancel: Arc<AtomicBool>) -> Self {
        Self(Orders { cancel, ..self.0 })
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
        let plan = Plan::of(&self.0)?;
        let threads = || rayon::ThreadPoolBuilder::new().num_threads(self.0.jobs).build();
        let threads =
            || threads().map_err(|why| Error::new(format_args!("cannot start threads: {why}")));
        let started = Instant::now();
        let (gathered, stopped) = pool::run(&self.0, &plan, &threads()?, progress)?;
        let (mut outcome, suspects) = Outcome::of(gathered, plan, self.0.shard, started.elapsed());
        outcome.stopped = stopped;

        let investigate = |lead: Lead| {
            let workload =
                Workload::named(&lead.workload).expect("leads come from these workloads");
            let history = workload.generate(lead.seed, outcome.plan.shape());
            lead.investigate(&self.0.target, &history, self.0.shrink_time, &|| {
                self.0.cancel.load(Relaxed)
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
