//! An outcome as words, result files and pages.

pub(crate) mod clients;
mod failure;
pub(crate) mod fragmentation;
mod junit;
pub(crate) mod latency;
mod markdown;
mod merge;
pub(crate) mod outcome;
pub(crate) mod page;
pub(crate) mod results;
mod summary;
mod terminal;
