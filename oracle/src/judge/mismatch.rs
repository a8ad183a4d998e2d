//! What a judge finds wrong, before it is put into words.

use super::verdict::kind;
use crate::isolation::{Violation, Witness};
use crate::model::{Instant, Model};
use crate::{Bytes, Class, Error, Finding, Op, Record};
use std::sync::Arc;

/// It borrows its evidence, since a lossy design gives millions of these and only the first of
/// each kind becomes a [`Finding`].
pub(crate) struct Mismatch<'a> {
    pub(crate) class: Class,
    /// Whether the store's state is unknown from here on, so that the run must end.
    pub(super) is_fatal: bool,
    evidence: Evidence<'a>,
    /// What the expected answer rests on, if that is not the model alone.
    basis: &'static str,
    cited: Vec<(usize, &'static str)>,
}

pub(super) enum Evidence<'a> {
    /// The wrong answer for a handle at an instant.
    Record {
        handle: u64,
        at: Instant,
        got: Option<&'a Record>,
    },
    /// The wrong value for a key at an instant.
    Value {
        key: Bytes,
        at: Instant,
        got: Option<&'a Bytes>,
    },
    Words {
        handle: Option<u64>,
        expected: String,
        got: String,
    },
    Calls(Box<Calls>),
}

/// What is wrong with several clients' calls.
pub(super) struct Calls {
    violation: Violation,
    witness: Witness,
    /// The step and the request with which a history that shows it can end.
    place: Option<(usize, Op)>,
    /// Another that was found at the same time.
    next: Option<Mismatch<'static>>,
}

impl<'a> Mismatch<'a> {
    pub(super) fn new(class: Class, evidence: Evidence<'a>) -> Self {
        Self { class, is_fatal: false, evidence, basis: "", cited: Vec::new() }
    }

    pub(super) fn words(
        class: Class,
        handle: Option<u64>,
        expected: impl ToString,
        got: impl ToString,
    ) -> Self {
        let (expected, got) = (expected.to_string(), got.to_string());
        Self::new(class, Evidence::Words { handle, expected, got })
    }

    pub(crate) fn error(error: &Error) -> Self {
        Self::words(error.class, None, "an answer", &error.message).fatal()
    }

    pub(crate) fn of_clients(
        violation: Violation,
        witness: Witness,
        place: Option<(usize, Op)>,
    ) -> Self {
        let (class, next) = (violation.class, None);
        Self::new(class, Evidence::Calls(Box::new(Calls { violation, witness, place, next })))
    }

    /// For one of several clients: the same, followed by `next`.
    pub(super) fn and(mut self, next: Mismatch<'static>) -> Self {
        if let Evidence::Calls(calls) = &mut self.evidence {
            calls.next = Some(next);
        }
        self
    }

    pub(super) fn take_next(&mut self) -> Option<Mismatch<'static>> {
        if let Evidence::Calls(calls) = &mut self.evidence { calls.next.take() } else { None }
    }

    /// As [`Finding::kind`], were it found at `request`.
    pub(super) fn kind(&self, request: &Op) -> (Class, &'static str) {
        let Evidence::Calls(calls) = &self.evidence else {
            return kind(self.class, None, request.name());
        };
        let request = calls.place.as_ref().map_or(request, |(_, request)| request);
        kind(self.class, calls.violation.anomaly, calls.witness.read.unwrap_or(request.name()))
    }

    pub(super) fn fatal(self) -> Self {
        Self { is_fatal: true, ..self }
    }

    pub(super) fn because(self, basis: &'static str) -> Self {
        Self { basis, ..self }
    }

    /// Names earlier calls that are part of it: each by its step, from 1, and with its part.
    pub(super) fn citing(mut self, calls: impl IntoIterator<Item = (usize, &'static str)>) -> Self {
        self.cited.extend(calls);
        self
    }

    /// For a judge that finds it in a call of its own, which the record does not have.
    pub(crate) fn into_error(self, model: &Model) -> Error {
        let Finding { class, expected, got, .. } = self.into_finding(model, 0, &Op::Stats);
        Error::of(class, format_args!("{got}\nthe model has {expected}"))
    }

    pub(crate) fn into_finding(self, model: &Model, after: usize, request: &Op) -> Finding {
        let Self { class, evidence, basis, cited, .. } = self;
        let (mut anomaly, mut witness, mut place) = (None, None, None);
        let (handle, key, [expected, got]) = match evidence {
            Evidence::Calls(calls) => {
                (anomaly, witness, place) =
                    (calls.violation.anomaly, Some(Arc::new(calls.witness)), calls.place);
                (None, None, [calls.violation.expected, calls.violation.got])
            }
            Evidence::Value { key, at, got } => {
                let words = [model.keys.value_at(&key, at), got].map(|value| match value {
                    Some(value) => format!("key {key} = {value}"),
                    None => format!("nothing for key {key}"),
                });
                (None, Some(key), words)
            }
            Evidence::Words { handle, expected, got } => (handle, None, [expected, got]),
            Evidence::Record { handle, at, got } => {
                let nothing = || format!("nothing for handle {handle}");
                let got = got.map_or_else(nothing, Record::to_string);
                (Some(handle), None, [model.describe(handle, at), got])
            }
        };
        let (after, request) = place.unwrap_or_else(|| (after, request.clone()));
        let (expected, (strike, is_timed, options, terms)) = (expected + basis, Default::default());
        Finding {
            class,
            anomaly,
            after,
            prelude: Vec::new(),
            request,
            handle,
            key,
            expected,
            got,
            cited,
            strike,
            witness,
            is_timed,
            options,
            terms,
        }
    }
}
