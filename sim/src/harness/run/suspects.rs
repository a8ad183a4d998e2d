//! One example of each kind of failure, chosen the same way whoever ran what.

use cascade_oracle::{Class, Finding};
use std::collections::BTreeMap;

/// The example so far of one kind of failure.
pub(crate) struct Lead {
    pub(crate) workload: String,
    pub(crate) seed: u64,
    pub(crate) count: u64,
    /// `None` for a subject that never returned, which must not be called again.
    pub(crate) finding: Option<Finding>,
}

#[derive(Default)]
pub(crate) struct Suspects(BTreeMap<(Class, &'static str), Lead>);

impl Suspects {
    pub(crate) fn of(workload: &str, seed: u64, findings: Vec<Finding>) -> Self {
        let lead =
            |finding| Lead { workload: workload.into(), seed, count: 1, finding: Some(finding) };
        Self(findings.into_iter().map(|finding| (finding.kind(), lead(finding))).collect())
    }

    pub(crate) fn hang(workload: &str, seed: u64) -> Self {
        Self(
            [(
                (Class::Hang, ""),
                Lead { workload: workload.into(), seed, count: 1, finding: None },
            )]
            .into(),
        )
    }

    pub(crate) fn add(&mut self, other: Self) {
        for (kind, mut lead) in other.0 {
            if let Some(known) = self.0.remove(&kind) {
                let count = lead.count + known.count;
                lead = Lead { count, ..if known.rank() <= lead.rank() { known } else { lead } };
            }
            self.0.insert(kind, lead);
        }
    }

    pub(crate) fn into_leads(self) -> Vec<Lead> {
        self.0.into_values().collect()
    }
}

impl Lead {
    /// The same order as a failure's rank, so that merged shards pick the single run's example.
    fn rank(&self) -> (usize, u64, &str) {
        (self.finding.as_ref().map_or(0, |finding| finding.after), self.seed, &self.workload)
    }
}
