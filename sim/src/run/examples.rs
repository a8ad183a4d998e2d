//! One example of each cause of failure, chosen the same way whoever ran what.

use super::cause::Cause;
use super::runner::Runner;
use super::target::Target;
use super::trial::Trial;
use crate::crash::evidence::Evidence;
use cascade_oracle::{Class, Finding, History};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// A workload that failed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Seed {
    pub(crate) seed: u64,
    pub(crate) workload: String,
}

/// The example so far of one cause.
pub(crate) struct Example {
    pub(crate) cause: Cause,
    pub(crate) workload: String,
    pub(crate) seed: u64,
    pub(crate) points: Option<(u64, u64)>,
    /// The form of the subject, if there are several.
    pub(crate) form: Option<String>,
    /// Whether it needs a race between threads. Any other example is preferred, as it repeats.
    racy: bool,
    /// How many workloads failed with this cause, and which.
    pub(crate) count: u64,
    pub(crate) seeds: BTreeSet<Seed>,
    /// `None` for a subject that never returned, which must not be called again.
    pub(crate) finding: Option<Finding>,
    /// The history that failed, if that is not the workload's own.
    pub(crate) history: Option<History>,
    /// The crash as it was first seen, in case it never comes again.
    pub(crate) evidence: Option<Evidence>,
}

#[derive(Default)]
pub(crate) struct Examples(BTreeMap<Cause, Example>);

impl Examples {
    /// With `None` among the `findings` for a subject that never returned.
    pub(crate) fn of(target: &Target, trial: &Trial<'_>, findings: Vec<Option<Finding>>) -> Self {
        let example = |finding: Option<Finding>| {
            let cause = finding.as_ref().map_or(Cause::plain(Class::Hang, ""), Cause::of);
            let example = Example {
                cause: cause.clone(),
                workload: trial.workload.into(),
                seed: trial.seed,
                points: trial.points,
                form: trial.form.map(String::from),
                racy: target.is_racy(),
                count: 1,
                seeds: [Seed { seed: trial.seed, workload: trial.workload.into() }].into(),
                finding,
                history: None,
                evidence: None,
            };
            (cause, example)
        };
        Self(findings.into_iter().map(example).collect())
    }

    /// The same, with what is left of the run that `runner` has just made. Its `history` is given if
    /// that is not the workload's own.
    pub(crate) fn of_run(mut self, runner: &mut Runner<'_>, history: Option<&History>) -> Self {
        for example in self.0.values_mut() {
            (example.history, example.evidence) = (history.cloned(), runner.evidence());
        }
        self
    }

    /// Adds those of other workloads.
    pub(crate) fn add(&mut self, other: Self) {
        self.merge(other, |one, other| one + other);
    }

    /// Adds more of the same workload.
    pub(crate) fn join(&mut self, other: Self) {
        self.merge(other, u64::max);
    }

    fn merge(&mut self, other: Self, count: fn(u64, u64) -> u64) {
        for (cause, mut example) in other.0 {
            if let Some(mut known) = self.0.remove(&cause) {
                let (count, mut seeds) =
                    (count(example.count, known.count), std::mem::take(&mut known.seeds));
                seeds.extend(std::mem::take(&mut example.seeds));
                example = std::cmp::min_by(known, example, |a, b| a.rank().cmp(&b.rank()));
                (example.count, example.seeds) = (count, seeds);
            }
            self.0.insert(cause, example);
        }
    }

    /// The commonest example of each symptom comes before the second of any, and the urgent first.
    pub(crate) fn into_vec(self) -> Vec<Example> {
        let mut all: Vec<Example> = self.0.into_values().collect();
        all.sort_by_key(|one| (one.cause.urgency(), std::cmp::Reverse(one.count)));
        let places: Vec<u64> = {
            let mut earlier = BTreeMap::new();
            let symptoms = all.iter().map(|one| one.cause.symptom());
            symptoms.map(|one| *earlier.entry(one).and_modify(|n| *n += 1).or_insert(0)).collect()
        };
        let mut placed: Vec<_> = places.into_iter().zip(all).collect();
        placed.sort_by_key(|(place, _)| *place);
        placed.into_iter().map(|(_, example)| example).collect()
    }
}

impl Example {
    /// The same order as a failure's rank, so that merged shards pick the single run's example.
    fn rank(&self) -> (bool, usize, u64, &str, &Option<String>) {
        let after = self.finding.as_ref().map_or(0, |finding| finding.after);
        (self.racy, after, self.seed, &self.workload, &self.form)
    }
}
