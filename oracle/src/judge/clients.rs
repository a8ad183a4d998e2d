//! The judge of a history with several clients. It keeps the calls, and has each life of the store
//! judged as a whole by [`isolation`](crate::isolation).

use super::mismatch::Mismatch;
use super::{Context, Judge, Requests, Ruling, Then};
use crate::history::call::{Call, Outcome, Source};
use crate::isolation::{self, Terms, Violation, Witness};
use crate::trace::recorded;
use crate::{Bytes, Features, Isolation, Op, Reply, Row, Selection, Verdict, scramble};
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

/// The most violations of one history that are looked for.
const WANTED: usize = 6;

#[derive(Default)]
pub(super) struct Clients {
    calls: Vec<Call<'static>>,
    /// How many of them are judged, and the position of the call that starts this life.
    judged: usize,
    life: usize,
    /// Every key that a write has been sent for.
    keys: BTreeSet<Bytes>,
    /// What the recovery under way has read back.
    found: Vec<Row>,
    /// Whether a fault has left some call of this life with an unknown outcome.
    is_in_doubt: bool,
}

impl Judge for Clients {
    fn read<'c>(&mut self, call: &'c Call<'_>, context: &mut Context) -> Ruling<'c> {
        let (verdict, op) = (&mut context.verdict, call.request.bare());
        tally(call, verdict);
        match (call.source, op, &call.outcome) {
            (Source::Recovery(_), _, Outcome::Error(error) | Outcome::Conflict(error)) => {
                return Err(Mismatch::words(
                    error.class,
                    None,
                    "the store to open, and be read",
                    error,
                )
                .fatal());
            }
            (_, Op::Open(_) | Op::Reopen | Op::Upgrade | Op::Sync, Outcome::Conflict(error))
            | (_, _, Outcome::Error(error)) => {
                return Err(Mismatch::error(error));
            }
            (Source::Recovery(_), Op::Get { key, .. }, Outcome::Reply(Reply::Value(value))) => {
                self.found.extend(value.clone().map(|value| (key.clone(), value)));
            }
            (Source::Recovery(_), Op::Recover(_), Outcome::Reply(_)) => {
                let rows = Outcome::Reply(Reply::Rows(std::mem::take(&mut self.found)));
                // The reads that came to this have no times of their own in the record.
                self.keep(&Call { start: call.end, end: call.end, outcome: rows, ..call.clone() });
                self.is_in_doubt = false;
                self.judge(verdict)?;
            }
            (Source::Recovery(_), Op::Open(_), _)
                if self.calls.is_empty() || self.calls[0].outcome.reply().is_none() =>
            {
                // The first open was struck, so this is the first to say what the store declares.
                self.found.clear();
                self.calls
                    .iter_mut()
                    .take(1)
                    .for_each(|first| first.outcome = call.outcome.clone());
            }
            (Source::Recovery(_), Op::Open(_), _) => self.found.clear(),
            (Source::Recovery(_), ..) => {}
            _ => self.keep(call),
        }
        Ok(Then::NextCall)
    }

    fn requests(&self, source: Source, _: usize, context: &mut Context) -> Option<Requests> {
        let has_lists = context.verdict.features.contains(Features::RANGE);
        let list = Op::List { rows: Box::<Selection>::default(), limit: None, token: None };
        let list = (has_lists && !matches!(source, Source::Recovery(_))).then_some(list);
        let gets =
            self.keys.iter().filter(|_| source != Source::Recheck).map(|key| Op::get(key.clone()));
        Some(Box::new(Vec::from_iter(gets.chain(list)).into_iter()))
    }

    fn finish(&mut self, context: &mut Context) -> Result<(), Mismatch<'static>> {
        self.judge(&mut context.verdict)
    }
}

pub(crate) fn tally(call: &Call<'_>, verdict: &mut Verdict) {
    let Some(reply) = call.outcome.reply() else { return };
    verdict.used |= call.request.needs();
    verdict.checks += match reply {
        Reply::Rows(rows) => rows.len().max(1) as u64,
        Reply::Value(_) | Reply::Swapped(_) => 1,
        _ => 0,
    };
    let mut hasher = crc32fast::Hasher::new();
    let mut add = |value: Option<&Bytes>| hasher.update(value.map_or(b"-", |value| value));
    match reply {
        Reply::Value(value) => add(value.as_ref()),
        Reply::Rows(rows) => rows.iter().for_each(|(_, value)| add(Some(value))),
        Reply::Swapped(true) => add(None),
        _ => {}
    }
    verdict.fingerprint = scramble(verdict.fingerprint.wrapping_add(hasher.finalize().into()) ^ 1);
}

