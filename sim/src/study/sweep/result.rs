//! What a sweep found. It keeps every trial's whole-number counts and works out the means last,
//! in one order, so that neither threads nor shards can change a digit.

use super::plan::{PAPER, Place, Plan};
use super::timings::Timing;
use crate::profile::Profile;
use crate::report::results;
use crate::study::Mean;
use crate::study::trial::Counts;
use crate::{Failure, Shard};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sample {
    pub(super) subject: String,
    /// Only in a [grid](Plan::is_grid).
    #[serde(flatten)]
    pub(super) place: Option<Place>,
    pub(super) edit_rate: f64,
    pub(super) seed: u64,
    /// `None` if the subject did not get to the end.
    pub(super) counts: Option<Counts>,
}

impl Sample {
    /// What the trials of one [`Point`] have in common.
    pub(super) fn point(&self) -> impl PartialEq + use<'_> {
        (&self.subject, &self.place, self.edit_rate)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::study) struct SubjectFailure {
    pub(super) subject: String,
    #[serde(flatten)]
    pub(super) failure: Failure,
}

/// One subject in one cell of the grid, over the seeds.
#[derive(Serialize)]
pub(in crate::study) struct Point<'a> {
    pub(in crate::study) subject: &'a str,
    #[serde(flatten)]
    pub(super) place: Place,
    pub(in crate::study) edit_rate: f64,
    pub(super) seeds: usize,
    pub(in crate::study) anomaly_rate: Mean,
    pub(super) addressable: Mean,
    pub(in crate::study) index_ratio: Mean,
}

/// The result of a [`Sweep`](crate::Sweep). It displays as the table that `cascade sweep` prints.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Swept {
    pub(super) plan: Plan,
    pub(super) shard: Shard,
    /// Why it ended before its plan did, if it did.
    pub(super) stopped: Option<String>,
    /// By subject, cell and seed.
    pub(super) trials: Vec<Sample>,
    pub(in crate::study) failures: Vec<SubjectFailure>,
    /// Sentences on what looked like a mistake, or went unchecked.
    #[serde(default)]
    pub(super) warnings: BTreeSet<String>,
    /// Each subject's, at the plan's [base](Plan::base) workload, capacity and block size.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) profiles: BTreeMap<String, Profile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) timings: Vec<Timing>,
}

impl Swept {
    pub(super) const KIND: &str = "sweep";

    pub(super) fn empty(plan: &Plan, shard: Shard) -> Self {
        let (stopped, trials, failures, warnings, profiles, timings) = Default::default();
        Self { plan: plan.clone(), shard, stopped, trials, failures, warnings, profiles, timings }
    }

    /// Whether nothing failed that should have passed.
    pub fn is_clean(&self) -> bool {
        self.failures.is_empty()
    }

    /// Whether it ran all of its plan, and was neither interrupted nor ended by a hang.
    pub fn is_complete(&self) -> bool {
        self.stopped.is_none()
    }

    /// Whether it is clean and complete, and had any trial, each of which got to its end. A shard may
    /// have none.
    pub fn passed(&self) -> bool {
        self.is_clean() && self.is_complete() && !self.trials.is_empty() && self.unfinished() == 0
    }

    /// The trials that did not get to their end.
    pub(super) fn unfinished(&self) -> u64 {
        self.trials.iter().filter(|trial| trial.counts.is_none()).count() as u64
    }

    /// The result as JSON, without the timings, histograms and traces that only a result file holds.
    pub fn to_json(&self) -> Value {
        let mut brief = Self { profiles: BTreeMap::new(), timings: Vec::new(), ..self.clone() };
        brief.failures.iter_mut().for_each(|one| one.failure.trace_text.clear());
        brief.stamped()
    }

    pub(super) fn stamped(&self) -> Value {
        let mut json = results::stamp(Self::KIND, self);
        json["points"] = serde_json::json!(self.points());
        json["fingerprint"] = self.fingerprint().into();
        json
    }

    /// A hash of every trial's counts.
    pub(super) fn fingerprint(&self) -> String {
        let trials = serde_json::to_vec(&self.trials).expect("trials are plain data");
        format!("{:08x}", crc32fast::hash(&trials))
    }

    pub(in crate::study) fn points(&self) -> Vec<Point<'_>> {
        let Plan { capacity, block, .. } = self.plan;
        let only = || Place { workload: PAPER.into(), capacity, block };
        let points = self.trials.chunk_by(|a, b| a.point() == b.point()).map(|group| {
            let counts = || group.iter().filter_map(|sample| sample.counts.as_ref());
            Point {
                subject: &group[0].subject,
                place: group[0].place.clone().unwrap_or_else(only),
                edit_rate: group[0].edit_rate,
                seeds: counts().count(),
                anomaly_rate: Mean::of(counts(), Counts::anomaly_rate),
                addressable: Mean::of(counts(), Counts::addressable_share),
                index_ratio: Mean::of(counts().filter_map(Counts::index_ratio), |ratio| ratio),
            }
        });
        points.collect()
    }
}
