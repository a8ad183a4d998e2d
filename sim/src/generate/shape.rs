//! What a caller may decide about a workload.

use cascade_oracle::{Features, Limits};

/// Fixes parameters that a workload would otherwise draw from its seed, and sets its limits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// The exact number of operations.
    pub ops: Option<u64>,
    /// The share of writes that are edits, from 0 to 1. `append-only`, `hammer` and the families
    /// of keys ignore it.
    pub edit_rate: Option<f64>,
    /// For keys: the features to use, or `None` for all.
    pub features: Option<Features>,
    /// What the store takes.
    pub limits: Limits,
}
