//! What a campaign found, and whether that is a pass.

use crate::Error;
use crate::harness::run::gathered::{Gathered, Sums, Tally};
use crate::harness::run::plan::Plan;
use crate::harness::run::shard::Shard;
use crate::harness::run::suspects::Suspects;
use crate::harness::shrink::failure::Failure;
use cascade_reports::OutDir;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// The result of a campaign or a replay. It displays as the summary that `cascade` prints.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The counts over all workloads.
    #[serde(flatten)]
    pub tally: Tally,
    /// One shrunk example of each kind of failure.
    pub failures: Vec<Failure>,
    /// Why it ended before its plan did, if it did.
    pub stopped: Option<String>,
    pub(crate) plan: Plan,
    pub(crate) shard: Shard,
    #[serde(flatten)]
    pub(crate) sums: Sums,
    pub(crate) seconds: f64,
}

impl Outcome {
    /// The outcome with no failures in it yet, and the suspects that they are to be made from.
    pub(crate) fn of(
        gathered: Gathered,
        plan: Plan,
        shard: Shard,
        took: Duration,
    ) -> (Self, Suspects) {
        let (tally, seconds) = (gathered.tally(), took.as_secs_f64());
        let Gathered { sums, suspects } = gathered;
        (Self { tally, failures: Vec::new(), stopped: None, plan, shard, sums, seconds }, suspects)
    }

    /// Writes each failure's trace under `failures/` in `out`.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn save_traces(&mut self, out: &OutDir) -> Result<(), Error> {
        self.failures.iter_mut().try_for_each(|failure| failure.save_trace(out))
    }

    /// Whether nothing failed and, for the default campaign, every named situation was reached.
    pub fn is_clean(&self) -> bool {
        self.failures.is_empty() && self.tally.failed == 0 && self.unreached().is_empty()
    }

    /// Whether it found nothing, but was stopped too soon to have passed. A run against the clock
    /// may be ended at will, once it has checked something.
    pub fn is_cut_short(&self) -> bool {
        let enough = self.plan.seconds.is_some() && self.tally.checks > 0;
        self.is_clean() && self.stopped.is_some() && !enough
    }

    /// A hash of everything written and answered: the same for any threads and any sharding.
    pub fn fingerprint(&self) -> u64 {
        self.sums.fingerprint
    }

    /// The situations that should have been reached and were not. Only the whole default
    /// campaign, on a subject that can be put in all of them, has to reach any.
    pub(crate) fn unreached(&self) -> Vec<&str> {
        let able = self
            .sums
            .unchecked
            .iter()
            .all(|feature| ["reopen", "stats"].contains(&feature.as_str()));
        let owed =
            able && self.plan.is_default() && self.shard.is_whole() && self.stopped.is_none();
        let missed = self.sums.reached.iter().filter(|&(_, &count)| owed && count == 0);
        missed.map(|(name, _)| name.as_str()).collect()
    }
}
