//! `Reader` and `publish`, without threads: a reader shows the last publication, no more and no less.
//!
//! Publishing makes the next writes copy their paths, so it comes in bursts. Between them the log
//! writes in place, which is other code.

use super::compare::{Expected, agree, during};
use super::driver::OpenLog;
use super::ledger::Instant;
use crate::Result;
use crate::judge::classify::classify;

/// The number of updates, after a reader is made, that may be published.
const BURST: u32 = 12;

#[derive(Default)]
pub(super) struct Publications {
    last: Instant,
    /// The updates left in this burst.
    burst: u32,
}

impl Publications {
    /// Follows the making of a reader, which publishes.
    pub(super) fn start_burst(&mut self, now: Instant) {
        (self.last, self.burst) = (now, BURST);
    }

    /// Follows an update, which it publishes if a burst is on and the update is `chosen`.
    pub(super) fn follow(
        &mut self,
        log: &mut OpenLog,
        chosen: bool,
        now: Expected<'_>,
    ) -> Result<()> {
        let Some(left) = self.burst.checked_sub(1) else { return Ok(()) };
        self.burst = left;
        if chosen { self.publish(log, now) } else { self.check(log, now) }
    }

    pub(super) fn publish(&mut self, log: &mut OpenLog, now: Expected<'_>) -> Result<()> {
        log.store.publish();
        self.last = *now.at;
        self.check(log, now)
    }

    /// Checks the oldest reader and the newest.
    pub(super) fn check(&self, log: &OpenLog, now: Expected<'_>) -> Result<()> {
        let (then, mut readers) = (Expected { at: &self.last, ..now }, log.readers.values());
        [readers.next(), readers.next_back()].into_iter().flatten().try_for_each(|reader| {
            let latest = reader.latest();
            let (got, expected) = (latest.stats().epoch.0, self.last.counts.epoch);
            let class = classify(Some(got).into(), expected);
            agree(class, "the epoch that a reader sees", got, expected)?;
            let newest = then.resolve(&*latest, self.last.counts.handles);
            newest.and_then(|()| then.stats(latest.stats())).map_err(during("as a reader sees it"))
        })
    }
}
