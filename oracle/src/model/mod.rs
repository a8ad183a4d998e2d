//! The truth: everything that was ever written, with the instant it was written.
//!
//! It knows nothing of tiers and forgets nothing, so it can say what any read should have
//! returned and, when the answer was wrong, where that answer came from.

mod apply;
pub(crate) mod audit;
mod bounds;
pub(crate) mod expect;
mod handles;
mod keys;
pub(crate) mod strata;

use crate::subject::held::Cursor;
use crate::{Bytes, ClaimedBounds, Features, Settings};
use bounds::Bounds;
pub(crate) use handles::Write;
pub(crate) use keys::KeyRange;
use std::collections::BTreeMap;

/// The number of writes and explicit folds accepted so far.
pub(crate) type Instant = u64;

#[derive(Clone, Default)]
pub(crate) struct Model {
    records: Vec<handles::Versions>,
    pub(crate) keys: keys::Keys,
    pub(crate) now: Instant,
    pub(crate) bounds: Bounds,
    tokens: BTreeMap<u64, Instant>,
    /// Each cursor over handles, with its instant and its upper bound.
    scans: BTreeMap<u64, Cursor<(Instant, u64)>>,
    key_cursors: BTreeMap<u64, KeyCursor>,
    /// When the open transaction began, and the keys that it has written.
    transaction: Option<(Instant, Vec<Bytes>)>,
}

#[derive(Clone)]
struct KeyCursor {
    /// What is left to read or, for one that is stepped, its bounds.
    range: KeyRange,
    at: Instant,
    /// The key that it has been stepped to.
    on: Option<Bytes>,
}

impl Model {
    pub(crate) fn new(settings: Settings, features: Features, claimed: ClaimedBounds) -> Self {
        let bounds = Bounds::new(settings, features.contains(Features::MEND), claimed);
        Self { bounds, ..Self::default() }
    }

    /// The instant that a read at `token` names.
    pub(crate) fn instant(&self, token: Option<u64>) -> Instant {
        token.and_then(|token| self.tokens.get(&token).copied()).unwrap_or(self.now)
    }

    pub(crate) fn is_on_a_row(&self, cursor: u64) -> bool {
        self.key_cursors.get(&cursor).is_some_and(|cursor| cursor.on.is_some())
    }
}
