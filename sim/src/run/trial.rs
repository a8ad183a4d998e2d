//! One history of a run.

use cascade_oracle::{Features, Limits};

/// Where a history comes from, and how it is to be watched.
#[derive(Clone, Copy, Default)]
pub(crate) struct Trial<'a> {
    pub(crate) workload: &'a str,
    pub(crate) seed: u64,
    /// If crashes are counted out: how many it gets, and how many histories of this workload and
    /// seed have come before it.
    pub(crate) points: Option<(u64, u64)>,
    /// The form of the subject, if there are several.
    pub(crate) form: Option<&'a str>,
    /// For a history of keys, what it was drawn within.
    pub(crate) keys: Option<(Features, Limits)>,
    /// If given, a profile is gathered too, with latencies if it is true.
    pub(crate) timed: Option<bool>,
}
