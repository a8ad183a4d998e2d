//! One request, in a life that a fault may strike at any moment.
//!
//! Requests go one at a time, since what may be sent next depends on what became of the last.

use super::ledger::Name;
use super::{Certainty, Lives};
use crate::check::expect::Expect;
use crate::check::{Step, panics};
use crate::subject::machine::Health;
use crate::{Class, Error, Op, Reply, Result};
use std::ops::ControlFlow::{self, Continue};

/// A store that has given so many errors in one life has shown how it takes the fault.
const MOST_ERRORS: u32 = 8;

/// What came of a call to the store, in the light of any fault.
pub(super) enum Outcome<T> {
    /// This is for the judge, even if it is an error.
    Answer(Result<T>),
    /// An error, which is fair since a fault has struck.
    Refused,
    /// The store is dead, which is fair too.
    Gone,
}

/// The name that `op` reads as it is now, if it is a read of one name.
pub(super) fn name_read(op: &Op) -> Option<Name> {
    match op {
        Op::Get { key, token: None } => Some(Name::Key(key.clone())),
        Op::Resolve { handle, token: None } => Some(Name::Handle(*handle)),
        _ => None,
    }
}

impl Lives<'_, '_, '_> {
    pub(super) fn call<T>(&mut self, call: impl FnOnce(&mut Self) -> Result<T>) -> Outcome<T> {
        let answer = panics::catch(|| call(self)).flatten();
        match (self.machine().health(), answer) {
            (Health::Dead(_), _) => Outcome::Gone,
            (Health::Struck(_), Err(Error { class: Class::Error, .. })) => Outcome::Refused,
            (Health::Struck(_), Err(Error { class: Class::Crash, .. })) => Outcome::Gone,
            (_, answer) => Outcome::Answer(answer),
        }
    }

    /// Whether the ledger alone can judge the reply to `op`.
    fn suits_doubt(&self, op: &Op) -> bool {
        match op {
            Op::Append { .. } | Op::Supersede { .. } => self.bookkeeper.is_sure_of(op),
            Op::Begin | Op::Commit | Op::Rollback | Op::Sync | Op::Fold { .. } => true,
            _ => {
                op.writes_keys()
                    || (name_read(op).is_some() && self.bookkeeper.transaction.is_none())
            }
        }
    }

    pub(super) fn request(&mut self, after: usize, op: &Op) -> ControlFlow<()> {
        match self.certainty {
            Certainty::Lost => return Continue(()),
            Certainty::Doubt(_) if !self.suits_doubt(op) => return Continue(()),
            _ => {}
        }
        // A crash takes tokens, cursors and transactions with it, so what it orphans is no news.
        let may_be_orphan =
            !self.run.verdict.crashes.is_empty() && self.run.verdict.features.contains(op.needs());
        let plan = if may_be_orphan { self.run.planner.plan(op) } else { self.run.plan(op, after) };
        let Some(expect) = plan else { return Continue(()) };
        let (refusal, has) = (matches!(expect, Expect::Refusal), self.run.verdict.features);
        let step = Step { op, after, now: self.run.planner.model.now, expect };
        self.run.verdict.operations += 1;
        if let Some(fault) = self.machine().waiting() {
            self.script.aim(fault);
        }
        self.script.push(op);
        let outcome = self.call(|lives| lives.run.subject.apply(op));
        let Outcome::Answer(answer) = outcome else {
            // After an error in a transaction, nobody knows whether that is still open.
            let unknown =
                self.bookkeeper.transaction.is_some() || matches!(op, Op::Begin | Op::Reopen);
            if !refusal {
                self.bookkeeper.enter(after + 1, op, None, has);
            }
            self.certainty = match (outcome, self.certainty) {
                (Outcome::Refused, Certainty::Known) if !unknown => Certainty::Doubt(1),
                (Outcome::Refused, Certainty::Doubt(errors))
                    if !unknown && errors < MOST_ERRORS =>
                {
                    Certainty::Doubt(errors + 1)
                }
                _ => Certainty::Lost,
            };
            return Continue(());
        };
        match (&answer, self.certainty) {
            (Ok(reply), Certainty::Doubt(_)) if !refusal => {
                self.judge_in_doubt(after, op, reply)?
            }
            _ => self.run.judge(&step, &answer, None, false)?,
        }
        if let Ok(reply) = &answer {
            self.bookkeeper.enter(after + 1, op, Some(reply), has);
        }
        Continue(())
    }

    fn judge_in_doubt(&mut self, after: usize, op: &Op, reply: &Reply) -> ControlFlow<()> {
        self.run.verdict.checks += u64::from(*reply != Reply::Done);
        let judged = match name_read(op) {
            Some(name) => self.bookkeeper.ledger.judge_one(&name, reply, usize::MAX),
            None => self.bookkeeper.judge_write(op, reply),
        };
        judged.map_or_else(|wrong| self.condemn(wrong, after, op), Continue)
    }
}
