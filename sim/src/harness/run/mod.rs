//! Checks histories on all cores, and adds up what they show.

mod bare;
pub(crate) mod cohort;
mod crashing;
pub(crate) mod faults;
pub(crate) mod gathered;
mod known;
pub(crate) mod orders;
pub(crate) mod plan;
pub(crate) mod pool;
pub(crate) mod profile;
pub(crate) mod profiler;
pub(crate) mod runner;
pub(crate) mod schedule;
pub(crate) mod shard;
pub(crate) mod suspects;
pub(crate) mod target;
