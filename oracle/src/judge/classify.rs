//! The one rule that names a wrong answer, for handles and keys, and before and after a crash.

use crate::Class;

/// What a wrong answer was.
pub(crate) enum Got {
    /// That there is no such handle or key.
    Nothing,
    /// What a write gave that handle or key, at this time.
    WrittenAt(u64),
    /// Something that no write gave it, or only one that was rolled back.
    NeverWritten,
}

impl From<Option<u64>> for Got {
    fn from(written: Option<u64>) -> Self {
        written.map_or(Self::NeverWritten, Self::WrittenAt)
    }
}

/// The class of a wrong answer to a read of the time `at`.
pub(crate) fn classify(got: Got, at: u64) -> Class {
    match got {
        Got::Nothing => Class::Dangling,
        Got::WrittenAt(written) if written <= at => Class::Stale,
        Got::WrittenAt(_) => Class::Skewed,
        Got::NeverWritten => Class::Corrupt,
    }
}
