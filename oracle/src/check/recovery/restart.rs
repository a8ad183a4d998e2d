//! From one life to the next: cut, start, read everything back, judge it, and go on from there.

use super::judge::Found;
use super::ledger::{Name, State};
use super::life::Outcome;
use super::{Certainty, Lives};
use crate::check::judge::Mismatch;
use crate::check::{BATCH, panics};
use crate::subject::machine::Health;
use crate::{Error, Fault, FaultKind, Features, Op, Recovery, scramble};
use std::ops::ControlFlow::{self, Break, Continue};

impl Lives<'_, '_, '_> {
    /// Ends the run, since the ledger no longer says what the store holds.
    pub(super) fn condemn(
        &mut self,
        wrong: Mismatch<'_>,
        after: usize,
        op: &Op,
    ) -> ControlFlow<()> {
        let _ = self.run.record(wrong, after, op);
        Break(())
    }

    fn fail<T>(
        &mut self,
        error: &Error,
        wanted: &str,
        after: usize,
        op: &Op,
    ) -> ControlFlow<(), T> {
        if *error == Error::cancelled() {
            self.run.heed_stop()?;
        }
        self.condemn(Mismatch::words(error.class, None, wanted, error), after, op)?;
        Break(())
    }

    /// Opens the store, and says whether it did. It may fail to only if a fault strikes.
    fn start(&mut self, after: usize, op: &Op) -> ControlFlow<(), bool> {
        let settings = self.settings;
        match self.call(|lives| lives.machine().start(settings)) {
            Outcome::Answer(Ok(features)) => self.run.accept(settings, features)?,
            Outcome::Answer(Err(error)) => {
                let wanted = match self.run.verdict.crashes.is_empty() || self.has_promised {
                    true => "the store to open",
                    false => "the store to open, though it was new (--spare-creation spares that)",
                };
                self.fail(&error, wanted, after, op)?
            }
            _ => return Continue(false),
        }
        Continue(true)
    }

    /// The first open.
    pub(super) fn create(&mut self, fault: Option<Fault>, spared: bool) -> ControlFlow<()> {
        self.machine().wipe();
        fault.into_iter().for_each(|fault| self.arm(fault));
        if !self.start(0, &Op::Open(self.settings))? {
            self.certainty = Certainty::Lost;
        }
        self.machine().arm(None);
        if spared {
            self.machine().settle();
        }
        let struck = self.is_struck();
        self.script.close(struck);
        self.run.verdict.crashes.creations_interrupted += u64::from(struck);
        Continue(())
    }

    pub(super) fn recover(&mut self, after: usize, recovery: Recovery) -> ControlFlow<()> {
        let op = &Op::Recover(recovery);
        self.run.verdict.operations += 1;
        self.bookkeeper.transaction = None;
        self.has_promised |= recovery.spare_creation || self.bookkeeper.ledger.durable > 0;
        self.bookkeeper.folds += 1;
        self.close_life();
        self.script.push(op);
        let mut again = recovery;
        let state = loop {
            self.cut(&again, after, op)?;
            let fault = self.opening.take();
            self.machine().arm(fault);
            let found = self.open_and_read(after, op);
            self.machine().arm(None);
            if let Some(fault) = fault.filter(|_| self.is_struck()) {
                self.script.interrupt(fault);
            }
            let found = found?;
            self.run.verdict.checks += found.len() as u64;
            let ordered = self.run.verdict.features.contains(Features::ORDERED);
            match (self.bookkeeper.ledger.judge(&found, ordered), self.machine().health()) {
                (Err(wrong), _) => return self.condemn(wrong, after, op),
                (Ok(state), Health::Sound) => break state,
                _ => self.run.verdict.crashes.recoveries_interrupted += 1,
            }
            again.seed = scramble(again.seed ^ 1);
        };
        self.note(&state);
        self.bookkeeper.ledger.adopt(state);
        self.go_on(after + 1)
    }

    fn open_and_read(&mut self, after: usize, op: &Op) -> ControlFlow<(), Found> {
        if self.start(after, op)? { self.read_back(after, op) } else { Continue(Found::new()) }
    }

    fn cut(&mut self, recovery: &Recovery, after: usize, op: &Op) -> ControlFlow<()> {
        let struck = match panics::catch(|| self.machine().cut(recovery)).flatten() {
            Ok(struck) => struck,
            Err(error) => self.fail(&error, "the store to bear the fault", after, op)?,
        };
        let unprompted = if recovery.kill { FaultKind::Kill } else { FaultKind::PowerLoss };
        let counts = &mut self.run.verdict.crashes;
        counts.points += 1;
        counts.between_requests += u64::from(struck.is_none());
        *counts.faults.entry(struck.unwrap_or(unprompted)).or_default() += 1;
        Continue(())
    }

    /// Reads every name that a write was ever sent for, or as many as a fault allows.
    fn read_back(&mut self, after: usize, op: &Op) -> ControlFlow<(), Found> {
        let read = |name: &Name| match name {
            Name::Key(key) => (name.clone(), Op::get(key.clone())),
            &Name::Handle(handle) => (name.clone(), Op::Resolve { handle, token: None }),
        };
        let reads: Vec<(Name, Op)> = self.bookkeeper.ledger.sent.keys().map(read).collect();
        let mut found = Found::new();
        for batch in reads.chunks(BATCH) {
            self.run.heed_stop()?;
            self.run.subject.pipeline(&mut batch.iter().map(|(_, read)| read));
            for (name, read) in batch {
                match self.call(|lives| lives.run.subject.apply(read)) {
                    Outcome::Answer(Ok(reply)) => found.insert(name.clone(), reply),
                    Outcome::Answer(Err(error)) => {
                        self.fail(&error, &format!("to be able to read {name}"), after, op)?
                    }
                    Outcome::Refused => continue,
                    Outcome::Gone => return Continue(found),
                };
            }
        }
        Continue(found)
    }

    /// Counts what became of the writes in doubt, and adds that to the fingerprint.
    fn note(&mut self, state: &State) {
        let (ledger, verdict) = (&self.bookkeeper.ledger, &mut self.run.verdict);
        let (mut kept, mut lost) = (0, 0);
        for name in ledger.entries.iter().flat_map(|entry| entry.writes.keys()) {
            let options = ledger.options(name, ledger.durable);
            kept += u64::from(state[name] != *options[options.len() - 1].1);
            lost += u64::from(state[name] != *options[0].1);
        }
        verdict.crashes.unpromised_kept += kept.min(1);
        verdict.crashes.unpromised_lost += lost.min(1);
        verdict.fingerprint = scramble(verdict.fingerprint ^ kept ^ lost.rotate_left(32));
    }

    /// Brings the new life's model to the recovered state. Reads of ranges must then agree with
    /// the reads of single names, and show nothing else.
    fn go_on(&mut self, after: usize) -> ControlFlow<()> {
        let Some(writes) = self.bookkeeper.rebuild() else { return Break(()) };
        for op in
            writes.iter().chain(std::iter::repeat_n(&Op::Fold { level: 0 }, self.bookkeeper.folds))
        {
            self.run.planner.plan(op);
        }
        self.certainty = Certainty::Known;
        let ranges = self.run.planner.audit(after).ops;
        let ranges: Vec<Op> = ranges.filter(|op| op.needs() == Features::RANGE).collect();
        let known = self.run.verdict.findings.len();
        let flow = self.run.batch(&ranges, after, true);
        for finding in
            self.run.verdict.findings[known..].iter_mut().filter(|f| f.class.is_anomaly())
        {
            finding.expected += ", as single reads showed after the recovery";
        }
        flow
    }
}
