//! A file of a report, held in memory, and the names of those that every report has.

pub(crate) const PAGE: &str = "index.html";
pub(crate) const RESULTS: &str = "report.json";
pub(crate) const TIMINGS: &str = "timings.json";
pub(crate) const RUN: &str = "run.json";
/// The files that every report has.
pub(crate) const FIXED: [&str; 4] = [RESULTS, TIMINGS, RUN, PAGE];

#[derive(Clone, Debug)]
pub(crate) struct File {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    pub(crate) timed: bool,
}
