//! One history, and every contender timed on it in turn, round after round.

use super::Sample;
use super::peers::Entrant;
use super::store::{Contender, RANGE, View, Write};
use crate::harness::generate::dice::Dice;
use crate::harness::generate::handles::{fragment, paper};
use arc_swap::ArcSwap;
use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

const READS: usize = 1_000_000;
const RANGES: usize = 2000;
/// Under a busy writer, both sides turn to the latest snapshot after so many operations.
const BATCH: usize = 100;

/// The operations, generated before any clock starts.
pub(super) struct Scene {
    /// Added to the name of each case.
    label: &'static str,
    writes: Vec<Write>,
    uniform: Vec<u64>,
    mixed: Vec<u64>,
    firsts: Vec<u64>,
}

fn write(dice: &mut Dice, handle: u64) -> Write {
    Write { handle, payload: dice.between(0, u64::MAX), cost: paper::cost(dice) }
}

/// The paper's workload, until there are `handles` records.
pub(super) fn paper_writes(dice: &mut Dice, handles: u64) -> Vec<Write> {
    let (mut writes, mut appended) = (Vec::new(), 0);
    while appended < handles {
        let target = paper::edit_target(dice, appended, paper::EDIT_RATE);
        appended += u64::from(target.is_none());
        writes.push(write(dice, target.unwrap_or(0)));
    }
    writes
}

/// glibc merges small freed blocks only at the next large request, which would charge the last
/// store's millions of frees to this one's writes. So that request is made before the clock starts.
fn fresh(build: fn() -> Box<dyn Contender>) -> Box<dyn Contender> {
    drop(black_box(Vec::<u8>::with_capacity(100_000)));
    build()
}

impl Scene {
    /// The adversary appends `handles` records and then edits every third.
    pub(super) fn new(label: &'static str, handles: u64, adversary: bool) -> Self {
        let dice = &mut Dice::new("bench", 0);
        let writes = if adversary {
            let edits =
                (0..handles / 3).map(|index| fragment::spread_target(index, handles / 3, handles));
            (0..handles).map(|_| 0).chain(edits).map(|handle| write(dice, handle)).collect()
        } else {
            paper_writes(dice, handles)
        };
        let reads = READS.min(10 * handles as usize);
        Self {
            label,
            writes,
            uniform: (0..reads).map(|_| dice.between(1, handles)).collect(),
            mixed: (0..reads).map(|_| paper::access(dice, handles)).collect(),
            firsts: (0..RANGES).map(|_| dice.between(1, handles + 1 - RANGE)).collect(),
        }
    }

    /// Times one contender once on every case that it can do.
    pub(super) fn play(&self, (subject, build): Entrant, samples: &mut Vec<Sample>) {
        let mut time = |case, ops: usize, work: &mut dyn FnMut() -> Option<u64>| {
            let started = Instant::now();
            if let Some(checksum) = black_box(work()) {
                let ns_per_op = started.elapsed().as_nanos() as f64 / ops as f64;
                samples.push(Sample {
                    case: format!("{case}{}", self.label),
                    subject,
                    ns_per_op,
                    checksum,
                });
            }
        };
        let mut store = fresh(build);
        time("write", self.writes.len(), &mut || Some(store.write(&self.writes)));
        // Reads are timed on their second pass, with the cache as warm as each store can have it.
        for (case, handles) in [("resolve-uniform", &self.uniform), ("resolve-mixed", &self.mixed)]
        {
            black_box(store.resolve(handles));
            time(case, handles.len(), &mut || Some(store.resolve(handles)));
        }
        time("range-1000", self.firsts.len(), &mut || Some(store.ranges(&self.firsts)));
        time("resolve-busy-writer", self.uniform.len(), &mut || {
            self.read_beside_writer(&mut *store)
        });
        drop(store);
        let mut store = fresh(build);
        time("write-snapshots", self.writes.len(), &mut || {
            store.write_with_snapshots(&self.writes)
        });
    }

    /// Uniform reads on one thread, while this one edits and publishes as fast as it can. Edits
    /// put back the payload that was there, so that the checksum does not depend on the race.
    fn read_beside_writer(&self, store: &mut dyn Contender) -> Option<u64> {
        let published = ArcSwap::<View>::from_pointee(store.view()?);
        std::thread::scope(|scope| {
            let read = |handles| published.load()(handles);
            let reader = scope
                .spawn(move || self.uniform.chunks(BATCH).map(read).fold(0, u64::wrapping_add));
            for handles in self.uniform.rchunks(BATCH).cycle().take_while(|_| !reader.is_finished())
            {
                for &handle in handles {
                    store.supersede(handle, store.get(handle)?.1, 1);
                }
                published.store(Arc::new(store.view()?));
            }
            reader.join().ok()
        })
    }
}
