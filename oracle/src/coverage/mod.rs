//! Counts the situations in which stores break, to show that a campaign got there.
//!
//! It follows the operations alone. So it describes the workload, whatever the subject made of it.

mod handles;
mod keys;

use crate::{Features, Limits, Op, Settings};
pub use handles::Effect;
pub(crate) use handles::{Handles, Tier};
use keys::Keys;
use std::fmt;

/// Follows one history and counts the named situations that it reaches.
pub struct Situations(Vocabulary);

enum Vocabulary {
    Handles(Box<Handles>),
    Keys(Box<Keys>),
}

impl Situations {
    /// Starts on a log opened with `settings`, whose records age as those say.
    pub fn new(settings: Settings) -> Self {
        Self(Vocabulary::Handles(Box::new(Handles::new(settings))))
    }

    /// Starts on a store of keys. Only the situations that it can be put in are counted.
    pub fn keyed(features: Features, limits: Limits) -> Self {
        Self(Vocabulary::Keys(Box::new(Keys::new(features, limits))))
    }

    /// Each situation's name and how often it arose, always in the same order.
    pub fn counts(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        let counts: Vec<_> = match &self.0 {
            Vocabulary::Handles(handles) => handles.counts().collect(),
            Vocabulary::Keys(keys) => keys.counts().collect(),
        };
        counts.into_iter()
    }

    /// The effect of a read that is no part of the history, such as the audit's.
    pub fn peek(&self, op: &Op) -> Effect {
        match &self.0 {
            Vocabulary::Handles(handles) => handles.peek(op),
            Vocabulary::Keys(_) => Effect::default(),
        }
    }

    /// Takes the next operation into account.
    pub fn observe(&mut self, op: &Op) -> Effect {
        match &mut self.0 {
            Vocabulary::Handles(handles) => return handles.observe(op),
            Vocabulary::Keys(keys) => keys.observe(op),
        }
        Effect::default()
    }
}

impl fmt::Debug for Situations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.counts()).finish()
    }
}
