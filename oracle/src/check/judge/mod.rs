//! The classifier: compares one reply with what was expected of it.

mod handles;
mod keys;

use super::expect::Expect;
use crate::model::{Instant, Model};
use crate::{Bytes, Class, Error, Features, Finding, Limits, Op, Record, Reply};

/// A wrong reply. It borrows its evidence, since a lossy design gives millions of these and only
/// the first of each kind is ever put into words.
pub(crate) struct Mismatch<'a> {
    pub(crate) class: Class,
    evidence: Evidence<'a>,
}

enum Evidence<'a> {
    /// The wrong answer for a handle at an instant.
    Answer {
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
}

impl<'a> Mismatch<'a> {
    fn answer(class: Class, handle: u64, at: Instant, got: Option<&'a Record>) -> Self {
        Self { class, evidence: Evidence::Answer { handle, at, got } }
    }

    pub(crate) fn words(
        class: Class,
        handle: Option<u64>,
        expected: impl ToString,
        got: impl ToString,
    ) -> Self {
        let (expected, got) = (expected.to_string(), got.to_string());
        Self { class, evidence: Evidence::Words { handle, expected, got } }
    }

    pub(crate) fn error(error: &Error) -> Self {
        Self::words(error.class, None, "an answer", &error.message)
    }

    pub(crate) fn into_finding(self, model: &Model, after: usize, request: &Op) -> Finding {
        let mut concerned = None;
        let (handle, expected, got) = match self.evidence {
            Evidence::Value { key, at, got } => {
                let [expected, got] =
                    [model.keys.value_at(&key, at), got].map(|value| match value {
                        Some(value) => format!("key {key} = {value}"),
                        None => format!("nothing for key {key}"),
                    });
                concerned = Some(key);
                (None, expected, got)
            }
            Evidence::Words { handle, expected, got } => (handle, expected, got),
            Evidence::Answer { handle, at, got } => {
                let got =
                    got.map_or_else(|| format!("nothing for handle {handle}"), Record::to_string);
                (Some(handle), model.describe(handle, at), got)
            }
        };
        let (request, terms) = (request.clone(), (Features::all(), Limits::default()));
        Finding { class: self.class, after, request, handle, key: concerned, expected, got, terms }
    }
}

/// The model as of the moment that a reply was given.
#[derive(Clone, Copy)]
pub(crate) struct Judge<'m> {
    pub(crate) model: &'m Model,
    pub(crate) now: Instant,
}

impl Judge<'_> {
    #[inline]
    pub(crate) fn reply<'a>(
        self,
        expect: &Expect,
        reply: &'a Result<Reply, Error>,
    ) -> Option<Mismatch<'a>> {
        let reply = match (expect, reply) {
            (Expect::Refusal, Err(Error { class: Class::Error, .. })) => return None,
            (_, Err(error)) => return Some(Mismatch::error(error)),
            (_, Ok(reply)) => reply,
        };
        let wrong_write = |handle, what, expected: &u64, got: &u64| {
            let words = |number| format!("{what} {number}");
            (expected != got)
                .then(|| Mismatch::words(Class::Corrupt, Some(handle), words(expected), words(got)))
        };
        match (expect, reply) {
            (Expect::Done, Reply::Done) => None,
            (Expect::Refusal, _) => {
                Some(Mismatch::words(Class::Accepted, None, "an error", format!("{reply:?}")))
            }
            (Expect::Handle(handle), Reply::Handle(got)) => {
                wrong_write(*handle, "handle", handle, got)
            }
            (Expect::Version { handle, version }, Reply::Version(got)) => {
                wrong_write(*handle, "version", version, got)
            }
            (&Expect::Point { handle, at }, Reply::Record(got)) => {
                self.point(handle, at, got.as_ref())
            }
            (Expect::Span(span), Reply::Records(got)) => self.span(span, got),
            (&Expect::Window { handle, budget, at }, Reply::Records(got)) => {
                self.window(handle, budget, at, got)
            }
            (Expect::Value { key, at }, Reply::Value(got)) => self.value(key, *at, got.as_ref()),
            (Expect::Rows(rows), Reply::Rows(got)) => self.rows(rows, got),
            (Expect::Row(rows), Reply::Row(got)) => self.rows(rows, got.as_slice()),
            (Expect::Stats(bounds), Reply::Stats(stats)) => {
                let (class, expected) = bounds.broken_by(stats)?;
                Some(Mismatch::words(class, None, expected, format!("{stats:?}")))
            }
            _ => Some(Mismatch::words(
                Class::Protocol,
                None,
                "a reply of the request's kind",
                format!("{reply:?}"),
            )),
        }
    }
}
