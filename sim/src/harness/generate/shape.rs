//! What a caller may decide about a workload.

/// What to fix about a workload that it would otherwise draw from its seed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// The exact number of operations.
    pub ops: Option<u64>,
    /// The share of writes that are edits, from 0 to 1. `append-only` and `hammer` ignore it.
    pub edit_rate: Option<f64>,
}
