//! The checker's plan without a subject, for those who write histories.

use super::expect::Skip;
use super::plan::Planner;
use crate::model::KeyRange;
use crate::{Bytes, Features, Limits, Op, Selection, Settings};
use std::fmt;

/// Follows a history as the checker would, and says which operations it would send.
pub struct Rehearsal(Planner);

impl Rehearsal {
    /// For a subject that declares these features and limits.
    pub fn new(features: Features, limits: Limits) -> Self {
        Self(Planner::new(Settings::default(), features).within(limits))
    }

    /// Takes the next operation into account.
    ///
    /// # Errors
    /// With the reason, if it would be skipped. It then changes nothing.
    pub fn admit(&mut self, op: &Op) -> Result<(), Skip> {
        self.0.try_plan(op).map(drop)
    }

    /// The selected keys that have a value now, in the selection's order.
    pub fn keys<'a>(&'a self, rows: &Selection) -> impl Iterator<Item = &'a Bytes> + use<'a> {
        self.0.model.keys.rows(&KeyRange::of(rows), self.0.model.now).map(|(key, _)| key)
    }
}

impl fmt::Debug for Rehearsal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rehearsal").field("features", &self.0.features).finish_non_exhaustive()
    }
}
