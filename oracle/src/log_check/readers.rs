//! `Reader` and `publish`, without threads: a reader shows the last publication, no more and no less.
//!
//! Publishing makes the next writes copy their paths, so it comes in bursts. Between them the log
//! writes in place, which is other code.

use super::compare::{Expected, agree, describes, during};
use super::ledger::Instant;
use super::view::{LogForm, LogReader, View};
use crate::{Class, Result};
use std::collections::BTreeMap;

/// The number of updates, after a reader is made, that may be published.
const BURST: u32 = 12;

#[derive(Default)]
pub(super) struct Readers {
    /// Each under the token that it lasts as long as.
    held: BTreeMap<u64, Box<dyn LogReader>>,
    published: Instant,
    burst: u32,
}

impl Readers {
    /// This instant as a new reader has it, if the store has readers.
    pub(super) fn add(
        &mut self,
        token: u64,
        store: &mut dyn LogForm,
        now: Instant,
    ) -> Option<Box<dyn View>> {
        let reader = store.reader()?;
        (self.published, self.burst) = (now, BURST);
        self.held.insert(token, reader.fork());
        Some(reader.latest())
    }

    pub(super) fn remove(&mut self, token: u64) {
        self.held.remove(&token);
    }

    /// Follows an update, which it publishes if a burst is on and the update is `chosen`.
    pub(super) fn follow(
        &mut self,
        store: &mut dyn LogForm,
        chosen: bool,
        model: Expected<'_>,
    ) -> Result<()> {
        let Some(left) = self.burst.checked_sub(1) else { return Ok(()) };
        self.burst = left;
        if chosen { self.publish(store, model) } else { self.check(model) }
    }

    pub(super) fn publish(&mut self, store: &mut dyn LogForm, model: Expected<'_>) -> Result<()> {
        store.publish();
        self.published = *model.at;
        self.check(model)
    }

    /// Checks the oldest reader and the newest.
    pub(super) fn check(&self, model: Expected<'_>) -> Result<()> {
        let (model, mut held) = (Expected { at: &self.published, ..model }, self.held.values());
        [held.next(), held.next_back()].into_iter().flatten().try_for_each(|reader| {
            let latest = reader.latest();
            let (got, expected) = (latest.stats().epoch.0, self.published.counts.epoch);
            let class = if got < expected { Class::Stale } else { Class::Skewed };
            agree(class, "the epoch that a reader sees", got, expected)?;
            let newest = model.resolve(&*latest, self.published.counts.handles);
            newest.and_then(|_| model.stats(&*latest)).map_err(during("as a reader sees it"))
        })
    }

    pub(super) fn audit(&self, model: Expected<'_>) -> Result<()> {
        self.held.values().take(1).try_for_each(|reader| describes(reader, &["Reader"]))?;
        self.check(model)
    }
}
