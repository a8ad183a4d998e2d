//! The settings that decide when records fold and where they go.

use crate::ConfigError;

/// Where a folded record goes. Both policies give the same answers to every read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// Into the digest of its *home block*, `(handle - 1) / B`. Fragmentation stays within
    /// ⌈*n*/*B*⌉ + 2(*C* + *B*), whatever the edits.
    #[default]
    Mend,
    /// Into a fresh digest for each run of the block, as in the paper. Every edit of a folded
    /// record can add two pieces to the index for good.
    Paper,
}

/// How much an explicit fold does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FoldLevel {
    /// Level 0: fold the records that are demoted and waiting.
    Pending,
    /// Level 1: demote every hot record too, and fold all as one block.
    All,
    /// Level 2: as [`All`](Self::All), then make each home block one run.
    Compact,
}

/// A log's settings. The default is a capacity of 256, blocks of 64 and [`Policy::Mend`].
///
/// ```
/// use cascade_log::{Config, Policy};
///
/// let config = Config::new(1024, 128)?.with_policy(Policy::Paper);
/// assert_eq!((config.capacity(), config.block()), (1024, 128));
/// assert!(Config::new(0, 64).is_err());
/// # Ok::<(), cascade_log::ConfigError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Config {
    capacity: u64,
    block: u64,
    policy: Policy,
}

impl Config {
    /// Keeps the `capacity` most recently written records hot, and folds after every `block`
    /// demotions. Nothing is allocated up front, so either may be as large as you like.
    ///
    /// # Errors
    /// If either is zero.
    pub fn new(capacity: u64, block: u64) -> Result<Self, ConfigError> {
        match (capacity, block) {
            (0, _) => Err(ConfigError::ZeroCapacity),
            (_, 0) => Err(ConfigError::ZeroBlock),
            _ => Ok(Self { capacity, block, policy: Policy::default() }),
        }
    }

    /// The same settings with another fold policy.
    #[must_use]
    pub fn with_policy(self, policy: Policy) -> Self {
        Self { policy, ..self }
    }

    /// *C*, the most records that are hot at once.
    pub fn capacity(&self) -> u64 {
        self.capacity
    }

    /// *B*, the number of demotions that triggers a fold.
    pub fn block(&self) -> u64 {
        self.block
    }

    /// The fold policy.
    pub fn policy(&self) -> Policy {
        self.policy
    }
}

impl Default for Config {
    fn default() -> Self {
        Self { capacity: 256, block: 64, policy: Policy::default() }
    }
}
