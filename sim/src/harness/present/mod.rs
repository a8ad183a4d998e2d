//! An outcome as words, result files and pages.

mod junit;
mod markdown;
pub(crate) mod fragmentation;
pub(crate) mod latency;
mod merge;
pub(crate) mod outcome;
pub(crate) mod report;
pub(crate) mod results;
mod summary;
mod terminal;
