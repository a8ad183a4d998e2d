//! What the project sets out to achieve, each as a ratio of two medians from one run.

use super::summary::Row;
use super::{harness, tail};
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
pub(super) fn judge(rows: &[Row], heap_per_handle: f64) -> Vec<Goal> {
    let time = |case, subject| Some(Row::find(rows, case, subject)?.ns_per_op);
    let ratios = RATIOS.into_iter().filter_map(|(case, above, below, limit)| {
        Some(Goal::new(
            format!("{case}: {above} / {below}"),
            time(case, above)? / time(case, below)?,
            limit,
        ))
    });
    ratios
        .chain([Goal::new(
            "heap: bytes for each folded handle".into(),
            heap_per_handle,
            AtMost(8.0),
        )])
        .collect()
}
