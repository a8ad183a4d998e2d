//! What became of a call, and the rule that allowed it.

use serde::{Deserialize, Serialize};
use std::fmt;

/// What became of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Fate {
    /// It was synced in time, or no power cut has come.
    Durable,
    /// It was not synced, and got to the disk all the same.
    Kept,
    Torn,
    /// The file grew by the write, and has zeros in place of its bytes.
    Zeroed,
    Lost,
    Failed,
    /// The store was killed before it was done.
    Interrupted,
}

/// Why a power cut could lose, tear or zero a change. It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Rule {
    UnsyncedWrite,
    UnsyncedLength,
    UnsyncedName,
    FailedSync,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::UnsyncedWrite => "each sector of an unsynced write may be old or new",
            Self::UnsyncedLength => "an unsynced change of length may be lost",
            Self::UnsyncedName => "an unsynced change to a folder may be lost",
            Self::FailedSync => "a later sync does not save the writes of one that failed",
        })
    }
}
