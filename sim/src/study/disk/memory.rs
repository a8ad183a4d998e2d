//! Peak memory against the length of the history.

use super::scratch::Scratch;
use super::{Result, largest};
use crate::bench::disk::load::Load;
use crate::bench::disk::stores::CACHE;
use crate::print::grouped;
use crate::study::{Claim, Part, Study};
use cascade_log::Handle;
use cascade_reports::{Section, Table, row};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

const LIMIT: f64 = 1.25;
const MIB: f64 = 1024.0 * 1024.0;

/// The most heap, in MiB, that a log takes over its life. The buffers are fullest while they are
/// being written out, so it is sampled at each call to the device.
fn peak(held: fn() -> i64, cache: usize, records: u64, commit: u64) -> Result<f64> {
    let (most, mut load) = (Arc::new(AtomicI64::new(i64::MIN)), Load::new(1));
    let (noted, before) = (Arc::clone(&most), held());
    let file = Scratch::new(move |_, _| _ = noted.fetch_max(held(), Relaxed))?;
    load.grow(&mut file.open(cache)?, records, commit)?;
    let log = file.open(cache)?;
    (0..records / 100).try_for_each(|_| log.resolve(Handle(load.uniform(1))).map(drop))?;
    log.check()?;
    Ok((most.load(Relaxed) - before) as f64 / MIB)
}

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let Some(held) = study.heap else { return Ok(Part::default()) };
    // A shorter run keeps the proportions, so that the smaller log still fills the cache.
    let (large, small) = (largest(study), largest(study) / 10);
    let (cache, often) = ((CACHE as u64 * large / 10_000_000) as usize, large / 1000);
    let columns = ["commits", "MiB_with_a_tenth_of_the_records", "MiB_with_all", "ratio"];
    let title = format!("Peak heap, up to {} records", grouped(large));
    let (mut table, mut claims) = (Table::new(title, columns), Vec::new());
    let schedules =
        [(format!("every {} writes", grouped(often)), often), ("once".into(), u64::MAX)];
    for (commits, every) in schedules {
        let (low, high) = (peak(held, cache, small, every)?, peak(held, cache, large, every)?);
        let what = format!("Disk: peak memory at ten times the records, committing {commits}");
        claims.push(Claim::beyond(what, high / low).at_most(LIMIT).sized());
        table = table.row(row![commits, low, high, high / low]);
    }
    let table = table.csv("disk_memory");
    let section = Section::new("Disk: memory")
        .text(format!(
            "A log with a cache of {:.1} MiB takes its records (24 bytes each on average, with 1% \
             edits). It is then reopened and verified, read at random, and scanned. The heap is \
             sampled at every read and write of the file.",
            cache as f64 / MIB
        ))
        .table(table.clone());
    Ok(Part::new(section, claims).printing(table))
}
