//! What records and snapshots cost in memory, in the bytes asked of the allocator.

use super::contenders::Contender;
use super::payload_cases::PayloadCases;
use super::scenario::paper_writes;
use super::store::{PERIODIC, Retention, Timed, UNDO, Write};
use crate::generate::random::Rng;
use cascade_log::{Config, Log};
use serde::Serialize;

/// Gives the heap bytes that the calling thread holds.
type Held = fn() -> i64;

/// What a folded handle costs beyond its summary. The whole log is charged to its folded handles,
/// the live records and the index included.
pub(super) fn per_folded_handle(handles: u64, held: Held) -> f64 {
    let writes = paper_writes(&mut Rng::new("bench", 0), handles);
    let before = held();
    let mut log = Log::<u64>::lossless(Config::default());
    log.write(&writes);
    let folded = handles - log.stats().live;
    (held() - before) as f64 / folded as f64 - size_of::<u64>() as f64
}

/// One contender's heap. A snapshot is charged an equal share of all that the store and the
/// snapshots that are kept hold, beyond what the same writes leave with no snapshots.
#[derive(Debug, Serialize)]
pub(super) struct Footprint {
    pub(super) payload: &'static str,
    pub(super) subject: &'static str,
    /// With its payload.
    pub(super) per_record: f64,
    pub(super) per_undo_snapshot: Option<u64>,
    /// In `write-snapshots`.
    pub(super) per_snapshot: Option<u64>,
}

impl Footprint {
    pub(super) fn of(
        cases: &PayloadCases,
        label: &'static str,
        contender: &Contender,
        held: Held,
    ) -> Self {
        let plain = |writes: &[Write]| {
            let (before, mut store) = (held(), contender.fresh());
            store.write(writes);
            held() - before
        };
        let per_snapshot = |writes: &[Write], retention: Retention, plain: i64| {
            let (before, mut with, mut store) = (held(), 0, contender.fresh());
            store.write_with_snapshots(writes, retention, &mut || with = held() - before)?;
            let kept = retention.kept.min(writes.len().div_ceil(retention.every));
            Some(u64::try_from(with - plain).unwrap_or(0) / kept as u64)
        };
        let whole = plain(&cases.writes);
        Self {
            payload: label.trim_start_matches('@'),
            subject: contender.name,
            per_record: whole as f64 / cases.handles as f64,
            per_undo_snapshot: per_snapshot(cases.undo_writes(), UNDO, plain(cases.undo_writes())),
            per_snapshot: per_snapshot(&cases.writes, PERIODIC, whole),
        }
    }
}
