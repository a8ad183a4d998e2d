//! Histories from a fuzzer's bytes.

pub(crate) use cascade_oracle::fuzz::history;
