//! The truth: everything that was ever written, with the instant it was written.
//!
//! It knows nothing of tiers and forgets nothing, so it can say what any read should have
//! returned and, when the answer was wrong, where that answer came from.

mod handles;
mod keys;
pub(crate) mod strata;

pub(crate) use handles::Model;
pub(crate) use keys::KeyRange;

/// The number of writes and explicit folds accepted so far.
pub(crate) type Instant = u64;
