//! The judge of durability: what a store recovers after a crash, against what it had promised.
//!
//! A ledger notes each write and each promise. Until a request's outcome is unknown, replies are
//! left to the judge of answers. From then to the next recovery the ledger alone judges them. It
//! also judges the recovery, and the model is then built afresh from what was recovered.

mod damaged;
mod fit;
mod ledger;
#[cfg(test)]
mod tests;
mod writes;

use super::mismatch::Mismatch;
use super::{Context, Judge, Requests, Ruling, Then};
use crate::history::call::{Call, Outcome, Source};
use crate::{Damage, Features, Op, Reply, Verdict, scramble};
use damaged::Damaged;
use fit::Found;
use ledger::{Name, State};
use writes::Bookkeeper;

/// After so many errors in one life, nothing more is sent until the next recovery.
const MOST_ERRORS: u32 = 8;

#[derive(Default)]
pub(super) struct Durability {
    bookkeeper: Bookkeeper,
    /// The requests of this life whose outcome is unknown.
    unknown: u32,
    /// Whether too little is known of the store to judge anything before the next recovery.
    is_lost: bool,
    /// What the recovery under way has read back.
    found: Found,
    /// It judges every call, once the store's files have been damaged.
    damaged: Option<Damaged>,
}

impl Judge for Durability {
    fn read<'c>(&mut self, call: &'c Call<'_>, context: &mut Context) -> Ruling<'c> {
        if let Some(damaged) = &mut self.damaged {
            return damaged.read(call, &self.bookkeeper.ledger, &mut context.verdict);
        }
        let then = match call.source {
            Source::History => self.request(call, &mut context.verdict),
            Source::Recovery(_) => self.recovery(call, context),
            _ => Ok(Then::NextJudge),
        };
        then.map_err(Mismatch::fatal)
    }

    fn note_damage(&mut self, damage: &Damage, context: &mut Context) {
        self.damaged = Some(Damaged::new(&self.bookkeeper.ledger, damage, &mut context.verdict));
    }

    fn can_judge(&self, op: &Op) -> bool {
        let Bookkeeper { ledger, transaction, .. } = &self.bookkeeper;
        match op {
            _ if self.is_lost || self.unknown == 0 => !self.is_lost,
            Op::Append { .. } | Op::Supersede { .. } => !op.is_invalid_write(ledger.handles().0),
            Op::Begin | Op::Commit | Op::Rollback | Op::Sync | Op::Fold { .. } => true,
            _ => op.writes_keys() || (Name::read_by(op).is_some() && transaction.is_none()),
        }
    }

    /// A recovery reads every name that a write was ever sent for.
    fn requests(&self, source: Source, _: usize, context: &mut Context) -> Option<Requests> {
        if let (Some(damaged), Source::Recovery(recovery)) = (&self.damaged, source) {
            return Some(Box::new(damaged.requests(recovery.seed, &context.verdict).into_iter()));
        }
        let reads = || Vec::from_iter(self.bookkeeper.ledger.sent.keys().map(Name::read));
        matches!(source, Source::Recovery(_)).then(|| Box::new(reads().into_iter()) as _)
    }
}

fn failure(expected: impl ToString, error: &crate::Error) -> Mismatch<'static> {
    Mismatch::words(error.class, None, expected, error)
}

impl Durability {
    fn request(&mut self, call: &Call<'_>, verdict: &mut Verdict) -> Ruling<'static> {
        let (op, bookkeeper) = (&*call.request, &mut self.bookkeeper);
        match (op, &call.outcome) {
            (Op::Open(_), Outcome::Error(error)) => {
                return Err(failure("the store to open", error));
            }
            (_, Outcome::Error(_) | Outcome::Conflict(_)) => return Ok(Then::NextJudge),
            (_, Outcome::Reply(reply)) if self.unknown > 0 => {
                verdict.checks += u64::from(*reply != Reply::Done);
                match Name::read_by(op) {
                    Some(name) => bookkeeper.ledger.judge_one(&name, reply, usize::MAX)?,
                    None => bookkeeper.judge_write(op, reply)?,
                }
            }
            (_, Outcome::Reply(_)) => {}
            (_, Outcome::Unknown) => {
                // After an error in a transaction, nobody knows whether that is still open.
                self.is_lost = bookkeeper.transaction.is_some()
                    || matches!(op, Op::Open(_) | Op::Begin | Op::Reopen)
                    || self.unknown == MOST_ERRORS;
                self.unknown += 1;
                if op.is_invalid_write(bookkeeper.ledger.handles().0) {
                    return Ok(Then::NextCall);
                }
            }
        }
        bookkeeper.enter(call.step + 1, op, call.outcome.reply(), verdict.features);
        Ok(if self.unknown == 0 { Then::NextJudge } else { Then::NextCall })
    }

    fn recovery(&mut self, call: &Call<'_>, context: &mut Context) -> Ruling<'static> {
        match (&*call.request, Name::read_by(&call.request), &call.outcome) {
            (request, name, Outcome::Error(error) | Outcome::Conflict(error)) => {
                return Err(match (request, name) {
                    (_, Some(name)) => failure(format!("to be able to read {name}"), error),
                    (Op::Open(_), _) => failure("the store to open", error),
                    _ => failure("the store to bear the fault", error),
                });
            }
            (Op::Open(_), _, Outcome::Reply(_)) => return Ok(Then::NextJudge),
            (_, Some(name), Outcome::Reply(reply)) => _ = self.found.insert(name, reply.clone()),
            (Op::Recover(_), _, outcome) => {
                let found = std::mem::take(&mut self.found);
                context.verdict.checks += found.len() as u64;
                if self.bookkeeper.ledger.has_promises() {
                    let promises = Features::PATH | Features::DURABLE | Features::ORDERED;
                    context.verdict.used |= context.verdict.features & promises;
                    context.verdict.crashes.promises_tested += u64::from(outcome.reply().is_some());
                }
                let ordered = context.verdict.features.contains(Features::ORDERED);
                let state = self.bookkeeper.ledger.judge(&found, ordered)?;
                if outcome.reply().is_some() {
                    return Ok(self.adopt(state, context));
                }
            }
            _ => {}
        }
        Ok(Then::NextCall)
    }

    /// Starts the next life from `state`, and counts what became of the writes in doubt.
    fn adopt(&mut self, state: State, Context { model, verdict }: &mut Context) -> Then {
        let (ledger, mut kept, mut lost) = (&self.bookkeeper.ledger, 0, 0);
        for name in ledger.entries.iter().flat_map(|entry| entry.writes.keys()) {
            let options = ledger.options(name, ledger.durable);
            kept += u64::from(state[name] != *options[options.len() - 1].1);
            lost += u64::from(state[name] != *options[0].1);
        }
        verdict.crashes.unpromised_kept += kept.min(1);
        verdict.crashes.unpromised_lost += lost.min(1);
        verdict.fingerprint = scramble(verdict.fingerprint ^ kept ^ lost.rotate_left(32));
        (self.unknown, self.is_lost) = (0, false);
        let Some(writes) = self.bookkeeper.restart(state) else { return Then::Stop };
        writes.iter().for_each(|op| _ = model.apply(op));
        Then::NextCall
    }
}
