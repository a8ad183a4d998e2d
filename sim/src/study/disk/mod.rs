//! The disk tier's experiments: page I/O, peak memory, and two races with other stores.

pub(super) mod memory;
pub(super) mod pages;
pub(super) mod race;
mod scratch;
pub(super) mod text;

use super::Study;
use crate::Error;
use crate::bench::disk::Result;
use cascade_reports::Section;

/// Says so if a race was run at less than its full size.
fn noting_size(section: Section, study: &Study) -> Section {
    if study.disk {
        return section;
    }
    section.text(
        "This short run fits in every cache and is not judged. `cascade reproduce --disk` runs \
         the full sizes, and a build with the feature `peers` adds `fjall` and SQLite.",
    )
}

/// An experiment's error, with the folder in which it was making its files.
pub(super) fn explain(why: impl std::fmt::Display) -> Error {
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
