//! Counts the situations in which stores break and measures sizes, to show how far a campaign got.
//!
//! It follows the operations alone. So it describes the workload, whatever the subject made of it.

mod handles;
mod keys;
mod sizes;

use crate::{Features, Limits, Op, Reply, Settings};
pub use handles::Effect;
pub(crate) use handles::{Handles, Tier};
use keys::Keys;
use sizes::Sizes;
use std::fmt;

/// Follows one history and counts the named situations that it reaches.
pub struct Situations(Vocabulary, Sizes);

enum Vocabulary {
    Handles(Box<Handles>),
    Keys(Box<Keys>),
}

impl Situations {
    /// Starts on a log opened with `settings`, whose records age as those say.
    pub fn new(settings: Settings) -> Self {
        Self(Vocabulary::Handles(Box::new(Handles::new(settings))), Sizes::default())
    }

    /// Starts on a store of keys. Only the situations that it can be put in are counted.
    pub fn keyed(features: Features, limits: Limits) -> Self {
        Self(Vocabulary::Keys(Box::new(Keys::new(features, limits))), Sizes::default())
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

    /// The largest of each quantity that arose. After a crash, only those `of_one_request` are known.
    pub fn largest(
        &self,
        of_one_request: bool,
    ) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        self.1.largest(of_one_request)
    }

    /// Takes the next operation into account.
    pub fn observe(&mut self, op: &Op) -> Effect {
        let Self(vocabulary, sizes) = self;
        sizes.observe(op);
        match vocabulary {
            Vocabulary::Handles(handles) => return handles.observe_with_sizes(op, sizes),
            Vocabulary::Keys(keys) => keys.observe_with_sizes(op, sizes),
        }
        Effect::default()
    }

    /// Takes the length of its reply into account.
    pub fn observe_reply(&mut self, reply: &Reply) {
        self.1.observe_reply(reply);
    }
}

impl fmt::Debug for Situations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.counts()).finish()
    }
}
