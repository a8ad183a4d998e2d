//! Workloads of appends and supersedes. Each family has a file, and writes into a `Script`.

pub(super) mod append_only;
pub(super) mod churn;
pub(super) mod edges;
pub(crate) mod fragment;
pub(super) mod hammer;
mod mix;
pub(crate) mod paper;
mod payload;
mod script;
pub(super) mod sizes;
pub(super) mod swarm;
pub(super) mod upkeep;
pub(super) mod windows;
pub(super) mod zipf;

use mix::{Mix, Move};
pub(super) use script::Script;
