//! The fields of `open`.

use serde::{Deserialize, Serialize};

/// What a store is opened with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// *C*, the most records that are hot at once.
    pub capacity: u64,
    /// *B*, the number of demotions that triggers a fold.
    pub block: u64,
    /// What an adapter may draw options of its own from. A trace keeps it.
    #[serde(skip_serializing_if = "is_zero")]
    pub seed: u64,
}

pub(crate) fn is_zero(number: &u64) -> bool {
    *number == 0
}

impl Settings {
    /// A capacity and a block size. A subject may refuse either if it is zero.
    pub fn new(capacity: u64, block: u64) -> Self {
        Self { capacity, block, seed: 0 }
    }

    /// The same settings with another seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub(crate) fn config(self) -> Result<cascade_log::Config, cascade_log::ConfigError> {
        cascade_log::Config::new(self.capacity, self.block)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(256, 64)
    }
}
