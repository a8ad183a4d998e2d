//! What a store promises of transactions that overlap.

use crate::Features;
use serde::{Deserialize, Serialize};
use std::fmt;

/// An isolation level. A store declares one by its [feature](Self::feature).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Isolation {
    /// A transaction sees its own writes and every commit acknowledged before it began, and nothing
    /// that is uncommitted. Two transactions' writes take effect in one order on every key.
    ReadCommitted,
    /// Also, its reads are of one instant, and it does not commit over a later write.
    Snapshot,
    /// As `ReadCommitted`, and one serial order of the committed transactions explains their reads.
    Serializable,
}

impl Isolation {
    /// Every level.
    pub const ALL: &[Self] = &[Self::ReadCommitted, Self::Snapshot, Self::Serializable];

    /// The feature by which a store in Rust declares it.
    pub fn feature(self) -> Features {
        match self {
            Self::ReadCommitted => Features::READ_COMMITTED,
            Self::Snapshot => Features::SNAPSHOT_ISOLATION,
            Self::Serializable => Features::SERIALIZABLE,
        }
    }

    /// The last of [`ALL`](Self::ALL) that `features` declare.
    pub fn of(features: Features) -> Option<Self> {
        Self::ALL.iter().copied().rfind(|level| features.contains(level.feature()))
    }

    /// `features`, with this level in place of theirs.
    pub(crate) fn imposed_on(self, features: Features) -> Features {
        (features - Features::LEVELS) | self.feature()
    }
}

impl fmt::Display for Isolation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
