//! Appends, supersedes and folds: those that happen, those that are refused and those that panic.

use super::compare::{Expected, agree, during};
use super::driver::OpenLog;
use super::judge::Exact;
use crate::model::Model;
use crate::util::random::Rng;
use crate::{Class, Error, Op, Result};
use cascade_log::WriteError;

impl Rng {
    /// One that is seeded by an update.
    pub(super) fn of(op: &Op) -> Self {
        match op {
            Op::Append { payload, cost, .. } | Op::Supersede { payload, cost, .. } => {
                let ending = payload.bytes().rev().take(8);
                Self::new(ending.fold(0, |word, byte| word << 8 | u64::from(byte)), (*cost).into())
            }
            Op::Fold { level } => Self::new(0, (*level).into()),
            _ => Self::new(0, 0),
        }
    }
}

impl Exact {
    /// Follows an update, which the log and the plain model have both had.
    pub(super) fn update(&mut self, op: &Op, log: &mut OpenLog, model: &Model) -> Result<()> {
        if let Some(refusal) = log.notes.refusal {
            return self.ledger.present(model).refusal(op, refusal, log);
        }
        let before = self.ledger.now;
        self.ledger.update(op, model);
        let now = self.ledger.present(model);
        for &stats in &log.notes.stats {
            let unchanged = Expected { at: &before, ..now }.stats(stats);
            unchanged.map_err(during("after the summary function panicked"))?;
        }
        now.stats(log.store.view().stats())?;
        if let Some(calls) = log.notes.summaries {
            let folded = now.at.counts.folded - before.counts.folded;
            agree(Class::Invariant, "calls to the summary function", calls, folded)?;
        }
        self.publications.follow(log, !Rng::of(op).one_in(4), now)?;
        log.store.after(op, now)?;
        self.sometimes_detour(op, log, now)?;
        if now.is_short() {
            self.opening.0.push(op.clone());
            self.opening.1 = *now.at;
        }
        now.count_values(log)
    }
}

impl Expected<'_> {
    /// With no snapshot held, the log owns one value for each record and no more.
    pub(super) fn count_values(self, log: &OpenLog) -> Result<()> {
        let is_alone = log.tokens.len() + log.cursors.len() == 0 && log.abandoned.is_none();
        let Some(counter) = log.store.drop_counter().filter(|_| is_alone) else { return Ok(()) };
        let what = "payloads and summaries not yet dropped";
        agree(Class::Invariant, what, counter.alive(), counter.needed(&self.at.counts))
    }

    /// Checks that an invalid write was refused for a true reason, and changed nothing.
    fn refusal(self, op: &Op, got: WriteError, log: &OpenLog) -> Result<()> {
        let objections = self.ledger.objections(op);
        if !objections.contains(&got) {
            agree(Class::Invariant, format_args!("the refusal of {op}"), got, objections[0])?;
        }
        self.stats(log.store.view().stats())
            .map_err(during(format_args!("after refusing {op}")))?;
        self.count_values(log)
    }

    /// Makes each kind of invalid write.
    pub(super) fn refused_writes(self, log: &mut OpenLog) -> Result<()> {
        let (newest, payload) = (self.at.counts.handles, crate::Payload::default());
        let append = |cost, refs| Op::Append { payload: payload.clone(), cost, refs };
        let supersede = |handle, cost| Op::Supersede { handle, payload: payload.clone(), cost };
        let absent = [0, newest + 1, u64::MAX].into_iter().flat_map(|absent| {
            [supersede(absent, 1), append(1, vec![absent]), append(1, vec![newest, absent, newest])]
        });
        let mut invalid = absent.chain([append(0, Vec::new()), supersede(newest, 0)]);
        invalid.try_for_each(|op| match log.store.update(&op)? {
            Ok(_) => Err(Error::of(
                Class::Accepted,
                format_args!("{op}, though {}", self.ledger.objections(&op)[0]),
            )),
            Err(refusal) => self.refusal(&op, refusal, log),
        })
    }
}
