//! Everything that the workers are told.

use super::pool::Pool;
use super::shard::Shard;
use super::target::Target;
use crate::generate::workload::Workload;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// How long the shrinking of one failure may take, unless the caller says otherwise.
pub(crate) const SHRINK_TIME: Duration = Duration::from_secs(10);

/// [`Campaign`](crate::Campaign) has a method for each field, which says what it means.
#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) target: Target,
    pub(crate) workloads: Option<Vec<Workload>>,
    pub(crate) of_size: Option<bool>,
    pub(crate) seeds: Option<Vec<Range<u64>>>,
    pub(crate) required: Vec<String>,
    pub(crate) ops: Option<u64>,
    pub(crate) points: Option<u64>,
    pub(crate) duration: Option<Duration>,
    pub(crate) shard: Shard,
    pub(crate) jobs: usize,
    pub(crate) profile: bool,
    pub(crate) fail_fast: bool,
    pub(crate) timeout: Duration,
    pub(crate) shrink_time: Duration,
    pub(crate) race_time: Option<Duration>,
    pub(crate) cancel: Arc<AtomicBool>,
}

impl Options {
    pub(crate) fn new(target: Target) -> Self {
        Self {
            target,
            workloads: None,
            of_size: None,
            required: Vec::new(),
            seeds: None,
            ops: None,
            points: None,
            duration: None,
            shard: Shard::default(),
            jobs: 0,
            profile: false,
            fail_fast: false,
            timeout: Duration::from_secs(60),
            shrink_time: SHRINK_TIME,
            race_time: None,
            cancel: Arc::default(),
        }
    }

    /// The workers for its target, with no limit on their time. A command notices its own hangs.
    pub(crate) fn pool(&self) -> Pool {
        let patience = (!self.target.is_command()).then_some(self.timeout);
        Pool { jobs: self.jobs, cancel: Arc::clone(&self.cancel), duration: None, patience }
    }
}
