//! Where histories come from: seeds and recordings.

pub(crate) mod dice;
pub(crate) mod faults;
pub(crate) mod handles;
pub(crate) mod import;
mod keys;
pub(crate) mod shape;
mod swarm;
pub(crate) mod workload;
pub(crate) mod writes;
