//! Keeps the histories that are being checked at once within the memory that a run is allowed.

use crate::Error;
use cascade_oracle::{Allowance, History, Op};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

/// The most memory that an operation of any family takes, in its history, the model and a
/// built-in subject together. So does each write of a batch.
pub(super) const BYTES_PER_OP: u64 = 800;

/// A history that is no longer than this never waits.
const SHORT: u64 = 1 << 18;

pub(super) struct Budget {
    /// Both are counted in operations.
    most: u64,
    taken: AtomicU64,
}

/// A part of the budget, which is given back when this is dropped.
pub(super) struct Part<'a>(&'a AtomicU64, u64);

impl Budget {
    pub(super) fn new() -> Result<Self, Error> {
        let most = Allowance::new().map_err(Error::new)?.bytes() / BYTES_PER_OP;
        Ok(Self { most, taken: AtomicU64::new(0) })
    }

    /// How many operations fit in it.
    pub(super) fn most(&self) -> u64 {
        self.most
    }

    /// Waits until `history` fits beside the other long ones or is alone, or until `stop` says so.
    pub(super) fn take(&self, history: &History, stop: &dyn Fn() -> bool) -> Option<Part<'_>> {
        let length = |op: &Op| if let Op::Batch { writes } = op { writes.len() as u64 } else { 1 };
        let needed = Some(history.ops.iter().map(length).sum()).filter(|&all: &u64| all > SHORT)?;
        let add =
            |taken: u64| (taken == 0 || taken + needed <= self.most).then_some(taken + needed);
        while self.taken.fetch_update(Relaxed, Relaxed, add).is_err() {
            if stop() {
                return None;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        Some(Part(&self.taken, needed))
    }
}

impl Drop for Part<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cascade_oracle::Settings;

    #[test]
    fn a_long_history_waits_for_another_to_end() {
        let budget = Budget { most: 1, taken: AtomicU64::new(0) };
        let long = History::new(Settings::default(), vec![Op::Stats; SHORT as usize + 1]);
        let first = budget.take(&long, &|| true);
        assert!(first.is_some() && budget.take(&long, &|| true).is_none());
        drop(first);
        assert!(budget.take(&long, &|| true).is_some());
    }
}
