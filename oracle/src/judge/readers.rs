//! The judge of reader threads. Each read must be right at the epoch that it names, and the epochs
//! must be linearizable: [`isolation`] judges them as a key that each update writes.

use super::answers::{compare, tally};
use super::classify::classify;
use super::mismatch::Mismatch;
use super::{Context, Judge, Ruling, Then};
use crate::history::call::{Call, Outcome, Source};
use crate::isolation::{self, Terms, Witness};
use crate::{Bytes, Features, Op, Reply};
use std::borrow::Cow;
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Readers {
    /// The epoch that each call made or saw.
    calls: Vec<Call<'static>>,
    epoch: u64,
    /// For each client: the last epoch that it saw, and the position of its latest call to see that
    /// again. Only the first and the last of those say anything.
    seen: BTreeMap<u64, (u64, Option<usize>)>,
}

fn as_value(epoch: u64) -> Option<Bytes> {
    (epoch > 0).then(|| epoch.to_string().into_bytes().into())
}

fn recorded(call: &Call<'_>, request: Op, reply: Reply) -> Call<'static> {
    let (&Call { client, step, source, start, end, stamps, .. }, outcome) =
        (call, Outcome::Reply(reply));
    Call { client, request: Cow::Owned(request), step, source, start, end, stamps, outcome }
}

impl Readers {
    fn note_read(&mut self, call: &Call<'_>, epoch: u64) {
        let next = self.calls.len();
        match self.seen.get_mut(&call.client) {
            Some(&mut (last, Some(at))) if last == epoch => {
                return (self.calls[at].start, self.calls[at].end) = (call.start, call.end);
            }
            Some((last, again)) if *last == epoch => *again = Some(next),
            _ => _ = self.seen.insert(call.client, (epoch, None)),
        }
        self.calls.push(recorded(call, Op::get("epoch"), Reply::Value(as_value(epoch))));
    }
}

impl Judge for Readers {
    fn read<'c>(&mut self, call: &'c Call<'_>, context: &mut Context) -> Ruling<'c> {
        let Context { model, verdict } = context;
        let Source::Reader { instant, concurrent } = call.source else {
            if std::mem::replace(&mut self.epoch, model.now) < model.now {
                let update = Op::put("epoch", as_value(model.now).unwrap_or_default());
                self.calls.push(recorded(call, update, Reply::Done));
            }
            return Ok(Then::NextJudge);
        };
        let (expect, reply) = (model.read(&call.request, instant), call.outcome.reply());
        match concurrent {
            true => verdict.concurrent_reads += 1,
            false => verdict.checks += tally(model, &expect, reply).0 as u64,
        }
        if instant > model.now {
            let (class, expected) = (
                classify(Some(instant).into(), model.now),
                format!("an epoch up to {}", model.now),
            );
            return Err(Mismatch::words(class, None, expected, format!("epoch {instant}")).fatal());
        }
        reply.into_iter().for_each(|_| self.note_read(call, instant));
        compare(model, &expect, &call.outcome)
            .map_or(Ok(Then::NextCall), |wrong| Err(wrong.fatal()))
    }

    fn finish(&mut self, context: &mut Context) -> Result<(), Mismatch<'static>> {
        self.calls.sort_by_key(|call| call.start);
        let judgement =
            isolation::judge(&self.calls, 0, Terms { features: Features::THREADS, wanted: 1 });
        context.verdict.unjudged = judgement.undecided.map(|(_, why)| why.into());
        judgement.violations.into_iter().try_for_each(|violation| {
            let witness = Witness::of(
                &violation,
                &self.calls,
                crate::trace::recorded::write(&self.calls, Features::THREADS).into(),
            );
            Err(Mismatch::of_clients(violation, witness, None))
        })
    }
}
