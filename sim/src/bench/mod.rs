//! The log raced against other structures and stores.

pub(crate) mod disk;
pub(crate) mod memory;
