//! Counters that every write keeps up to date, so that reading them costs nothing.

use crate::{Epoch, Exhausted};

/// A log's size and the work it has done, at one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The instant these figures describe.
    pub epoch: Epoch,
    /// *n*, the number of records, which is also the newest handle.
    pub handles: u64,
    /// Records whose payload is materialised: never more than *C* + *B*.
    pub live: u64,
    /// Maximal ranges of consecutive handles in one digest.
    pub runs: u64,
    /// The sum of the live records' costs.
    pub working_set: u64,
    /// Records folded so far. One that is edited and folded again counts again.
    pub folded: u64,
    /// Runs that folds have spliced into the index so far.
    pub splices: u64,
}

impl Stats {
    /// *A*, the number of pieces in the index: live records plus runs.
    pub fn fragmentation(&self) -> u64 {
        self.live + self.runs
    }

    /// The epoch of the next update. Handles, versions and the other counts never exceed the
    /// epoch, and live costs are under 2³² each, so this one check keeps them all from wrapping.
    #[inline]
    pub(crate) fn next_epoch(&self) -> Result<Epoch, Exhausted> {
        self.epoch.0.checked_add(1).map(Epoch).ok_or(Exhausted)
    }
}
