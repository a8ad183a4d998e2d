//! One example of each kind of failure, chosen the same way whoever ran what.

use super::target::Target;
use super::trial::Trial;
use cascade_oracle::{Class, Finding};
use std::collections::BTreeMap;

/// The example so far of one kind of failure.
pub(crate) struct Example {
    pub(crate) workload: String,
    pub(crate) seed: u64,
    pub(crate) points: Option<(u64, u64)>,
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
    /// With `None` among the `findings` for a subject that never returned.
    pub(crate) fn of(target: &Target, trial: &Trial<'_>, findings: Vec<Option<Finding>>) -> Self {
        let example = |finding: Option<Finding>| {
            let (workload, form) = (trial.workload.into(), trial.form.map(String::from));
            let (seed, points, racy) = (trial.seed, trial.points, target.is_racy());
            let kind = finding.as_ref().map_or((Class::Hang, ""), Finding::kind);
            (kind, Example { workload, seed, points, form, racy, count: 1, finding })
        };
        Self(findings.into_iter().map(example).collect())
    }

    pub(crate) fn add(&mut self, other: Self) {
        for (kind, mut example) in other.0 {
            if let Some(known) = self.0.remove(&kind) {
                let count = example.count + known.count;
                example = std::cmp::min_by(known, example, |a, b| a.rank().cmp(&b.rank()));
                example.count = count;
            }
            self.0.insert(kind, example);
        }
    }

    pub(crate) fn into_vec(self) -> Vec<Example> {
        self.0.into_values().collect()
    }
}

impl Example {
    /// The same order as a failure's rank, so that merged shards pick the single run's example.
    fn rank(&self) -> (bool, usize, u64, &str, &Option<String>) {
        let after = self.finding.as_ref().map_or(0, |finding| finding.after);
        (self.racy, after, self.seed, &self.workload, &self.form)
    }
}
