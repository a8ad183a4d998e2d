//! Holds an answer against the model, and says how it is wrong.

use super::ledger::{Counts, Instant, Ledger, Truth};
use super::view::{RecordRead, View};
use crate::judge::answers::handles::point;
use crate::model::{Model, Write};
use crate::util::words::clip;
use crate::{Body, Class, Error, Record, Result};
use cascade_log::{Handle, Stats};
use std::fmt::{Debug, Display};

/// Up to this epoch every probe is made, and after it only those that the request draws. A shrunk
/// history is short, so it keeps the probe that failed.
pub(super) const SHORT: u64 = 40;

/// The plain model and the ledger, at one instant.
#[derive(Clone, Copy)]
pub(super) struct Expected<'a> {
    pub(super) model: &'a Model,
    pub(super) ledger: &'a Ledger,
    pub(super) at: &'a Instant,
}

impl Ledger {
    pub(super) fn present<'a>(&'a self, model: &'a Model) -> Expected<'a> {
        Expected { model, ledger: self, at: &self.now }
    }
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

pub(super) fn ensure(what: impl Display, holds: bool) -> Result<()> {
    agree(Class::Invariant, what, holds, true)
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
    ensure(format_args!("{text:?} starts with one of {names:?}"), named)
}

impl<'a> Expected<'a> {
    pub(super) fn is_short(self) -> bool {
        self.ledger.now.counts.epoch <= SHORT
    }

    pub(super) fn truth(self, handle: u64) -> Option<Truth<'a>> {
        let version = self.model.version_at(handle, self.at.counts.epoch)?;
        let &Write { at: written, ref payload, cost, .. } = self.model.write(handle, version)?;
        let (refs, digest) = self.ledger.place(handle, version, self.at);
        Some(Truth { version, written, payload, cost, refs, digest })
    }

    /// The first and last handle of each run.
    fn runs(self) -> Vec<(u64, u64)> {
        let digest = |handle| (handle, self.truth(handle).and_then(|truth| truth.digest));
        let all: Vec<_> = (1..=self.at.counts.handles).map(digest).collect();
        let runs = all.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1.is_some());
        runs.map(|run| (run[0].0, run[run.len() - 1].0)).collect()
    }

    /// Checks what a read of the judge's own gave for `handle`.
    pub(super) fn record(self, handle: u64, read: Option<RecordRead<'_>>) -> Result<()> {
        let record = read.as_ref().map(|read| &read.record);
        if let Some(wrong) = point(self.model, handle, self.at.counts.epoch, record) {
            return Err(wrong.into_error(self.model));
        }
        read.map_or(Ok(()), |read| self.details(&read.record, (read.cost, &read.refs, read.folded)))
    }

    /// Checks the cost, references and folding of a record that is right by the plain model.
    #[inline]
    pub(super) fn details(self, record: &Record, got: (u32, &[Handle], bool)) -> Result<()> {
        let (&Record { handle, version, .. }, (cost, refs, folded)) = (record, got);
        let (true_refs, digest) = self.ledger.place(handle, version, self.at);
        let true_cost = self.model.write(handle, version).map_or(0, |write| write.cost);
        agree(Class::Corrupt, format_args!("cost of handle {handle}"), cost, true_cost)?;
        agree(Class::Corrupt, format_args!("references of handle {handle}"), refs, true_refs)?;
        agree(
            Class::Invariant,
            format_args!("handle {handle} is folded"),
            folded,
            digest.is_some(),
        )?;
        let (is_text, kept) = (matches!(record.body, Body::Payload(_)), self.ledger.text);
        agree(
            Class::Corrupt,
            format_args!("handle {handle} is text"),
            is_text,
            kept[folded as usize],
        )
    }

    pub(super) fn resolve(self, view: &dyn View, handle: u64) -> Result<()> {
        self.record(handle, view.resolve(Handle(handle))?)
    }

    pub(super) fn stats(self, stats: Stats) -> Result<()> {
        let Stats { handles, live, runs, working_set, folded, splices, .. } = stats;
        let got =
            Counts { epoch: stats.epoch.0, handles, live, runs, working_set, folded, splices };
        agree(Class::Invariant, "statistics", got, self.at.counts)?;
        agree(Class::Invariant, "fragmentation", stats.fragmentation(), live + runs)
    }

    /// Checks what a view says of itself as a whole: its statistics, runs and invariants.
    pub(super) fn shape(self, view: &dyn View) -> Result<()> {
        self.stats(view.stats())?;
        if let Some(runs) = view.runs() {
            agree(Class::Invariant, "runs", runs, self.runs())?;
        }
        view.check()
    }

    /// Checks the shape, and every record.
    pub(super) fn whole(self, view: &dyn View) -> Result<()> {
        self.shape(view)?;
        self.forwards(view, 0, u64::MAX)
    }
}
