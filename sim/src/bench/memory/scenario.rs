//! One history, and every contender timed on it in turn, round after round.

use super::sample::Timer;
use super::store::{PERIODIC, RANGE, Timed, View, Write};
use crate::generate::handles::{fragment, paper};
use crate::generate::random::Rng;
use arc_swap::ArcSwap;
use std::sync::Arc;

pub(super) const READS: usize = 1_000_000;
pub(super) const RANGES: usize = 2000;
/// In `resolve-busy-writer`, the edits between publications, and the reads at each snapshot.
const BATCH: usize = 100;

/// The operations, generated before any clock starts.
pub(super) struct Scenario {
    writes: Vec<Write>,
    uniform: Vec<u64>,
    mixed: Vec<u64>,
    firsts: Vec<u64>,
}

fn write(rng: &mut Rng, handle: u64) -> Write {
    Write { handle, seed: rng.between(0, u64::MAX), cost: paper::cost(rng) }
}

/// The paper's workload, until there are `handles` records.
pub(super) fn paper_writes(rng: &mut Rng, handles: u64) -> Vec<Write> {
    let (mut writes, mut appended) = (Vec::new(), 0);
    while appended < handles {
        let target = paper::edit_target(rng, appended, paper::EDIT_RATE);
        appended += u64::from(target.is_none());
        writes.push(write(rng, target.unwrap_or(0)));
    }
    writes
}

impl Scenario {
    /// The adversary appends `handles` records and then edits every third.
    pub(super) fn new(handles: u64, adversary: bool) -> Self {
        let rng = &mut Rng::new("bench", 0);
        let writes = if adversary {
            let edits =
                (0..handles / 3).map(|index| fragment::spread_target(index, handles / 3, handles));
            (0..handles).map(|_| 0).chain(edits).map(|handle| write(rng, handle)).collect()
        } else {
            paper_writes(rng, handles)
        };
        let reads = READS.min(10 * handles as usize);
        Self {
            writes,
            uniform: (0..reads).map(|_| rng.between(1, handles)).collect(),
            mixed: (0..reads).map(|_| paper::access(rng, handles)).collect(),
            firsts: (0..RANGES).map(|_| rng.between(1, handles + 1 - RANGE)).collect(),
        }
    }

    /// Times one contender once on every case that it can do.
    pub(super) fn time(&self, mut timer: Timer<'_>) {
        let Self { writes, uniform, mixed, firsts } = self;
        let mut store = timer.contender.fresh();
        timer.time("write", writes.len(), || Some(store.write(writes)));
        timer.time_again("resolve-uniform", uniform.len(), || store.resolve(uniform));
        timer.time_again("resolve-mixed", mixed.len(), || store.resolve(mixed));
        timer.time("range-1000", firsts.len(), || Some(store.ranges(firsts)));
        timer.time("resolve-busy-writer", uniform.len(), || self.read_beside_writer(&mut *store));
        drop(store);
        let mut store = timer.contender.fresh();
        timer.time("write-snapshots", writes.len(), || {
            store.write_with_snapshots(writes, PERIODIC, &mut || ())
        });
    }

    /// Uniform reads on one thread, while this one edits and publishes as fast as it can. Edits
    /// put back the payload that was there, so that the checksum does not depend on the race.
    fn read_beside_writer(&self, store: &mut dyn Timed) -> Option<u64> {
        let published = ArcSwap::<View>::from_pointee(store.rewrite(&[])?);
        std::thread::scope(|scope| {
            let read = |handles| published.load()(handles);
            let reader = scope
                .spawn(move || self.uniform.chunks(BATCH).map(read).fold(0, u64::wrapping_add));
            for handles in self.uniform.rchunks(BATCH).cycle().take_while(|_| !reader.is_finished())
            {
                published.store(Arc::new(store.rewrite(handles)?));
            }
            reader.join().ok()
        })
    }
}
