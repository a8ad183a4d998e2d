//! Tests of the in-memory log through its public API, with the real node sizes.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod bounds;
mod heap;
mod real_sizes;
