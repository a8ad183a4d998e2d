//! Runs a history that has faults in it: one life of the store after another.
//!
//! The history's requests go one at a time, since whether one can be sent depends on what became
//! of the last. Between two lives the store is cut off, started again and read back.

use super::executor::{Executor, Flow};
use crate::util::panics;

use crate::history::call::{Outcome, Source};
use crate::{Fault, FaultKind, Health, Machine, Op, Recovery, Reply, scramble};
use std::ops::ControlFlow::Continue;

impl Executor<'_, '_> {
    /// Runs `ops` up to the audit. The subject has a machine.
    pub(super) fn run_with_faults(&mut self, ops: &[Op]) -> Flow {
        let (flow, struck) = (self.lives(ops), self.is_struck());
        self.script.close(struck);
        self.verdict().as_run = std::mem::take(&mut self.script).finish();
        flow
    }

    fn machine(&mut self) -> &mut dyn Machine {
        self.subject.machine().expect("only a subject with a machine is crashed")
    }

    fn is_struck(&mut self) -> bool {
        self.machine().health() != Health::Sound
    }

    fn arm(&mut self, fault: Fault) {
        if !self.is_struck() {
            self.script.aim(fault);
        }
        self.machine().arm(Some(fault));
    }

    fn lives(&mut self, ops: &[Op]) -> Flow {
        let first = match ops.first() {
            Some(Op::Fault(fault)) if fault.opening => Some(*fault),
            _ => None,
        };
        let spared = ops.iter().any(|op| matches!(op, Op::Recover(one) if one.spare_creation));
        self.create(first.filter(|_| !spared), spared)?;
        // The fault that waits for the next recovery's `open`.
        let mut opening = None;
        for (step, op) in ops.iter().enumerate().skip(usize::from(first.is_some())) {
            self.heed_stop()?;
            if Some(self.verdict().crashes.points) == self.options.crash_points {
                break;
            }
            match *op {
                Op::Fault(fault) if fault.opening => opening = Some(fault),
                Op::Fault(fault) => self.arm(fault),
                Op::Recover(recovery) => self.recover(step, recovery, opening.take())?,
                _ => self.request(step, op)?,
            }
        }
        self.machine().arm(None);
        // A fault that has struck is followed by a recovery, even if the history has none for it.
        let Some(fault) = self.machine().health().fault() else { return Continue(()) };
        let recovery = Recovery { kill: fault == FaultKind::Kill, ..Recovery::default() };
        self.recover(ops.len(), recovery, opening)
    }

    /// The first open.
    fn create(&mut self, fault: Option<Fault>, spared: bool) -> Flow {
        self.machine().wipe();
        fault.into_iter().for_each(|fault| self.arm(fault));
        self.open(0, Source::History)?;
        self.machine().arm(None);
        if spared {
            self.machine().settle();
        }
        let struck = self.is_struck();
        self.script.close(struck);
        self.verdict().crashes.creations_interrupted += u64::from(struck);
        Continue(())
    }

    fn request(&mut self, step: usize, op: &Op) -> Flow {
        // A crash takes tokens, cursors and transactions with it. So after one, a request that
        // names something which is gone is expected, and is not reported as skipped.
        let verdict = self.verdict();
        let is_reported = verdict.crashes.is_empty() || !verdict.features.contains(op.needs());
        if self.is_dead || !self.panel.can_judge(op) || !self.admit(op, is_reported.then_some(step))
        {
            return Continue(());
        }
        if let Some(fault) = self.machine().waiting() {
            self.script.aim(fault);
        }
        self.script.push(op);
        self.call(step, op, Source::History)
    }

    /// Ends a life and starts the next, twice over if the fault `opening` strikes the first try.
    fn recover(&mut self, step: usize, mut recovery: Recovery, mut opening: Option<Fault>) -> Flow {
        let (op, source) = (&Op::Recover(recovery), Source::Recovery(recovery));
        self.verdict().operations += 1;
        let struck = self.is_struck();
        self.script.close(struck);
        self.script.push(op);
        loop {
            self.start();
            match panics::catch(|| self.machine().cut(&recovery)).flatten() {
                Ok(struck) => self.verdict().crashes.count(struck, recovery.kill),
                Err(why) => self.record(step, op, source, Outcome::Error(why))?,
            }
            let fault = opening.take();
            self.machine().arm(fault);
            let read = self.read_back(step, source);
            self.machine().arm(None);
            let struck = self.is_struck();
            fault.filter(|_| struck).into_iter().for_each(|fault| self.script.interrupt(fault));
            read?;
            let outcome = if struck { Outcome::Unknown } else { Outcome::Reply(Reply::Done) };
            self.record(step, op, source, outcome)?;
            if !struck {
                self.resume();
                return self.send_for_judges(step + 1, Source::Recheck);
            }
            self.verdict().crashes.recoveries_interrupted += 1;
            recovery.seed = scramble(recovery.seed ^ 1);
        }
    }

    fn read_back(&mut self, step: usize, source: Source) -> Flow {
        if self.open(step, source)? { self.send_for_judges(step, source) } else { Continue(()) }
    }
}
