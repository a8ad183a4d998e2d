//! Where histories come from: seeds, a fuzzer's bytes, and recordings.

pub(crate) mod bytes;
pub(crate) mod dice;
pub(crate) mod handles;
pub(crate) mod import;
pub(crate) mod shape;
pub(crate) mod workload;
