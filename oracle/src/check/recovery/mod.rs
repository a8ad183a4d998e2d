//! Checks a history that has faults in it: one life of the store after another.
//!
//! Until something goes wrong, a life is checked like any history, while a ledger notes what the
//! store has promised. The recovery that follows is judged by the ledger, and a new model is then
//! built from what was recovered.

mod judge;
mod ledger;
mod life;
mod restart;
mod script;
mod writes;

use super::Run;
use crate::{Fault, FaultKind, History, Op, Recovery, Settings};
use crate::{Health, Machine};
use script::Script;
use std::ops::ControlFlow::{self, Continue};
use writes::Bookkeeper;

/// How much is known of the store's state.
#[derive(Clone, Copy, PartialEq)]
enum Certainty {
    /// All of it.
    Known,
    /// It has answered so many requests with an error, and each may or may not have happened.
    Doubt(u32),
    /// Too little to send it anything before the next recovery.
    Lost,
}

struct Lives<'r, 'a, 's> {
    run: &'r mut Run<'a, 's>,
    settings: Settings,
    bookkeeper: Bookkeeper,
    script: Script,
    certainty: Certainty,
    /// The fault that waits for the next recovery's `open`.
    opening: Option<Fault>,
    /// Whether any write has been called durable.
    has_promised: bool,
}

impl Op {
    /// Whether it is a fault or a recovery, which the harness does and the store is not sent.
    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Fault(_) | Self::Recover(_))
    }
}

impl History {
    /// Whether it takes a subject with a [`Machine`] to run all of it.
    pub fn has_faults(&self) -> bool {
        self.ops.iter().any(Op::is_fault)
    }
}

impl Run<'_, '_> {
    /// Runs `history` up to its audit. The subject has a machine.
    pub(super) fn lives(&mut self, history: &History) -> ControlFlow<()> {
        let mut lives = Lives {
            run: self,
            settings: history.settings,
            bookkeeper: Bookkeeper::default(),
            script: Script::default(),
            certainty: Certainty::Known,
            opening: None,
            has_promised: false,
        };
        let flow = lives.all(&history.ops);
        lives.close_life();
        self.verdict.as_run = lives.script.finish();
        flow
    }

    /// Takes back the findings, if the machine says that the store is not to blame for them.
    pub(super) fn heed_excuse(&mut self) {
        if !self.verdict.is_clean()
            && let Some(why) = self.subject.machine().and_then(|machine| machine.excuse())
        {
            self.verdict.findings.clear();
            self.verdict.anomalies = Default::default();
            (self.verdict.interrupted, self.verdict.unjudged) = (true, Some(why));
        }
    }
}

impl Lives<'_, '_, '_> {
    fn machine(&mut self) -> &mut dyn Machine {
        self.run.subject.machine().expect("only a subject with a machine is crashed")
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

    fn close_life(&mut self) {
        let struck = self.is_struck();
        self.script.close(struck);
    }

    fn all(&mut self, ops: &[Op]) -> ControlFlow<()> {
        let first = match ops.first() {
            Some(Op::Fault(fault)) if fault.opening => Some(*fault),
            _ => None,
        };
        let spared = ops.iter().any(|op| matches!(op, Op::Recover(one) if one.spare_creation));
        self.create(first.filter(|_| !spared), spared)?;
        for (after, op) in ops.iter().enumerate().skip(usize::from(first.is_some())) {
            self.run.heed_stop()?;
            match op {
                Op::Fault(fault) if fault.opening => self.opening = Some(*fault),
                Op::Fault(fault) => self.arm(*fault),
                Op::Recover(recovery) => self.recover(after, *recovery)?,
                _ => self.request(after, op)?,
            }
        }
        self.machine().arm(None);
        // A fault that has struck is always followed to its end.
        if let Some(fault) = self.machine().health().fault() {
            let kill = fault == FaultKind::Kill;
            self.recover(ops.len(), Recovery { kill, ..Recovery::default() })?;
        }
        Continue(())
    }
}
