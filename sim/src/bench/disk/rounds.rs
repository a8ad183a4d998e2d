//! Times every store at the same work, in turns.

use super::Result;
use super::load::{Load, Write};
use super::stores::{Instance, STORES};
use std::ops::Range;
use std::time::Instant;

const RANGE: u64 = 1000;
const SLICES: usize = 5;

// What is measured, in nanoseconds or bytes for each record.
const APPEND: usize = 0;
const MIX: usize = 1;
const POINT: usize = 2;
const RANGES: usize = 3;
const APPEND_SIZE: usize = 4;
const MIX_SIZE: usize = 5;
pub(crate) const MEASURES: usize = 6;

/// One store's samples of each measure.
type Samples = [Vec<f64>; MEASURES];

#[derive(Clone, Copy)]
pub(crate) struct Case {
    pub(crate) writes: usize,
    pub(crate) bytes_per_cost: usize,
    /// The number of writes in each commit.
    pub(crate) commit: usize,
}

impl Case {
    /// Each store's median of each measure.
    pub(crate) fn medians(self, rounds: usize) -> Result<Vec<[f64; MEASURES]>> {
        let (script, mut samples) = (Script::new(self), vec![Samples::default(); STORES.len()]);
        (0..rounds).try_for_each(|round| script.round(round, &mut samples))?;
        let medians = |store: Samples| store.map(|all| median(all).unwrap_or(f64::NAN));
        Ok(samples.into_iter().map(medians).collect())
    }
}

/// What every store is asked to do.
struct Script {
    commit: usize,
    appends: Vec<Write>,
    mix: Vec<Write>,
    reads: Reads,
}

/// Uniform reads of a load's records.
pub(super) struct Reads {
    handles: u64,
    points: Vec<u64>,
    ranges: Vec<Range<u64>>,
}

impl Reads {
    /// Draws a number of reads in proportion to the load's `writes`.
    pub(super) fn new(load: &mut Load, writes: usize) -> Self {
        let count = (writes / 4).clamp(100 * SLICES, 50_000);
        let points = (0..count).map(|_| load.uniform(1)).collect();
        let ranges =
            (0..count / 100).map(|_| load.uniform(RANGE)).map(|at| at..at + RANGE).collect();
        Self { handles: load.handles, points, ranges }
    }

    /// Warms each store with a scan, then times them in turn on short slices of the
    /// reads, and checks that they agree. `note` gets the store's position, and its nanoseconds for
    /// a point read and for one record of a range.
    pub(super) fn time(
        &self,
        all: &mut [Instance],
        mut note: impl FnMut(usize, [f64; 2]),
    ) -> Result<()> {
        for Instance { store, .. } in &mut *all {
            store.ranges(std::slice::from_ref(&(1..self.handles + 1)))?;
        }
        let slices = self.points.chunks(self.points.len() / SLICES);
        for (points, ranges) in slices.zip(self.ranges.chunks(self.ranges.len() / SLICES)) {
            let mut agreed = None;
            for (at, Instance { contender, store, .. }) in all.iter_mut().enumerate() {
                let points = time(points.len(), || store.points(points))?;
                let ranges = time(ranges.len() * RANGE as usize, || store.ranges(ranges))?;
                if (points.1, ranges.1) != *agreed.get_or_insert((points.1, ranges.1)) {
                    return Err(format!("{} reads other records", contender.name).into());
                }
                note(at, [points.0, ranges.0]);
            }
        }
        Ok(())
    }
}

impl Script {
    fn new(Case { writes, bytes_per_cost, commit }: Case) -> Self {
        let (mut plain, mut load) = (Load::new(bytes_per_cost), Load::new(bytes_per_cost));
        Self {
            commit,
            appends: (0..writes).map(|_| plain.write(0.0)).collect(),
            mix: (0..writes).map(|_| load.write(0.3)).collect(),
            reads: Reads::new(&mut load, writes),
        }
    }

    /// A new store of contender number `at` that has taken `writes`, and its time for each.
    fn ingest(&self, at: usize, writes: &[Write]) -> Result<(Instance, f64)> {
        let mut instance = Instance::new(STORES[at])?;
        let (took, ()) = time(writes.len(), || instance.store.ingest(writes, self.commit))?;
        Ok((instance, took))
    }

    /// Adds samples for every store. They take turns, starting with the store numbered `first`,
    /// so that other load on the machine slows them all alike.
    fn round(&self, first: usize, samples: &mut [Samples]) -> Result<()> {
        let turns: Vec<_> = (0..STORES.len()).map(|turn| (first + turn) % STORES.len()).collect();
        for &at in &turns {
            let (instance, took) = self.ingest(at, &self.appends)?;
            samples[at][APPEND].push(took);
            samples[at][APPEND_SIZE].push(instance.close(self.appends.len() as u64)?.0);
        }
        let mut open = Vec::new();
        for &at in &turns {
            let (instance, took) = self.ingest(at, &self.mix)?;
            samples[at][MIX].push(took);
            open.push(instance);
        }
        self.reads.time(&mut open, |turn, [points, ranges]| {
            samples[turns[turn]][POINT].push(points);
            samples[turns[turn]][RANGES].push(ranges);
        })?;
        for (instance, at) in open.into_iter().zip(turns) {
            samples[at][MIX_SIZE].push(instance.close(self.reads.handles)?.0);
        }
        Ok(())
    }
}

pub(super) fn median(mut samples: Vec<f64>) -> Option<f64> {
    samples.sort_by(f64::total_cmp);
    samples.get(samples.len() / 2).copied()
}

/// Nanoseconds for each of the `count` things that `work` does.
pub(super) fn time<T>(count: usize, work: impl FnOnce() -> Result<T>) -> Result<(f64, T)> {
    let started = Instant::now();
    let outcome = work()?;
    Ok((started.elapsed().as_nanos() as f64 / count as f64, outcome))
}
