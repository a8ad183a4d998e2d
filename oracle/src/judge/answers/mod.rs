//! The judge of answers: it applies each request to the model, and compares the reply.

pub(crate) mod handles;
pub(crate) mod keys;
mod tally;

use super::mismatch::Mismatch;
use super::{Context, Judge, Requests, Ruling, Then};
use crate::history::call::{Call, Outcome, Source};
use crate::model::Model;
use crate::model::expect::Expect;
use crate::{Class, Features, Op, Reply, scramble};
pub(super) use tally::tally;

/// What is wrong with a reply, if anything.
type Wrong<'a> = Option<Mismatch<'a>>;

pub(super) struct Answers;

impl Judge for Answers {
    fn read<'c>(&mut self, call: &'c Call<'_>, context: &mut Context) -> Ruling<'c> {
        let Context { model, verdict } = context;
        match (&*call.request, &call.outcome) {
            _ if matches!(call.source, Source::Reader { .. }) => return Ok(Then::NextJudge),
            (Op::Open(_), Outcome::Error(error) | Outcome::Conflict(error)) => {
                return Err(Mismatch::error(error));
            }
            (&Op::Open(settings), _) => {
                *model = Model::new(settings, verdict.features, verdict.limits.bounds);
                return Ok(Then::NextJudge);
            }
            _ => {}
        }
        let expect = model.apply(&call.request);
        let (answers, word) = tally(model, &expect, call.outcome.reply());
        verdict.checks += answers as u64;
        verdict.fingerprint = scramble(verdict.fingerprint.wrapping_add(word) ^ 1);
        verdict.used |= match expect {
            Expect::Refusal => Features::REFUSAL,
            _ => call.request.needs(),
        };
        // After these, the store's handles or its cursor are not where the model has them.
        let is_fatal = matches!(expect, Expect::Handle(_) | Expect::Refusal | Expect::Row(_));
        match compare(model, &expect, &call.outcome) {
            None => Ok(Then::NextJudge),
            Some(wrong) if is_fatal => Err(wrong.fatal()),
            Some(wrong) if call.source == Source::Recheck && wrong.class.is_anomaly() => {
                Err(wrong.because(", as single reads showed after the recovery"))
            }
            Some(wrong) => Err(wrong),
        }
    }

    fn requests(&self, source: Source, step: usize, context: &mut Context) -> Option<Requests> {
        if let Source::Recovery(_) = source {
            return None;
        }
        let (audit, is_sample) = context.model.audit(step, context.verdict.features);
        if source == Source::Recheck {
            return Some(Box::new(audit.filter(|op| op.needs().contains(Features::RANGE))));
        }
        context.verdict.audit_sampled = is_sample;
        Some(audit)
    }
}

#[inline]
pub(super) fn compare<'a>(model: &Model, expect: &Expect<'_>, outcome: &'a Outcome) -> Wrong<'a> {
    let words = |class, expected: &str, got: &dyn std::fmt::Debug| {
        Some(Mismatch::words(class, None, expected, format!("{got:?}")))
    };
    let reply = match (expect, outcome) {
        (_, Outcome::Reply(reply)) => reply,
        (Expect::Refusal, Outcome::Error(error)) if error.class == Class::Error => return None,
        (_, Outcome::Error(error)) => return Some(Mismatch::error(error)),
        (_, Outcome::Conflict(error)) => {
            return Some(Mismatch::error(error).because(", as no other client was at work"));
        }
        (_, Outcome::Unknown) => return None,
    };
    let written = |handle, what, right: u64, got: u64| {
        let words = |number| format!("{what} {number}");
        (right != got)
            .then(|| Mismatch::words(Class::Corrupt, Some(handle), words(right), words(got)))
    };
    match (expect, reply) {
        (Expect::Done, Reply::Done) => None,
        (Expect::Refusal, _) => words(Class::Accepted, "an error", reply),
        (&Expect::Handle(handle), &Reply::Handle(got)) => written(handle, "handle", handle, got),
        (&Expect::Version { handle, version }, &Reply::Version(got)) => {
            written(handle, "version", version, got)
        }
        (&Expect::Point { handle, at }, Reply::Record(got)) => {
            handles::point(model, handle, at, got.as_ref())
        }
        (Expect::Span(span), Reply::Records(got)) => handles::span(model, span, got),
        (&Expect::Window { handle, budget, at }, Reply::Records(got)) => {
            handles::window(model, handle, budget, at, got)
        }
        (&Expect::Value { key, at }, Reply::Value(got)) => {
            keys::value(model, key, at, got.as_ref())
        }
        (Expect::Rows(rows), Reply::Rows(got)) => keys::rows(model, rows, got),
        (Expect::Row(rows), Reply::Row(got)) => keys::rows(model, rows, got.as_slice()),
        (Expect::Stats, Reply::Stats(stats)) => {
            let (class, expected) = model.bounds.broken_by(stats)?;
            words(class, &expected, stats)
        }
        _ => words(Class::Protocol, "a reply of the request's kind", reply),
    }
}
