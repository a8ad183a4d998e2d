//! What a sweep found. It keeps every trial's whole-number counts and works out the means last,
//! in one order, so that neither threads nor shards can change a digit.

use super::{MOST_STEPS, MOST_TRIALS};
use crate::print::grouped;
use crate::profile::Profile;
use crate::report::results;
use crate::study::Mean;
use crate::study::trial::{Counts, Recipe};
use crate::{Failure, Shard};
use cascade_oracle::Settings;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::ops::Range;

/// Shards belong together only if their plans are equal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Plan {
    /// This package's version, since another may draw other workloads from the same seeds.
    version: String,
    pub(super) subjects: Vec<String>,
    pub(super) edit_rates: Vec<f64>,
    pub(super) seeds: Range<u64>,
    pub(super) steps: u64,
    pub(super) capacity: u64,
    pub(super) block: u64,
}

impl Plan {
    pub(super) fn new(subjects: Vec<String>) -> Self {
        let Settings { capacity, block, .. } = Settings::default();
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            subjects,
            edit_rates: vec![0.1, 0.2, 0.3, 0.4, 0.5],
            seeds: 0..5,
            steps: Recipe::STEPS,
            capacity,
            block,
        }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.trials() == 0 || self.steps == 0 {
            Err("a sweep needs at least one subject, edit rate, seed and step".into())
        } else if self.trials() > MOST_TRIALS {
            Err(format!("subjects × edit rates × seeds must be at most {}", grouped(MOST_TRIALS)))
        } else if self.steps > MOST_STEPS {
            Err(format!("a trial has at most {} steps", grouped(MOST_STEPS)))
        } else if let Some(rate) = self.edit_rates.iter().find(|rate| !(0.0..=1.0).contains(*rate))
        {
            Err(format!("an edit rate is a number from 0 to 1, not {rate}"))
        } else if self.capacity == 0 || self.block == 0 {
            Err("the capacity and the block size must be at least 1".into())
        } else {
            Ok(())
        }
    }

    pub(super) fn trials(&self) -> u64 {
        let seeds = self.seeds.end.saturating_sub(self.seeds.start);
        seeds.saturating_mul((self.subjects.len() * self.edit_rates.len()) as u64)
    }

    /// The subject (by position), edit rate and seed of a trial. Seeds change slowest, so that a
    /// sweep that is cut short still has every point.
    pub(super) fn trial(&self, number: u64) -> (usize, f64, u64) {
        let (subjects, rates) = (self.subjects.len() as u64, self.edit_rates.len() as u64);
        let (case, subject) = (number / subjects, number % subjects);
        let edit_rate = self.edit_rates[(case % rates) as usize];
        (subject as usize, edit_rate, self.seeds.start + case / rates)
    }

    pub(super) fn position(&self, subject: &str) -> Option<usize> {
        self.subjects.iter().position(|name| name == subject)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sample {
    pub(super) subject: String,
    pub(super) edit_rate: f64,
    pub(super) seed: u64,
    /// `None` if the subject did not get to the end.
    pub(super) counts: Option<Counts>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::study) struct SubjectFailure {
    pub(super) subject: String,
    #[serde(flatten)]
    pub(super) failure: Failure,
}

/// One subject at one edit rate, over the seeds.
#[derive(Serialize)]
pub(in crate::study) struct Point<'a> {
    pub(in crate::study) subject: &'a str,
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
    /// By subject, edit rate and seed.
    pub(super) trials: Vec<Sample>,
    pub(in crate::study) failures: Vec<SubjectFailure>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) profiles: BTreeMap<String, Profile>,
}

impl Swept {
    pub(super) const KIND: &str = "sweep";

    pub(super) fn empty(plan: &Plan, shard: Shard) -> Self {
        let (stopped, trials, failures, profiles) = Default::default();
        Self { plan: plan.clone(), shard, stopped, trials, failures, profiles }
    }

    /// Whether nothing failed that should have passed.
    pub fn is_clean(&self) -> bool {
        self.failures.is_empty()
    }

    /// Whether it ran all of its plan, and was neither interrupted nor ended by a hang.
    pub fn is_complete(&self) -> bool {
        self.stopped.is_none()
    }

    /// Whether it is clean and complete, and had any trial. A shard may have none.
    pub fn passed(&self) -> bool {
        self.is_clean() && self.is_complete() && !self.trials.is_empty()
    }

    /// The result as JSON, without the histograms and traces that only a result file holds.
    pub fn to_json(&self) -> Value {
        let mut brief = Self { profiles: BTreeMap::new(), ..self.clone() };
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
        let groups =
            self.trials.chunk_by(|a, b| (&a.subject, a.edit_rate) == (&b.subject, b.edit_rate));
        let points = groups.map(|group| {
            let counts = || group.iter().filter_map(|sample| sample.counts.as_ref());
            Point {
                subject: &group[0].subject,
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
