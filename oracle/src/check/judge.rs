//! The classifier: compares one reply with what was expected of it.

use super::plan::{Expect, Span};
use crate::model::{Instant, Model};
use crate::{Class, Error, Finding, Op, Record, Reply};

/// A wrong reply. It borrows its evidence, since a lossy design gives millions of these and only
/// the first of each kind is ever put into words.
pub(crate) struct Fault<'a> {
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
    Words {
        handle: Option<u64>,
        expected: String,
        got: String,
    },
}

impl<'a> Fault<'a> {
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
        let (handle, expected, got) = match self.evidence {
            Evidence::Words { handle, expected, got } => (handle, expected, got),
            Evidence::Answer { handle, at, got } => {
                let got =
                    got.map_or_else(|| format!("nothing for handle {handle}"), Record::to_string);
                (Some(handle), model.describe(handle, at), got)
            }
        };
        Finding { class: self.class, after, request: request.clone(), handle, expected, got }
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
    ) -> Option<Fault<'a>> {
        let reply = match (expect, reply) {
            (Expect::Refusal, Err(Error { class: Class::Error, .. })) => return None,
            (_, Err(error)) => return Some(Fault::error(error)),
            (_, Ok(reply)) => reply,
        };
        let wrong_write = |handle, what, expected: &u64, got: &u64| {
            let words = |number| format!("{what} {number}");
            (expected != got)
                .then(|| Fault::words(Class::Corrupt, Some(handle), words(expected), words(got)))
        };
        match (expect, reply) {
            (Expect::Done, Reply::Done) => None,
            (Expect::Refusal, _) => {
                Some(Fault::words(Class::Accepted, None, "an error", format!("{reply:?}")))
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
            (Expect::Stats(bounds), Reply::Stats(stats)) => {
                let (class, expected) = bounds.broken_by(stats)?;
                Some(Fault::words(class, None, expected, format!("{stats:?}")))
            }
            _ => Some(Fault::words(
                Class::Protocol,
                None,
                "a reply of the request's kind",
                format!("{reply:?}"),
            )),
        }
    }

    #[inline]
    pub(crate) fn point(self, handle: u64, at: Instant, got: Option<&Record>) -> Option<Fault<'_>> {
        let class = match got {
            None => self.model.version_at(handle, at).map(|_| Class::Dangling),
            Some(record) if record.handle != handle => Some(Class::Corrupt),
            Some(record) => self.model.classify(record, at, self.now),
        };
        Some(Fault::answer(class?, handle, at, got))
    }

    /// The first record that is wrong in itself. If `one_instant`, an old version that never
    /// stood beside the other records shows skew, not mere staleness.
    fn members(self, at: Instant, got: &[Record], one_instant: bool) -> Option<Fault<'_>> {
        let mut fault =
            got.iter().find_map(|record| self.point(record.handle, at, Some(record)))?;
        if fault.class == Class::Stale && one_instant && !self.model.coexisted(got) {
            fault.class = Class::Skewed;
        }
        Some(fault)
    }

    pub(crate) fn span<'a>(self, span: &Span, got: &'a [Record]) -> Option<Fault<'a>> {
        let &Span { first, last, at, to, count } = span;
        let mut floor = first;
        for (record, position) in got.iter().zip(1..) {
            if !(floor..=to).contains(&record.handle) || count.is_some_and(|count| position > count)
            {
                let expected = match first <= last {
                    true => format!("handles {first}..={last}, each once and in order"),
                    false => "no records".into(),
                };
                let got = format!("handle {} as record {position} of {}", record.handle, got.len());
                return Some(Fault::words(Class::Corrupt, Some(record.handle), expected, got));
            }
            floor = record.handle.saturating_add(1);
        }
        self.members(at, got, count.is_some()).or_else(|| {
            let mut handles = got.iter().map(|record| record.handle);
            let missing = (first..=last).find(|&handle| handles.next() != Some(handle))?;
            Some(Fault::answer(Class::Dangling, missing, at, None))
        })
    }

    fn window(self, query: u64, budget: u64, at: Instant, got: &[Record]) -> Option<Fault<'_>> {
        let mut handles: Vec<u64> = got.iter().map(|record| record.handle).collect();
        handles.sort_unstable();
        if let Some(&[twice, _]) = handles.windows(2).find(|pair| pair[0] == pair[1]) {
            let got = format!("handle {twice} more than once");
            return Some(Fault::words(Class::Corrupt, Some(twice), "each member once", got));
        }
        self.members(at, got, true).or_else(|| {
            let cost = |handle| {
                let write =
                    self.model.version_at(handle, at).and_then(|v| self.model.write(handle, v));
                write.map_or(0, |write| u64::from(write.cost))
            };
            let spent: u64 = handles.iter().copied().map(cost).sum();
            if spent > budget {
                let (expected, got) =
                    (format!("a cost of at most {budget}"), format!("a cost of {spent}"));
                return Some(Fault::words(Class::WindowBudget, Some(query), expected, got));
            }
            (got.is_empty() && cost(query) <= budget)
                .then(|| Fault::answer(Class::Dangling, query, at, None))
        })
    }
}
