//! Small helpers that know nothing of stores.

pub(crate) mod panics;
pub(crate) mod random;
pub(crate) mod words;
