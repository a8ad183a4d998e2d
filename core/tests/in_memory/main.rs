//! The in-memory log as its users build it.

#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod bounds;
mod heap;
mod real_sizes;
