//! What every contender must do, and the loops that are timed. Each loop is compiled separately
//! for each store, so none pays for dynamic dispatch, and each returns a checksum of its answers.

use super::payload::Payload;
use super::sample::Timer;
use std::collections::VecDeque;
use std::hint::black_box;

pub(super) const RANGE: u64 = 1000;

/// A supersede of `handle`, or an append if that is 0.
#[derive(Clone, Copy)]
pub(super) struct Write {
    pub(super) handle: u64,
    /// What the [`Payload`] is made from.
    pub(super) seed: u64,
    pub(super) cost: u32,
}

/// A snapshot is taken after `every` so many writes, and the last few are `kept`.
#[derive(Clone, Copy)]
pub(super) struct Retention {
    pub(super) every: usize,
    pub(super) kept: usize,
}

pub(super) const PERIODIC: Retention = Retention { every: 1000, kept: 8 };
pub(super) const UNDO: Retention = Retention { every: 1, kept: 1000 };

/// A snapshot that another thread can read: it sums the payloads of some handles.
pub(super) type View = Box<dyn Fn(&[u64]) -> u64 + Send + Sync>;

pub(super) trait Structure {
    type Payload: Payload;
    type Snapshot;

    fn append(&mut self, payload: Self::Payload, cost: u32);

    /// Returns the new version.
    fn supersede(&mut self, handle: u64, payload: Self::Payload, cost: u32) -> Option<u64>;

    /// The version and the payload.
    fn lookup(&self, handle: u64) -> Option<(u64, &Self::Payload)>;

    /// The [`total`] of the records in `first..=last`.
    fn range(&self, first: u64, last: u64) -> u64;

    /// `None` if it would mean copying everything. A store that holds on to its own snapshots is
    /// told how many are `kept`.
    fn snapshot(&mut self, _kept: usize) -> Option<Self::Snapshot> {
        None
    }

    /// Makes the store what it was at `snapshot`. `None` if it cannot.
    fn go_back(&mut self, _snapshot: &Self::Snapshot) -> Option<()> {
        None
    }

    /// The [`total`] of what was written between two snapshots. `None` if only a scan could tell.
    fn changes(_earlier: &Self::Snapshot, _later: &Self::Snapshot) -> Option<u64> {
        None
    }

    /// `None` if it has no snapshots that can cross threads.
    fn view(&self) -> Option<View> {
        None
    }
}

#[inline(always)]
pub(super) fn add(sum: u64, (version, payload): (u64, &impl Payload)) -> u64 {
    sum.wrapping_add(version ^ payload.digest())
}

#[inline(always)]
pub(super) fn total<'a, P: Payload>(records: impl Iterator<Item = (u64, &'a P)>) -> u64 {
    records.fold(0, add)
}

pub(super) fn view_of(digest: impl Fn(u64) -> Option<u64> + Send + Sync + 'static) -> Option<View> {
    Some(Box::new(move |handles| {
        handles.iter().filter_map(|&handle| digest(handle)).fold(0, u64::wrapping_add)
    }))
}

/// A [`Structure`] of any payload.
pub(super) trait Timed {
    fn write(&mut self, writes: &[Write]) -> u64;

    /// Calls `at_end` while the last snapshots are still kept.
    fn write_with_snapshots(
        &mut self,
        writes: &[Write],
        retention: Retention,
        at_end: &mut dyn FnMut(),
    ) -> Option<u64>;

    /// Times the cases that use the snapshots which `writes` leave under `retention`.
    fn revisit(&mut self, writes: &[Write], retention: Retention, timer: &mut Timer<'_>);

    fn resolve(&self, handles: &[u64]) -> u64;

    fn ranges(&self, firsts: &[u64]) -> u64;

    /// Edits each record to the payload that it has, and returns a view of the result.
    fn rewrite(&mut self, handles: &[u64]) -> Option<View>;
}

impl<S: Structure> Timed for S {
    fn write(&mut self, writes: &[Write]) -> u64 {
        let mut sum = 0u64;
        for &Write { handle, seed, cost } in writes {
            let payload = Payload::new(seed);
            match handle {
                0 => self.append(payload, cost),
                _ => sum += self.supersede(handle, payload, cost).unwrap_or(0),
            }
        }
        sum
    }

    fn write_with_snapshots(
        &mut self,
        writes: &[Write],
        Retention { every, kept }: Retention,
        at_end: &mut dyn FnMut(),
    ) -> Option<u64> {
        let (mut snapshots, mut sum) = (VecDeque::with_capacity(kept), 0);
        for batch in writes.chunks(every) {
            sum += self.write(batch);
            if snapshots.len() == kept {
                snapshots.pop_front();
            }
            snapshots.push_back(self.snapshot(kept)?);
        }
        black_box(&snapshots);
        at_end();
        Some(sum)
    }

    fn revisit(
        &mut self,
        writes: &[Write],
        Retention { every, kept }: Retention,
        timer: &mut Timer<'_>,
    ) {
        let (early, late) = writes.split_at(writes.len().saturating_sub(every * kept));
        self.write(early);
        let step = |batch| {
            self.write(batch);
            self.snapshot(kept)
        };
        let Some(snapshots) = late.chunks(every).map(step).collect::<Option<Vec<_>>>() else {
            return;
        };
        timer.time(&format!("changes-{every}"), snapshots.len() - 1, || {
            let mut pairs = snapshots.windows(2);
            pairs
                .try_fold(0u64, |sum, pair| Some(sum.wrapping_add(S::changes(&pair[0], &pair[1])?)))
        });
        for (case, edits) in
            [("go-back", false), ("go-back-write", true)].into_iter().filter(|_| every == 1)
        {
            timer.time(case, snapshots.len(), || {
                snapshots.iter().rev().zip(0..).try_fold(0, |sum, (snapshot, seed)| {
                    self.go_back(snapshot)?;
                    if edits {
                        self.supersede(1, Payload::new(seed), 1)?;
                    }
                    Some(add(sum, self.lookup(1)?))
                })
            });
        }
    }

    fn resolve(&self, handles: &[u64]) -> u64 {
        total(handles.iter().filter_map(|&handle| self.lookup(handle)))
    }

    fn ranges(&self, firsts: &[u64]) -> u64 {
        firsts.iter().map(|&first| self.range(first, first + RANGE - 1)).fold(0, u64::wrapping_add)
    }

    fn rewrite(&mut self, handles: &[u64]) -> Option<View> {
        for &handle in handles {
            self.supersede(handle, self.lookup(handle)?.1.clone(), 1);
        }
        self.view()
    }
}
