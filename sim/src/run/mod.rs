//! Checks histories on all cores, and adds up what they show.

mod branches;
pub(crate) mod cause;
mod control;
mod crashing;
pub(crate) mod examples;
mod known;
mod memory;
pub(crate) mod options;
pub(crate) mod plan;
pub(crate) mod pool;
pub(crate) mod profiler;
pub(crate) mod retry;
pub(crate) mod runner;
pub(crate) mod schedule;
pub(crate) mod shard;
mod survey;
pub(crate) mod target;
pub(crate) mod totals;
pub(crate) mod trial;
mod wording;
pub(crate) mod work;
