//! Runs a history on a subject, and hands each call to the [judges](crate::judge) as it ends.
//!
//! The executor decides what is sent and when, and knows nothing of right answers. Only the
//! requests in flight are kept, so the record of one client's history takes no memory.

mod clients;
mod executor;
mod faults;
mod readers;
mod rehearsal;
mod script;

use crate::{Class, Features, Finding, History, Isolation, Op, Reply, Subject, Verdict};
pub use rehearsal::Rehearsal;
use std::fmt;
use std::time::Duration;

/// Runs `history` on `subject`, judges every answer, and ends with an audit of every handle or
/// key: now, at each token still held, and once more after a reopen.
///
/// A wrong answer does not end the run. A failure after which the subject's state is anyone's
/// guess does: a panic, a crash, an error, a wrong handle from an append, or a cursor that steps
/// to a wrong row.
pub fn check(subject: &mut dyn Subject, history: &History) -> Verdict {
    Checker::new().run(subject, history)
}

/// One request and its answer, as shown to a [`Checker::watch`]er.
#[derive(Debug)]
#[non_exhaustive]
pub struct Exchange<'a> {
    /// The request.
    pub op: &'a Op,
    /// The answer, or `None` for an error.
    pub reply: Option<&'a Reply>,
    /// What is wrong with the answer, if anything.
    pub fault: Option<Class>,
    /// Whether the closing audit made the request, and not the history.
    pub audit: bool,
    /// How long the subject took, if the checker is [timed](Checker::timed).
    pub took: Option<Duration>,
}

/// [`check`], with options.
#[derive(Default)]
#[must_use]
pub struct Checker<'a> {
    timed: bool,
    without: Features,
    isolation: Option<Isolation>,
    crash_points: Option<u64>,
    counting_from: Option<usize>,
    until: Option<&'a dyn Fn(&Finding) -> bool>,
    stop: Option<&'a dyn Fn() -> bool>,
    watcher: Option<&'a mut dyn FnMut(Exchange<'_>)>,
}

impl<'a> Checker<'a> {
    /// No options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Times each request. Requests are then sent one at a time, not pipelined.
    pub fn timed(self, timed: bool) -> Self {
        Self { timed, ..self }
    }

    /// Treats the subject as if it did not declare these features.
    pub fn without(self, without: Features) -> Self {
        Self { without, ..self }
    }

    /// Holds several clients to this level, if one is given, and not to the subject's own.
    pub fn isolation(self, isolation: Option<Isolation>) -> Self {
        Self { isolation, ..self }
    }

    /// Crashes the subject no more than so many times, and goes on to the audit at the next fault.
    #[doc(hidden)]
    pub fn crash_points(self, crash_points: Option<u64>) -> Self {
        Self { crash_points, ..self }
    }

    /// For a history with faults that branches off one already checked: leaves the operations
    /// before the index `step` out of the verdict.
    #[doc(hidden)]
    pub fn counting_from(self, step: usize) -> Self {
        Self { counting_from: Some(step), ..self }
    }

    /// Ends the run at the first finding that is `wanted`.
    pub fn until(self, wanted: &'a dyn Fn(&Finding) -> bool) -> Self {
        Self { until: Some(wanted), ..self }
    }

    /// Asks `stop` every few requests, and gives up if it says so.
    pub fn stop_when(self, stop: &'a dyn Fn() -> bool) -> Self {
        Self { stop: Some(stop), ..self }
    }

    /// Shows `watcher` each exchange, in order.
    pub fn watch(self, watcher: &'a mut dyn FnMut(Exchange<'_>)) -> Self {
        Self { watcher: Some(watcher), ..self }
    }

    /// As [`check`].
    pub fn run(self, subject: &mut dyn Subject, history: &History) -> Verdict {
        executor::run(self, subject, history)
    }
}

impl fmt::Debug for Checker<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checker").field("timed", &self.timed).finish_non_exhaustive()
    }
}
