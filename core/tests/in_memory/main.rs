//! Tests of the in-memory log through its public API, with the real node sizes.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod bounds;
mod forks;
mod heap;
mod real_sizes;
#[cfg(feature = "serde")]
mod saved;
mod summaries;
