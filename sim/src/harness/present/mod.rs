//! An outcome as words, result files and pages.

mod merge;
pub(crate) mod outcome;
pub(crate) mod report;
pub(crate) mod results;
mod summary;
