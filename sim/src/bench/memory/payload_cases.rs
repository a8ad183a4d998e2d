//! What the log is for: text, undo histories, and reading what was just written.

use super::sample::Timer;
use super::scenario::{RANGES, READS, paper_writes};
use super::store::{PERIODIC, RANGE, UNDO, Write};
use crate::generate::random::Rng;

/// How many of the last handles `resolve-newest` reads among.
const NEWEST: u64 = 150;

/// The operations, generated before any clock starts, and the same for every payload.
pub(super) struct PayloadCases {
    pub(super) writes: Vec<Write>,
    /// How many of the writes are appends.
    pub(super) handles: u64,
    uniform: Vec<u64>,
    newest: Vec<u64>,
    firsts: Vec<u64>,
}

impl PayloadCases {
    /// So many `writes` of the paper's workload, or more if a range needs them.
    pub(super) fn new(writes: u64) -> Self {
        let (rng, count) = (&mut Rng::new("bench", 0), writes.max(2 * RANGE));
        let mut writes = paper_writes(rng, count);
        writes.truncate(count as usize);
        let handles = writes.iter().filter(|write| write.handle == 0).count() as u64;
        let reads = READS.min(10 * writes.len());
        let mut draw = |count, low, high| (0..count).map(|_| rng.between(low, high)).collect();
        Self {
            uniform: draw(reads, 1, handles),
            newest: draw(reads, handles + 1 - NEWEST, handles),
            firsts: draw(RANGES.min(reads / 100), 1, handles + 1 - RANGE),
            writes,
            handles,
        }
    }

    /// The writes of the `undo` case. It has a fifth of them, since each takes a snapshot.
    pub(super) fn undo_writes(&self) -> &[Write] {
        &self.writes[..self.writes.len() / 5]
    }

    /// Times one contender once on every case that it can do.
    pub(super) fn time(&self, mut timer: Timer<'_>) {
        let Self { writes, uniform, newest, firsts, .. } = self;
        let cases = [("undo", self.undo_writes(), UNDO), ("write-snapshots", writes, PERIODIC)];
        for (case, writes, retention) in cases {
            let mut store = timer.contender.fresh();
            timer.time(case, writes.len(), || {
                store.write_with_snapshots(writes, retention, &mut || ())
            });
        }
        let mut store = timer.contender.fresh();
        timer.time("write", writes.len(), || Some(store.write(writes)));
        timer.time_again("resolve-uniform", uniform.len(), || store.resolve(uniform));
        timer.time_again("resolve-newest", newest.len(), || store.resolve(newest));
        timer.time("range-1000", firsts.len(), || Some(store.ranges(firsts)));
        drop(store);
        for retention in [UNDO, PERIODIC] {
            timer.contender.fresh().revisit(writes, retention, &mut timer);
        }
    }
}
