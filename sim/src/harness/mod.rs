//! The harness, in the order that data flows. Each stage imports only from those before it.
//!
//! 1. [`generate`] makes histories: from seeds, from a fuzzer's bytes, or from recordings.
//! 2. [`run`] checks them on all cores, and adds up what they show.
//! 3. [`shrink`] cuts one example of each kind of failure down to what it needs.
//! 4. [`present`] puts the outcome into words, files and pages.
//!
//! [`jobs`] joins the stages into the things that a user asks for.

pub(crate) mod generate;
pub(crate) mod jobs;
pub(crate) mod present;
pub(crate) mod print;
pub(crate) mod run;
pub(crate) mod shrink;
