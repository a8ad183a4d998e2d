//! Generates histories from seeds.

pub(crate) mod handles;
mod keys;
pub(crate) mod random;
pub(crate) mod shape;
mod sizes;
mod swarm;
pub(crate) mod upgrade;
pub(crate) mod workload;
pub(crate) mod writes;
