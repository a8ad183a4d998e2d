//! What a campaign found, and whether that is a pass.

use crate::run::examples::Examples;
use crate::run::plan::Plan;
use crate::run::pool::INTERRUPTED;
use crate::run::totals::{Sums, Totals};
use crate::{Error, Failure, Shard, Tally};
use cascade_oracle::Features;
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
    /// One shrunk example of each kind of failure, the shortest first.
    pub failures: Vec<Failure>,
    /// Why it ended before its plan did, if it did.
    pub stopped: Option<String>,
    /// Why an input could not be checked, for each that could not.
    #[serde(default)]
    pub unproven: Vec<String>,
    /// What looked like a mistake in the store's adapter or in the input, but did not fail the run.
    #[serde(default)]
    pub warnings: Vec<String>,
    pub(crate) plan: Plan,
    pub(crate) shard: Shard,
    #[serde(flatten)]
    pub(crate) sums: Sums,
    pub(crate) seconds: f64,
}

impl Outcome {
    /// The outcome with no failures in it yet, and the examples that they are to be made from.
    pub(crate) fn of(totals: Totals, plan: Plan, shard: Shard, took: Duration) -> (Self, Examples) {
        let (tally, seconds) = (totals.tally(), took.as_secs_f64());
        let Totals { sums, examples, unjudged } = totals;
        let (failures, stopped, warnings) = Default::default();
        let unproven = Vec::from_iter(unjudged);
        let new = Self { tally, failures, stopped, unproven, warnings, plan, shard, sums, seconds };
        (new, examples)
    }

    /// Writes each failure's trace under `failures/` in `out`.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn save_traces(&mut self, out: &OutDir) -> Result<(), Error> {
        self.failures.iter_mut().try_for_each(|failure| failure.save_trace(out))
    }

    /// Whether it is [clean](Self::is_clean), was not [cut short](Self::is_cut_short), and left
    /// nothing [unproven](Self::unproven). This is the one to gate on.
    pub fn passed(&self) -> bool {
        self.is_clean() && !self.is_cut_short() && self.unproven.is_empty()
    }

    /// Whether nothing failed, every required feature was checked and, for the default campaign,
    /// every named situation was reached.
    pub fn is_clean(&self) -> bool {
        self.failures.is_empty()
            && self.tally.failed == 0
            && self.unmet().is_empty()
            && self.unreached().is_empty()
    }

    /// Whether it found nothing, but was stopped too soon to have passed. A run with a duration may
    /// be interrupted and still pass, once it has checked something.
    pub fn is_cut_short(&self) -> bool {
        let at_will = self.plan.seconds.is_some() && self.tally.checks > 0;
        let too_soon = |why: &String| why != INTERRUPTED || !at_will;
        self.is_clean() && self.stopped.as_ref().is_some_and(too_soon)
    }

    /// Records that something other than its user cancelled it, such as a scheduler. Even a run
    /// with a duration has then not passed.
    pub fn mark_terminated(&mut self) {
        if let Some(why) = self.stopped.as_mut().filter(|why| *why == INTERRUPTED) {
            *why = "terminated by a signal".into();
        }
    }

    /// Makes it fail unless it checked all of `features`.
    pub fn require(&mut self, features: Features) {
        self.plan.required.extend(features.names());
        self.plan.required.sort();
        self.plan.required.dedup();
    }

    /// A hash of everything written and answered: the same for any threads and any sharding.
    pub fn fingerprint(&self) -> u64 {
        self.sums.fingerprint
    }

    /// Whether its histories were generated from seeds, and not replayed from recordings.
    pub(super) fn is_generated(&self) -> bool {
        self.plan.end_seed.is_some() || self.plan.seconds.is_some()
    }

    fn is_whole(&self) -> bool {
        self.shard.is_whole() && self.stopped.is_none()
    }

    /// The required features that were not checked. A shard or a stopped run lists only those that
    /// the subject lacks, since the rest of the run might have checked the others.
    pub(crate) fn unmet(&self) -> Vec<&str> {
        let is_lacking = |name: &String| {
            let declared = self.plan.features.as_ref();
            declared.is_some_and(|all| !all.contains(name)) || self.sums.unchecked.contains(name)
        };
        let at_will = self.plan.seconds.is_some() && self.stopped.as_deref() == Some(INTERRUPTED);
        let is_final = self.is_whole() || (at_will && self.shard.is_whole());
        let unmet =
            |name: &&String| !self.sums.checked.contains(*name) && (is_final || is_lacking(name));
        self.plan.required.iter().filter(unmet).map(String::as_str).collect()
    }

    /// The situations that should have been reached and were not. Only the whole default
    /// campaign has to reach any.
    pub(crate) fn unreached(&self) -> Vec<&str> {
        // The situations for keys are counted only where the subject's features allow them.
        let spare = |feature: &String| ["reopen", "stats"].contains(&feature.as_str());
        let able = self.plan.keys().is_some() || self.sums.unchecked.iter().all(spare);
        let required = able && self.plan.is_default() && self.is_whole();
        let missed = self.sums.reached.iter().filter(|&(_, &count)| required && count == 0);
        missed.map(|(name, _)| name.as_str()).collect()
    }
}
