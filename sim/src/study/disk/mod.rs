//! The disk tier's experiments: page I/O, peak memory, and a race with other stores.

mod memory;
mod pages;
mod race;
mod scratch;

use super::{Part, Study};
use crate::Error;
use crate::race::disk::Result;

pub(super) fn pages(study: &Study) -> Result<Part, Error> {
    pages::run(study).map_err(explain)
}

pub(super) fn memory(study: &Study) -> Result<Part, Error> {
    memory::run(study).map_err(explain)
}

pub(super) fn race(study: &Study) -> Result<Part, Error> {
    race::run(study).map_err(explain)
}

fn explain(why: impl std::fmt::Display) -> Error {
    let folder = std::env::temp_dir();
    Error::new(format_args!("cannot measure the disk tier in {}: {why}", folder.display()))
}

/// The most records in a log.
fn largest(study: &Study) -> u64 {
    match (study.disk, study.quick) {
        (true, _) => 10_000_000,
        (false, false) => 1_000_000,
        (false, true) => 10_000,
    }
}
