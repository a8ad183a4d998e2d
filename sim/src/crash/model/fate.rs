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

macro_rules! rules {
    ($($rule:ident, [$($seen:literal),*], $text:literal;)*) => {
        /// Why a power cut could lose, tear or zero a change. It displays as a sentence.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub(crate) enum Rule {
            $($rule,)*
        }

        impl Rule {
            #[cfg(test)]
            pub(super) const ALL: &[Self] = &[$(Self::$rule),*];

            /// The file systems that `.ci/filesystems` has seen to need it.
            pub(super) fn seen_on(self) -> &'static [&'static str] {
                match self {
                    $(Self::$rule => &[$($seen),*],)*
                }
            }

            fn text(self) -> &'static str {
                match self {
                    $(Self::$rule => $text,)*
                }
            }
        }
    };
}

rules! {
    UnsyncedWrite, ["ext4", "XFS", "btrfs"], "an unsynced write may be lost";
    TornWrite, ["ext4", "XFS", "btrfs"], "some sectors of an unsynced write may persist without the others";
    UnsyncedLength, ["ext4", "XFS", "btrfs"], "an unsynced append or other change of length may be lost, whole or in part";
    ZeroedAppend, ["ext4", "XFS", "btrfs"], "an unsynced append may read as zeros";
    ZeroedBlocks, ["ext4", "XFS", "btrfs"], "whole blocks of an unsynced append may read as zeros";
    ZeroedTruncation, ["ext4", "XFS", "btrfs"], "an unsynced truncation may be lost and yet zero the rest of its block";
    StaleBytes, ["XFS", "btrfs"], "bytes that a truncation cut off may come back in place of what was to follow them";
    UnsyncedName, ["ext4", "XFS", "btrfs"], "an unsynced change to a folder may be lost";
    OtherSync, ["ext4", "XFS", "btrfs"], "a change to a folder may be lost in spite of a later sync of something else, or of its file's data alone";
    ReorderedNames, ["btrfs"], "a change to a folder may be lost though a later one, to something that was synced, persists";
    TwoNames, ["btrfs"], "a file may keep an old name beside its new one, until the old folder is synced";
    SplitRename, ["btrfs"], "a rename may remove a recent file at its target, and yet not move an unsynced file there";
    OrphanedFile, ["btrfs"], "a file that was linked or moved into a new, unsynced folder may be lost with it";
    FailedSync, [], "a later sync does not save the writes of one that failed (as on Linux)";
    TornSector, [], "an unsynced write may be torn within a sector (only on the disk tier's device)";
    PosixLengthOrder, [], "a change of length may be lost though a later one persists (only `posix` allows it)";
    PosixFolderSync, [], "a change to a folder may be lost until that very folder is synced (only `posix` allows it)";
    PosixNameOrder, [], "unsynced changes to different names may persist in any order (only `posix` allows it)";
}

#[cfg(test)]
impl Rule {
    /// As in JSON and in the manual.
    pub(super) fn name(self) -> String {
        serde_json::to_string(&self).unwrap_or_default().replace('"', "")
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())?;
        match self.seen_on() {
            [] => Ok(()),
            [one] => write!(f, " (seen on {one})"),
            [most @ .., last] => write!(f, " (seen on {} and {last})", most.join(", ")),
        }
    }
}
