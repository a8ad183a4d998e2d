//! Checks histories on all cores, and adds up what they show.

mod crashing;
pub(crate) mod examples;
mod known;
pub(crate) mod options;
pub(crate) mod plan;
pub(crate) mod pool;
pub(crate) mod profiler;
pub(crate) mod retry;
pub(crate) mod runner;
pub(crate) mod schedule;
pub(crate) mod shard;
pub(crate) mod target;
pub(crate) mod totals;
pub(crate) mod trial;
pub(crate) mod work;
