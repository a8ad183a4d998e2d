//! Summaries that the caller makes, when and where it likes.

use super::{Log, State};
use crate::branch::Branch;
use crate::error::check_cost;
use crate::record::{Entry, Stamp};
use crate::{Epoch, Handle, WriteError};
use std::{fmt, iter};

/// Names the very write that is [due](Log::due) for a summary, so that a summary which arrives late
/// is never taken for that of a newer payload.
#[derive(Clone)]
pub struct Ticket {
    handle: Handle,
    written: Epoch,
    /// The instant at which it was given out.
    issued: (Branch, Epoch),
}

impl Ticket {
    /// The record to summarise.
    pub fn handle(&self) -> Handle {
        self.handle
    }
}

impl fmt::Debug for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ticket").field("handle", &self.handle).finish_non_exhaustive()
    }
}

impl<P, S: Clone> Log<P, S> {
    /// The payloads that have left the hot stratum and are waiting to fold, oldest first. There are
    /// fewer than *B*, and as many as the log has live records beyond *C*. O(log *n*) for each.
    ///
    /// Summarise them at leisure, and give each result to [`fold_with`](Self::fold_with). The log's
    /// own function is then a fallback, which keeps the bound on live records if *B* come to wait.
    /// With blocks of `u64::MAX` only an explicit fold calls it.
    ///
    /// ```
    /// use cascade_log::{Body, Config, Log};
    ///
    /// let mut log = Log::new(Config::new(1, 64)?, |text: &&str| text.chars().take(8).collect());
    /// let first = log.append("the pool allows ten connections", 5, &[])?;
    /// log.append("checkout timed out", 3, &[])?;
    ///
    /// let (ticket, text) = log.due().remove(0);
    /// assert_eq!(*text, "the pool allows ten connections");
    /// assert!(log.fold_with(&ticket, String::from("pool: 10"), 2)?);
    /// let record = log.resolve(first).expect("handles never dangle");
    /// assert_eq!((record.body, record.cost), (Body::Summary(&"pool: 10".into()), 2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn due(&self) -> Vec<(Ticket, &P)> {
        self.assert_whole();
        let due = |(handle, _)| {
            let live = self.now.live(handle).expect("a live record has a payload");
            let issued = (self.now.branch.clone(), self.now.stats.epoch);
            (Ticket { handle, written: live.written, issued }, &live.payload)
        };
        self.current_ageing().demoted().map(due).collect()
    }

    /// Folds one record that is [due](Self::due) into `summary`, which costs `cost`. Returns false,
    /// and changes nothing, if that record has since been superseded or folded. O(log *n* + *P*).
    ///
    /// # Errors
    /// If `cost` is zero.
    pub fn fold_with(
        &mut self,
        ticket: &Ticket,
        summary: S,
        cost: u32,
    ) -> Result<bool, WriteError> {
        check_cost(cost)?;
        self.make_ready()?;
        let (epoch, key) = (self.now.stats.next_epoch()?, ticket.handle.key());
        let (issued, now) = (&ticket.issued, &mut self.now);
        let parted = Branch::common((&issued.0, issued.1), (&now.branch, now.stats.epoch));
        let Some(live) = now.live(ticket.handle).filter(|live| {
            live.written == ticket.written
                && Some(live.written) <= parted
                && !self.ageing.is_hot(live.slot)
        }) else {
            return Ok(false);
        };
        let entry =
            Entry { stamp: Stamp { cost, ..live.stamp() }, refs: live.refs.clone(), summary };
        self.state = State::Poisoned;
        self.ageing.retire_one(live.slot);
        now.stats.working_set -= u64::from(live.cost);
        match now.tail.get(key) {
            Some(_) => now.tail.remove(key),
            None => drop(self.pool.release(now.index.take_live(key))),
        }
        now.index.insert_folded(key, iter::once(entry), &mut now.stats);
        now.stats.live -= 1;
        now.stats.folded += 1;
        now.stats.epoch = epoch;
        // Older records that a snapshot shares may still be live.
        *self.shared_until.get_mut() = self.shared_until.get_mut().saturating_add(1);
        self.state = State::Ready;
        Ok(true)
    }
}
