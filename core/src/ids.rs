//! The three counters, as types, so that one cannot be passed for another.

use std::fmt;

macro_rules! counter {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u64);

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
