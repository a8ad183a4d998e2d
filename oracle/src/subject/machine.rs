//! What the checker needs of a subject that can be crashed, and what it counts as it does so.

use crate::history::settings::is_zero;
use crate::{Fault, FaultKind, Features, Recovery, Result, Settings};
use serde::{Deserialize, Serialize};
use std::any::Any;
use std::collections::BTreeMap;
use std::ops::{AddAssign, RangeInclusive};

/// Whether a fault has struck in this life.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    /// None has.
    Sound,
    /// One has, and the store lives on.
    Struck(FaultKind),
    /// One has, and nothing that the store says any more counts.
    Dead(FaultKind),
}

impl Health {
    /// The fault that has struck.
    pub fn fault(self) -> Option<FaultKind> {
        match self {
            Self::Sound => None,
            Self::Struck(fault) | Self::Dead(fault) => Some(fault),
        }
    }
}

/// Damage that has been done. Its steps are the history's, counted from 1, with 0 for the first open.
#[derive(Clone, Debug)]
pub struct Damage {
    /// The fault, aimed at the very write that it fell on.
    pub aim: Fault,
    /// The step that made that write.
    pub step: usize,
    /// From the first to the last of those whose bytes it may have changed.
    pub steps: RangeInclusive<usize>,
    /// Each later one that has synced bytes left, and whether some are in the same file.
    pub later: BTreeMap<usize, bool>,
}

/// The machine under a subject. See [`Subject::machine`](crate::Subject::machine).
#[allow(clippy::missing_errors_doc)]
pub trait Machine: Any {
    /// Ends the store, if it runs, and gives the next an empty disk.
    fn wipe(&mut self);

    /// Starts the store on what the disk holds.
    fn start(&mut self, settings: Settings) -> Result<Features>;

    /// Sets the fault that waits, or calls it off. It does nothing once one has struck.
    fn arm(&mut self, fault: Option<Fault>);

    /// The fault that waits for a file call, with the number that it has yet to let by.
    fn waiting(&self) -> Option<Fault> {
        None
    }

    /// The fault that has struck a file call in this life, aimed at that very call: by its kind,
    /// its file, and the number of such calls since the history's last operation began.
    fn struck(&self) -> Option<Fault> {
        None
    }

    /// Notes that the history's operation at index `step` is next. With `None`, the requests that
    /// follow are the judges' own, and no fault in a history can be aimed at them.
    fn reach(&mut self, _step: Option<usize>) {}

    /// Whether it has struck.
    fn health(&self) -> Health;

    /// Makes all that is written so far durable.
    fn settle(&mut self);

    /// Ends the store's life, and leaves the disk as `recovery` and any fault say. Returns the
    /// fault that had struck by then. An error is a finding.
    fn cut(&mut self, recovery: &Recovery) -> Result<Option<FaultKind>>;

    /// Damages what the last [`cut`](Self::cut) has left, unless there is nothing to damage.
    fn damage(&mut self, _: Fault) -> Option<Damage> {
        None
    }

    /// Why the store cannot be blamed for a failure in this history, if it cannot.
    fn inconclusive(&self) -> Option<String> {
        self.excuse()
    }

    /// The earlier name of [`inconclusive`](Self::inconclusive).
    #[doc(hidden)]
    fn excuse(&self) -> Option<String> {
        None
    }
}

/// How many crashes a store was put through, and of what kinds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CrashCounts {
    /// Lives that were ended, each followed by a recovery.
    pub points: u64,
    /// The points by their fault.
    pub faults: BTreeMap<FaultKind, u64>,
    /// Those that came between two requests, and not in a file call.
    pub between_requests: u64,
    /// Those that struck the first open.
    pub creations_interrupted: u64,
    /// Those that struck a recovery.
    pub recoveries_interrupted: u64,
    /// Recoveries that were held to a write which had been promised.
    pub promises_tested: u64,
    /// Recoveries that kept a write which had not been promised.
    pub unpromised_kept: u64,
    /// Recoveries that lost one.
    pub unpromised_lost: u64,
    /// Damage that the store met with an error or an exit.
    #[serde(skip_serializing_if = "is_zero")]
    pub damage_reported: u64,
    /// Damage to what it wrote last, after which no loss is held against it.
    #[serde(skip_serializing_if = "is_zero")]
    pub damage_excused: u64,
}

impl CrashCounts {
    /// Whether there was no crash.
    pub fn is_empty(&self) -> bool {
        self.points == 0
    }

    /// Counts the end of a life: by the fault that had `struck`, or else by an `unprompted` one
    /// between two requests.
    pub(crate) fn count(&mut self, struck: Option<FaultKind>, unprompted: FaultKind) {
        self.points += 1;
        self.between_requests += u64::from(struck.is_none());
        *self.faults.entry(struck.unwrap_or(unprompted)).or_default() += 1;
    }
}

impl AddAssign<&Self> for CrashCounts {
    fn add_assign(&mut self, other: &Self) {
        self.points += other.points;
        for (&fault, count) in &other.faults {
            *self.faults.entry(fault).or_default() += count;
        }
        self.between_requests += other.between_requests;
        self.creations_interrupted += other.creations_interrupted;
        self.recoveries_interrupted += other.recoveries_interrupted;
        self.promises_tested += other.promises_tested;
        self.unpromised_kept += other.unpromised_kept;
        self.unpromised_lost += other.unpromised_lost;
        self.damage_reported += other.damage_reported;
        self.damage_excused += other.damage_excused;
    }
}
