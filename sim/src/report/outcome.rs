//! What a campaign found, and whether that is a pass.

use crate::crash::evidence::Evidence;
use crate::run::examples::Examples;
use crate::run::plan::Plan;
use crate::run::pool::INTERRUPTED;
use crate::run::totals::{Sums, Totals};
use crate::{Error, Failure, Shard, Tally};
use cascade_oracle::{FaultKind, Features};
use cascade_reports::OutDir;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::time::Duration;

/// The reasons for which a campaign that found nothing has shown nothing.
pub(crate) const NOTHING_CHECKED: [&str; 6] = [
    "this shard has no workloads, so nothing was checked; use fewer shards or more seeds",
    "the time was up before any answer was checked; allow longer",
    "no workload got as far as an answer, so nothing was checked",
    "no crash point was reached, so nothing was recovered; allow longer",
    "no crash came after a write that the store had promised to keep; allow longer",
    "no workload got as far as its upgrade; allow longer",
];

/// What [`Outcome::require_crashes`] puts before the number of crash points.
const POINTS: &str = "points=";

/// What a plan lists as required, for these faults and at least so many crash points.
pub(crate) fn crash_requirements(
    faults: &[FaultKind],
    points: u64,
) -> impl Iterator<Item = String> {
    faults.iter().map(ToString::to_string).chain((points > 0).then(|| format!("{POINTS}{points}")))
}

/// The result of a campaign or a replay. It displays as the summary that `cascade` prints.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The counts over all workloads.
    #[serde(flatten)]
    pub tally: Tally,
    /// One shrunk example of each cause of failure: lost data first, and then the shortest.
    pub failures: Vec<Failure>,
    /// Why it ended before its plan did, if it did.
    pub stopped: Option<String>,
    /// Why an input or the store could not be checked, for each reason that there is.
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

    /// The same, unproven if it is a campaign that would pass though it has checked nothing.
    pub(crate) fn unless_empty(mut self) -> Self {
        let (Tally { workloads, checks, .. }, crashes) = (self.tally, &self.sums.crashes);
        let is_of_crashes = self.plan.faults.is_some();
        let reasons = [
            workloads == 0 && self.plan.seconds.is_none() && !self.shard.is_whole(),
            checks == 0 && self.plan.seconds.is_some() && !is_of_crashes,
            checks == 0 && self.plan.seconds.is_none(),
            is_of_crashes && crashes.is_empty(),
            self.plan.counts_promises && crashes.promises_tested == 0,
            self.plan.upgrade_from.is_some() && self.sums.upgraded == 0,
        ];
        let why = reasons
            .iter()
            .position(|&holds| holds)
            .filter(|_| self.is_generated() && self.passed());
        self.unproven.extend(why.map(|why| NOTHING_CHECKED[why].into()));
        self.unproven.extend(self.untested_level().map(String::from));
        self
    }

    /// Writes each failure's trace under `failures/` in `out`.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn save_traces(&mut self, out: &OutDir) -> Result<(), Error> {
        // Several causes can shrink to one trace, whose files need saving only once.
        let mut saved = BTreeMap::<String, Option<Evidence>>::new();
        for failure in &mut self.failures {
            if let Some(evidence) = saved.get(&failure.trace_text) {
                failure.evidence.clone_from(evidence);
            }
            failure.save_trace(out)?;
            saved.insert(failure.trace_text.clone(), failure.evidence.clone());
        }
        Ok(())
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
        self.add_required(features.names());
    }

    /// Makes it fail unless each of `faults` struck, and there were at least so many crash `points`.
    pub fn require_crashes(&mut self, faults: &[FaultKind], points: u64) {
        self.add_required(crash_requirements(faults, points).collect());
    }

    fn add_required(&mut self, more: Vec<String>) {
        self.plan.required.extend(more);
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

    /// Whether there is more to tell of it than why it is unproven.
    #[doc(hidden)]
    pub fn has_figures(&self) -> bool {
        self.is_generated() || self.tally.workloads > 1 || !self.sums.crashes.is_empty()
    }

    fn is_whole(&self) -> bool {
        self.shard.is_whole() && self.stopped.is_none()
    }

    /// Whether the feature, fault or number of crash points that is required by `name` was checked.
    fn has_met(&self, name: &str) -> bool {
        let crashes = &self.sums.crashes;
        let points = name.strip_prefix(POINTS).and_then(|points| points.parse().ok());
        self.sums.checked.contains(name)
            || crashes.faults.keys().any(|fault| fault.to_string() == name)
            || points.is_some_and(|points: u64| crashes.points >= points)
    }

    /// What was required and not checked. A shard or a stopped run lists only the features that
    /// the subject lacks, since the rest of the run might have checked the others.
    pub(crate) fn unmet(&self) -> Vec<&str> {
        let is_lacking =
            |name: &String| self.plan.lacks(name) || self.sums.unchecked.contains(name);
        let at_will = self.plan.seconds.is_some() && self.stopped.as_deref() == Some(INTERRUPTED);
        let is_final = self.is_whole() || (at_will && self.shard.is_whole());
        let unmet = |name: &&String| !self.has_met(name) && (is_final || is_lacking(name));
        self.plan.required.iter().filter(unmet).map(String::as_str).collect()
    }

    /// The situations that should have been reached and were not. Only the whole default
    /// campaign has to reach any.
    pub(crate) fn unreached(&self) -> Vec<&str> {
        // The situations for keys are counted only where the subject's features allow them.
        let spare = |feature: &String| ["reopen", "stats"].contains(&feature.as_str());
        let mut lacking = self.sums.unchecked.iter().filter(|name| Features::named(name).is_some());
        let able = self.plan.keys().is_some() || lacking.all(spare);
        let required = able && self.plan.is_default() && self.is_whole();
        let missed = self.sums.reached.iter().filter(|&(_, &count)| required && count == 0);
        missed.map(|(name, _)| name.as_str()).collect()
    }
}
