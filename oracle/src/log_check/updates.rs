//! Appends, supersedes and folds: those that happen, those that are refused and those that panic.

use super::Exam;
use super::compare::{Expected, agree, during};
use crate::util::random::Rng;
use crate::{Class, Error, Op, Result};

impl Rng {
    /// The draws of an update.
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

impl Exam {
    /// Applies an update to the model and the log, and returns its handle or version.
    pub(super) fn update(&mut self, op: &Op) -> Result<u64> {
        if !self.ledger.objections(op).is_empty() {
            return Err(self.refusal(op)?);
        }
        let (before, expected) = (self.ledger.now, self.ledger.update(op));
        let (model, mut rng) = (self.ledger.present(self.text), Rng::of(op));
        let folding = model.at.counts.folded - before.counts.folded;

        let injector = self.store.panic_injector().filter(|_| folding > 0).cloned();
        if let Some(injector) = &injector
            && (before.counts.folded == 0 || Rng::new(before.counts.epoch, 0).one_in(64))
        {
            let panicked = injector.panics_in(rng.below(folding), || drop(self.store.update(op)));
            let before = Expected { at: &before, ..model };
            agree(Class::Invariant, "the summary function is called", panicked, true)?;
            before
                .stats(self.store.view())
                .map_err(during("after the summary function panicked"))?;
        }

        let calls = self.store.panic_injector().map(|injector| injector.calls());
        let got = self.store.update(op)??;
        agree(Class::Corrupt, "the write's handle or version", got, expected)?;
        model.stats(self.store.view())?;
        if let Some((injector, earlier)) = self.store.panic_injector().zip(calls) {
            agree(
                Class::Invariant,
                "calls to the summary function",
                injector.calls() - earlier,
                folding,
            )?;
        }
        self.readers.follow(&mut *self.store, !rng.one_in(4), model)?;
        self.store.after(op, model)?;
        if model.is_short() {
            self.opening.0.push(op.clone());
            self.opening.1 = *model.at;
        }
        self.count_values().map(|()| got)
    }

    /// Checks that an invalid write is refused for a true reason and changes nothing. Returns the
    /// refusal.
    fn refusal(&mut self, op: &Op) -> Result<Error> {
        let objections = self.ledger.objections(op);
        let Err(got) = self.store.update(op)? else {
            return Err(Error::of(Class::Accepted, format_args!("{op}, though {}", objections[0])));
        };
        if !objections.contains(&got) {
            agree(Class::Invariant, format_args!("the refusal of {op}"), got, objections[0])?;
        }
        let model = self.ledger.present(self.text);
        model.stats(self.store.view()).map_err(during(format_args!("after refusing {op}")))?;
        self.count_values().map(|()| got.into())
    }

    /// Makes each kind of invalid write.
    pub(super) fn refused_writes(&mut self) -> Result<()> {
        let (newest, payload) = (self.ledger.now.counts.handles, crate::Payload::default());
        let append = |cost, refs| Op::Append { payload: payload.clone(), cost, refs };
        let supersede = |handle, cost| Op::Supersede { handle, payload: payload.clone(), cost };
        let absent = [0, newest + 1, u64::MAX].into_iter().flat_map(|absent| {
            [supersede(absent, 1), append(1, vec![absent]), append(1, vec![newest, absent, newest])]
        });
        let mut invalid = absent.chain([append(0, Vec::new()), supersede(newest, 0)]);
        invalid.try_for_each(|op| self.refusal(&op).map(drop))
    }
}
