//! What every contender must do, and the loops that are timed. Each loop is compiled separately
//! for each store, so none pays for dynamic dispatch, and each returns a checksum of its answers.

/// A snapshot is taken after so many writes, and so many are kept.
const SNAPSHOT_EVERY: usize = 1000;
pub(super) const SNAPSHOTS_KEPT: usize = 8;
pub(super) const RANGE: u64 = 1000;

/// A supersede of `handle`, or an append if that is 0.
#[derive(Clone, Copy)]
pub(super) struct Write {
    pub(super) handle: u64,
    pub(super) payload: u64,
    pub(super) cost: u32,
}

/// A snapshot that another thread can read: it sums the payloads of some handles.
pub(super) type View = Box<dyn Fn(&[u64]) -> u64 + Send + Sync>;

pub(super) trait Store {
    fn append(&mut self, payload: u64, cost: u32);

    /// Returns the new version.
    fn supersede(&mut self, handle: u64, payload: u64, cost: u32) -> Option<u64>;

    /// The version and the payload.
    fn get(&self, handle: u64) -> Option<(u64, u64)>;

    /// The [`total`] of the records in `first..=last`.
    fn range(&self, first: u64, last: u64) -> u64;

    /// `None` if a snapshot would mean copying everything.
    fn view(&self) -> Option<View> {
        None
    }

    /// Takes a snapshot and keeps it among the last few, or says that it cannot.
    fn retain(&mut self, kept: &mut Vec<View>) -> bool {
        self.view().map(|view| keep(kept, view)).is_some()
    }
}

pub(super) fn keep<T>(kept: &mut Vec<T>, snapshot: T) {
    kept.push(snapshot);
    kept.drain(..kept.len().saturating_sub(SNAPSHOTS_KEPT));
}

#[inline(always)]
pub(super) fn add(sum: u64, (version, payload): (u64, u64)) -> u64 {
    sum.wrapping_add(version ^ payload)
}

#[inline(always)]
pub(super) fn total(records: impl Iterator<Item = (u64, u64)>) -> u64 {
    records.fold(0, add)
}

pub(super) fn view_of(
    payload: impl Fn(u64) -> Option<u64> + Send + Sync + 'static,
) -> Option<View> {
    Some(Box::new(move |handles| {
        handles.iter().filter_map(|&handle| payload(handle)).fold(0, u64::wrapping_add)
    }))
}

pub(super) trait Contender: Store {
    fn write(&mut self, writes: &[Write]) -> u64 {
        let mut sum = 0u64;
        for &Write { handle, payload, cost } in writes {
            match handle {
                0 => self.append(payload, cost),
                _ => sum += self.supersede(handle, payload, cost).unwrap_or(0),
            }
        }
        sum
    }

    fn write_with_snapshots(&mut self, writes: &[Write]) -> Option<u64> {
        let mut kept = Vec::new();
        writes
            .chunks(SNAPSHOT_EVERY)
            .map(|batch| self.retain(&mut kept).then(|| self.write(batch)))
            .sum()
    }

    fn resolve(&self, handles: &[u64]) -> u64 {
        total(handles.iter().filter_map(|&handle| self.get(handle)))
    }

    fn ranges(&self, firsts: &[u64]) -> u64 {
        firsts.iter().map(|&first| self.range(first, first + RANGE - 1)).fold(0, u64::wrapping_add)
    }
}

impl<S: Store> Contender for S {}
