//! What the project sets out to achieve, each as a ratio of two medians from one run.

use super::sample::Row;
use super::{contenders, harness, tail};
use serde::Serialize;

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Limit {
    AtLeast(f64),
    AtMost(f64),
}

use Limit::{AtLeast, AtMost};

/// A case, and a limit on one subject's time in it divided by another's.
const RATIOS: [(&str, &str, &str, Limit); 10] = [
    ("resolve-uniform", "hashbrown", "cascade", AtLeast(0.8)),
    ("resolve-uniform", "imbl-vector", "cascade", AtLeast(2.0)),
    ("resolve-uniform", "imbl-ordmap", "cascade-paper", AtLeast(5.0)),
    ("write", "imbl-ordmap", "cascade", AtLeast(3.0)),
    ("write-snapshots", "imbl-vector", "cascade", AtLeast(1.0)),
    ("range-1000", "imbl-ordmap", "cascade", AtLeast(3.0)),
    (tail::CASE, tail::LARGE, tail::SMALL, AtMost(2.0)),
    (tail::TWICE, tail::LARGE, tail::SMALL, AtMost(2.0)),
    (harness::CHECKING, "checked", "bare", AtMost(3.0)),
    (harness::VERIFY, "1 job", "2 jobs", AtLeast(1.8)),
];

const IMBL: &[&str] = &["imbl-vector", "imbl-ordmap"];

/// Targets for every payload: a case, some peers, and the least ratio of their best time to ours.
const PAYLOAD_RATIOS: [(&str, &[&str], f64); 8] = [
    ("undo", IMBL, 1.0),
    ("write-snapshots", IMBL, 1.0),
    ("write", IMBL, 0.8),
    ("resolve-uniform", &["hashbrown"], 0.8),
    ("resolve-newest", IMBL, 2.0),
    ("go-back", IMBL, 1.0),
    ("changes-1", IMBL, 1.0),
    ("changes-1000", IMBL, 1.0),
];

#[derive(Debug, Serialize)]
pub(super) struct Goal {
    pub(super) name: String,
    pub(super) measured: f64,
    #[serde(flatten)]
    pub(super) limit: Limit,
    pub(super) met: bool,
}

impl Goal {
    fn new(name: String, measured: f64, limit: Limit) -> Self {
        let met = match limit {
            AtLeast(least) => measured >= least,
            AtMost(most) => measured <= most,
        };
        Self { name, measured, limit, met }
    }
}

/// The goals whose subjects were all in the run.
pub(super) fn judge(rows: &[Row], heap_per_handle: Option<f64>) -> Vec<Goal> {
    let time = |case: &str, subject| Some(Row::find(rows, case, subject)?.ns_per_op);
    let ratio = |case: &str, above, below, limit| {
        let measured = time(case, above)? / time(case, below)?;
        Some(Goal::new(format!("{case}: {above} / {below}"), measured, limit))
    };
    let ratios = RATIOS.map(|(case, above, below, limit)| ratio(case, above, below, limit));
    let mut goals: Vec<Goal> = ratios.into_iter().flatten().collect();
    let name = "heap: bytes for each folded handle";
    goals.extend(heap_per_handle.map(|bytes| Goal::new(name.into(), bytes, AtMost(8.0))));
    for (case, peers, least) in PAYLOAD_RATIOS {
        for (label, _) in contenders::by_payload() {
            let case = format!("{case}{label}");
            let each =
                peers.iter().filter_map(|peer| ratio(&case, peer, "cascade", AtLeast(least)));
            goals.extend(each.min_by(|a, b| a.measured.total_cmp(&b.measured)));
        }
    }
    goals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::memory::sample::{Sample, rows};

    #[test]
    fn a_ratio_is_against_the_stronger_peer() {
        let times = [("cascade", 20.0), ("imbl-vector", 90.0), ("imbl-ordmap", 10.0)];
        let samples = times.map(|(subject, ns_per_op)| Sample {
            case: "undo@String".into(),
            subject,
            ns_per_op,
            checksum: 0,
        });
        let goals = judge(&rows(&samples).expect("they agree"), None);
        let found: Vec<_> =
            goals.iter().map(|goal| (&*goal.name, goal.measured, goal.met)).collect();
        assert_eq!(found, [("undo@String: imbl-ordmap / cascade", 0.5, false)]);
    }
}
