//! Holds an answer against the model, and says how it is wrong.

use super::ledger::{Counts, Instant, Ledger, Truth};
use super::view::{RecordRead, View};
use crate::util::words::clip;
use crate::{Body, Class, Error, Record, Result};
use cascade_log::Handle;
use std::cmp::Ordering::{Equal, Greater, Less};
use std::fmt::{Debug, Display};

/// Up to this epoch every probe is made, and after it only those that the request draws. A shrunk
/// history is short, so it keeps the probe that failed.
const SHORT: u64 = 40;

/// The model at one instant.
#[derive(Clone, Copy)]
pub(super) struct Expected<'a> {
    pub(super) ledger: &'a Ledger,
    pub(super) at: &'a Instant,
    /// As [`LogForm::keeps_text`](super::view::LogForm::keeps_text).
    pub(super) text: [bool; 2],
}

/// Fails with `class` unless the log and the model agree on `what`.
#[inline]
pub(super) fn agree<T: PartialEq + Debug>(
    class: Class,
    what: impl Display,
    got: T,
    expected: T,
) -> Result<()> {
    if got == expected { Ok(()) } else { Err(disagreement(class, &what, &got, &expected)) }
}

#[cold]
fn disagreement(class: Class, what: &dyn Display, got: &dyn Debug, expected: &dyn Debug) -> Error {
    let [got, expected] = [got, expected].map(|value| clip(&format!("{value:?}"), 200));
    Error::of(class, format_args!("{what}: {got}\nthe model has {expected}"))
}

/// Adds to an error what was being done.
pub(super) fn during(what: impl Display) -> impl FnOnce(Error) -> Error {
    move |error| Error::of(error.class, format_args!("{error}\n{what}"))
}

/// Checks that a value's `Debug` form names its type.
pub(super) fn describes(value: &dyn Debug, names: &[&str]) -> Result<()> {
    let text = format!("{value:?}");
    let named = names.iter().any(|name| text.starts_with(name));
    agree(Class::Invariant, format_args!("{text:?} starts with one of {names:?}"), named, true)
}

impl<'a> Expected<'a> {
    pub(super) fn is_short(self) -> bool {
        self.ledger.now.counts.epoch <= SHORT
    }

    pub(super) fn truth(self, handle: u64) -> Option<Truth<'a>> {
        self.ledger.truth(handle, self.at)
    }

    /// Checks what a read gave for `handle`, and returns the part that the checker judges.
    pub(super) fn record(
        self,
        handle: u64,
        seen: Option<RecordRead<'_>>,
    ) -> Result<Option<Record>> {
        let (seen, truth) = match (seen, self.truth(handle)) {
            (Some(seen), Some(truth)) => (seen, truth),
            (None, None) => return Ok(None),
            (None, Some(_)) => {
                return Err(Error::of(
                    Class::Dangling,
                    format_args!("nothing for handle {handle}"),
                ));
            }
            (Some(RecordRead { record, .. }), None) => {
                let later = self.ledger.truth(record.handle, &self.ledger.now).is_some();
                let class = match later && self.truth(record.handle).is_none() {
                    true => Class::Skewed,
                    false => Class::Corrupt,
                };
                return Err(Error::of(class, format_args!("{record}, where there is nothing")));
            }
        };
        let RecordRead { record, cost, refs, folded } = seen;
        agree(Class::Corrupt, "the record's handle", record.handle, handle)?;
        let class = match record.version.cmp(&truth.version) {
            Less => Class::Stale,
            Greater if self.at.counts.epoch < self.ledger.now.counts.epoch => Class::Skewed,
            Greater | Equal => Class::Corrupt,
        };
        agree(class, format_args!("version of handle {handle}"), record.version, truth.version)?;
        agree(Class::Corrupt, format_args!("cost of handle {handle}"), cost, truth.cost)?;
        agree(Class::Corrupt, format_args!("references of handle {handle}"), &*refs, truth.refs)?;
        let is_folded = truth.digest.is_some();
        agree(Class::Invariant, format_args!("handle {handle} is folded"), folded, is_folded)?;
        let body = match self.text[usize::from(folded)] {
            true => Body::Payload(truth.payload.clone()),
            false => Body::Summary(truth.summary),
        };
        agree(Class::Corrupt, format_args!("content of handle {handle}"), &record.body, &body)?;
        Ok(Some(record))
    }

    pub(super) fn resolve(self, view: &dyn View, handle: u64) -> Result<Option<Record>> {
        self.record(handle, view.resolve(Handle(handle))?)
    }

    pub(super) fn stats(self, view: &dyn View) -> Result<()> {
        let stats = view.stats();
        let cascade_log::Stats { handles, live, runs, working_set, folded, splices, .. } = stats;
        let got =
            Counts { epoch: stats.epoch.0, handles, live, runs, working_set, folded, splices };
        agree(Class::Invariant, "statistics", got, self.at.counts)?;
        agree(Class::Invariant, "fragmentation", stats.fragmentation(), live + runs)
    }

    /// Checks what a view says of itself as a whole: its statistics, runs and invariants.
    pub(super) fn shape(self, view: &dyn View) -> Result<()> {
        self.stats(view)?;
        if let Some(runs) = view.runs() {
            agree(Class::Invariant, "runs", runs, self.ledger.runs(self.at))?;
        }
        view.check()
    }

    /// Checks the shape, and every record.
    pub(super) fn whole(self, view: &dyn View) -> Result<()> {
        self.shape(view)?;
        self.forwards(view, 0, u64::MAX).map(drop)
    }
}