impl Clients {
    fn keep(&mut self, call: &Call<'_>) {
        match call.request.bare() {
            Op::Put { key, .. } | Op::Swap { key, .. } => _ = self.keys.insert(key.clone()),
            Op::Batch { writes } => self.keys.extend(writes.iter().map(|(key, _)| key.clone())),
            _ => {}
        }
        // A store may show a write that has failed, and then take it back.
        self.is_in_doubt |= matches!(call.outcome, Outcome::Unknown);
        let observes = call.request.is_read() || matches!(call.request.bare(), Op::Swap { .. });
        let outcome =
            if self.is_in_doubt && observes { Outcome::Unknown } else { call.outcome.clone() };
        let Call { client, step, source, start, end, stamps, .. } = *call;
        let request = Cow::Owned(call.request.clone().into_owned());
        self.calls.push(Call { client, request, step, source, start, end, stamps, outcome });
    }

    /// Judges the calls that have not been.
    fn judge(&mut self, verdict: &mut Verdict) -> Result<(), Mismatch<'static>> {
        let mut fresh = isolation::narrowed(&self.calls[self.judged..]);
        let (base, mut busy_until) =
            (self.calls[..self.judged].last().map_or(0, |last| last.end), 0);
        for call in &mut fresh {
            (call.start, call.end) = (base + call.start, base + call.end);
            verdict.clients.concurrent_requests += u64::from(call.start < busy_until);
            busy_until = busy_until.max(call.end);
        }
        self.calls.splice(self.judged.., fresh);
        let terms = Terms { features: verdict.features, wanted: WANTED };
        let judgement = isolation::judge(&self.calls, self.life, terms);
        (self.judged, self.life) = (self.calls.len(), self.calls.len().saturating_sub(1));
        verdict.clients += &judgement.counts;
        verdict.crashes += &judgement.crashes;
        verdict.unjudged =
            verdict.unjudged.take().or(judgement.undecided.map(|(_, why)| why.into()));
        verdict.used |= tested(verdict);
        let history: Arc<str> = match judgement.violations.is_empty() {
            true => return Ok(()),
            false => recorded::write(&self.calls, verdict.features).into(),
        };
        let mismatch = |violation| self.mismatch(violation, &history, verdict.is_timed);
        let all = judgement.violations.into_iter().map(mismatch);
        all.rev().reduce(|later, first| first.and(later)).map_or(Ok(()), |all| Err(all.fatal()))
    }

    fn mismatch(
        &self,
        violation: Violation,
        history: &Arc<str>,
        is_timed: bool,
    ) -> Mismatch<'static> {
        let involved = violation.involved.iter().map(|&at| &self.calls[at as usize]);
        // A later request of the history may have been in flight beside these.
        let beside = self.calls.iter().filter(|call| is_timed && call.source == Source::History);
        let blamed = |call: &&Call<'_>| call.source != Source::Audit || call.request.is_read();
        let last = involved
            .chain(beside)
            .filter(blamed)
            .max_by_key(|call| (call.step, call.source == Source::History));
        let place = last.map(|call| (call.step, call.request.clone().into_owned()));
        let witness = Witness::of(&violation, &self.calls, Arc::clone(history));
        Mismatch::of_clients(violation, witness, place)
    }
}

/// The promises that the history so far has put to the test.
pub(crate) fn tested(verdict: &Verdict) -> Features {
    let mut tested = Features::empty();
    tested.set(Features::THREADS, verdict.clients.concurrent_requests > 0);
    tested.set(Features::ATOMIC, !tested.is_empty() && verdict.used.contains(Features::RANGE));
    tested.set(
        Features::PATH | Features::DURABLE | Features::ORDERED,
        verdict.crashes.promises_tested > 0,
    );
    let level = Isolation::of(verdict.features).unwrap_or(Isolation::ReadCommitted);
    let level = if verdict.clients.overlapped > 0 { level.feature() } else { Features::empty() };
    tested & verdict.features | level
}
