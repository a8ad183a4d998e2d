//! The three counters, as types, so that one cannot be passed for another.

use std::fmt;
use std::num::ParseIntError;
use std::str::FromStr;

macro_rules! counter {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
        pub struct $name(pub u64);

        impl From<u64> for $name {
            fn from(number: u64) -> Self {
                Self(number)
            }
        }

        impl From<$name> for u64 {
            fn from(counter: $name) -> Self {
                counter.0
            }
        }

        impl FromStr for $name {
            type Err = ParseIntError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.parse().map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

counter! {
    /// The permanent name of a record. The *k*-th append gets `Handle(k)`, counting from 1.
    Handle
}

impl Handle {
    /// The handle's position, counting from 0. `Handle(0)` wraps to `u64::MAX`, which no record
    /// has.
    #[inline(always)]
    pub(crate) fn key(self) -> u64 {
        self.0.wrapping_sub(1)
    }
}

counter! {
    /// How many times a record has been superseded.
    Version
}

counter! {
    /// An instant: how many appends, supersedes and explicit folds the log had accepted.
    Epoch
}
