//! The benchmark on realistic use: text, edits to old records, small commits, and a crash.
//!
//! In each round, a store takes most of its records in large commits, is read, takes more in small
//! commits, and is closed, opened and read again. The stores take turns in short slices, so that other load on the machine
//! slows them all alike, and a slice's time includes whatever checkpoints fall in it.

use super::Result;
use super::load::{Load, Write};
use super::rounds::{Reads, median, time};
use super::stores::{Instance, STORES};
use std::fs::{self, File};
use std::path::Path;
use tempfile::TempDir;

const EDIT_RATE: f64 = 0.3;
const SLICES: usize = 10;

/// What is measured, in order: nanoseconds for each write, record or open, or bytes for each record.
pub(crate) const MEASURES: [(&str, &str); 9] = [
    ("write, 1 to a commit", "ns"),
    ("write, 100 to a commit", "ns"),
    ("write, 10,000 to a commit", "ns"),
    ("point read", "ns"),
    ("range", "ns"),
    ("file, closed", "bytes"),
    ("open after a crash", "ns"),
    ("open after a crash, a tenth of the records", "ns"),
    ("point read, just after a reopen", "ns"),
];

/// One store's samples of each measure. It has none of those that it cannot take part in.
type Samples = [Vec<f64>; MEASURES.len()];

/// One run of every store, from its creation to its close.
struct Round<'a> {
    stores: Vec<Instance>,
    load: Load,
    samples: &'a mut [Samples],
    turn: usize,
}

/// Each contender's median of each measure, over `rounds` rounds of about `writes` writes.
pub(crate) fn medians(writes: usize, rounds: usize) -> Result<Vec<[Option<f64>; MEASURES.len()]>> {
    let mut samples = vec![Samples::default(); STORES.len()];
    for turn in 0..rounds {
        let stores = STORES.iter().copied().map(Instance::new).collect::<Result<_>>()?;
        Round { stores, load: Load::text(), samples: &mut samples, turn }.run(writes)?;
    }
    Ok(samples.into_iter().map(|store| store.map(median)).collect())
}

impl Round<'_> {
    fn run(mut self, writes: usize) -> Result<()> {
        let (large, hundreds, singles) = (writes / 100, writes / 200, writes / 1000);
        let early = self.slice(10 * large, 10_000)?;
        self.crashes(singles / 2, 7)?;
        let later = self.slices(8 * large + large / 2, 10_000)?;
        // The early slice has 2 parts in 19 of these writes.
        let mean = |(early, later): (f64, f64)| (2.0 * early + 17.0 * later) / 19.0;
        self.note(2, early.into_iter().zip(later).map(mean));
        self.reads(writes)?;
        for (measure, count, commit) in [(1, hundreds, 100), (0, singles, 1)] {
            let means = self.slices(count, commit)?;
            self.note(measure, means);
        }
        self.crashes(singles / 2, 6)?;
        let handles: Vec<u64> = (0..writes / 5).map(|_| self.load.uniform(1)).collect();
        let mut agreed = None;
        for (open, samples) in self.stores.into_iter().zip(self.samples) {
            let contender = open.contender;
            let (size, folder) = open.close(self.load.handles)?;
            samples[5].push(size);
            let mut store = contender.recover.unwrap_or(contender.open)(folder.path())?;
            let (took, read) = time(handles.len(), || store.points(&handles))?;
            if read != *agreed.get_or_insert(read) {
                return Err(format!("{} reads other records after a reopen", contender.name).into());
            }
            samples[8].push(took);
        }
        Ok(())
    }

    fn note(&mut self, measure: usize, figures: impl IntoIterator<Item = f64>) {
        self.samples.iter_mut().zip(figures).for_each(|(own, figure)| own[measure].push(figure));
    }

    /// Gives every store the next `count` writes, and returns each one's time for one write.
    fn slice(&mut self, count: usize, commit: usize) -> Result<Vec<f64>> {
        let writes: Vec<Write> = (0..count).map(|_| self.load.write(EDIT_RATE)).collect();
        let mut times = vec![0.0; self.stores.len()];
        self.turn += 1;
        for at in (0..self.stores.len()).map(|at| (at + self.turn) % self.samples.len()) {
            let store = &mut self.stores[at].store;
            times[at] = time(count, || store.ingest(&writes, commit))?.0;
        }
        Ok(times)
    }

    fn slices(&mut self, count: usize, commit: usize) -> Result<Vec<f64>> {
        let mut means = vec![0.0; self.stores.len()];
        for _ in 0..SLICES {
            let times = self.slice(count, commit)?;
            means.iter_mut().zip(times).for_each(|(mean, time)| *mean += time / SLICES as f64);
        }
        Ok(means)
    }

    fn reads(&mut self, writes: usize) -> Result<()> {
        Reads::new(&mut self.load, writes).time(&mut self.stores, |at, [points, ranges]| {
            self.samples[at][3].push(points);
            self.samples[at][4].push(ranges);
        })
    }

    /// At five moments, `gap` small commits apart, copies each store's files as a kill would leave
    /// them, and times opening the copy and reading a record.
    fn crashes(&mut self, gap: usize, measure: usize) -> Result<()> {
        for _ in 0..5 {
            self.slice(gap.max(1), 1)?;
            let handle = [self.load.uniform(1)];
            for (open, samples) in self.stores.iter_mut().zip(&mut *self.samples) {
                let Some(recover) = open.contender.recover else { continue };
                let copy = copy(open.folder.path())?;
                let (took, (read, _open)) = time(1, || {
                    let mut store = recover(copy.path())?;
                    Ok((store.points(&handle)?, store))
                })?;
                if read != open.store.points(&handle)? {
                    return Err(format!("{} recovers another record", open.contender.name).into());
                }
                samples[measure].push(took);
            }
        }
        Ok(())
    }
}

/// A copy of the files in `folder`, which is on the disk and in the system's cache.
fn copy(folder: &Path) -> Result<TempDir> {
    let copy = tempfile::tempdir()?;
    for entry in folder.read_dir()? {
        let (from, to) = entry.map(|entry| (entry.path(), copy.path().join(entry.file_name())))?;
        fs::copy(from, &to)?;
        File::options().write(true).open(to)?.sync_all()?;
    }
    Ok(copy)
}
