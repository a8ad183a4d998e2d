//! One example of each kind of failure, chosen the same way whoever ran what.

use super::target::Target;
use super::trial::Trial;
use cascade_oracle::{Class, Finding};
use std::collections::BTreeMap;

/// The example so far of one kind of failure.
pub(crate) struct Example {
    pub(crate) workload: String,
    pub(crate) seed: u64,
    pub(crate) points: Option<u64>,
    /// The form of the subject, if there are several.
    pub(crate) form: Option<String>,
    /// Whether it needs a race between threads. Any other example is preferred, as it repeats.
    racy: bool,
    pub(crate) count: u64,
    /// `None` for a subject that never returned, which must not be called again.
    pub(crate) finding: Option<Finding>,
}

#[derive(Default)]
pub(crate) struct Examples(BTreeMap<(Class, &'static str), Example>);

impl Examples {
    pub(crate) fn of(workload: &str, seed: u64, findings: Vec<Finding>) -> Self {
        let example = |finding| Example::new(workload, seed, Some(finding));
        Self(findings.into_iter().map(|finding| (finding.kind(), example(finding))).collect())
    }

    pub(crate) fn hang(workload: &str, seed: u64) -> Self {
        Self([((Class::Hang, ""), Example::new(workload, seed, None))].into())
    }

    pub(crate) fn on(mut self, target: &Target, trial: &Trial<'_>) -> Self {
        for example in self.0.values_mut() {
            (example.form, example.racy) = (trial.form.map(String::from), target.is_racy());
            example.points = trial.points;
        }
        self
    }

    pub(crate) fn add(&mut self, other: Self) {
        for (kind, mut example) in other.0 {
            if let Some(known) = self.0.remove(&kind) {
                let count = example.count + known.count;
                example = Example {
                    count,
                    ..if known.rank() <= example.rank() { known } else { example }
                };
            }
            self.0.insert(kind, example);
        }
    }

    pub(crate) fn into_vec(self) -> Vec<Example> {
        self.0.into_values().collect()
    }
}

impl Example {
    fn new(workload: &str, seed: u64, finding: Option<Finding>) -> Self {
        Self {
            workload: workload.into(),
            seed,
            points: None,
            form: None,
            racy: false,
            count: 1,
            finding,
        }
    }

    /// The same order as a failure's rank, so that merged shards pick the single run's example.
    fn rank(&self) -> impl Ord {
        let after = self.finding.as_ref().map_or(0, |finding| finding.after);
        (self.racy, after, self.seed, &self.workload, &self.form)
    }
}
