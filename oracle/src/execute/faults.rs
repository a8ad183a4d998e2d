//! Runs a history that has faults in it: one life of the store after another.
//!
//! The history's requests go one at a time, since whether one can be sent depends on what became
//! of the last. Between two lives the store is cut off, started again and read back.

use super::executor::{Executor, Flow};
use crate::history::call::{Outcome, Source};
use crate::util::panics;
use crate::{
    Damage, Fault, FaultKind, Features, Health, Machine, Op, Recovery, Reply, Strike, Verdict,
    scramble,
};
use std::ops::ControlFlow::{Break, Continue};

/// A fault that waits, with its index in the history.
type Waiting = Option<(usize, Fault)>;

impl Executor<'_, '_> {
    /// Runs `ops` up to the audit. The subject has a machine.
    pub(super) fn run_with_faults(&mut self, ops: &[Op]) -> Flow {
        let flow = self.lives(ops);
        self.close_script();
        self.machine().reach(None);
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

    /// Tells the script how this life has ended, and says whether a fault had struck.
    fn close_script(&mut self) -> bool {
        let (struck, exactly) = (self.is_struck(), self.machine().struck());
        self.script.close(struck, exactly);
        struck
    }

    /// Has findings put down to `fault`, which has just struck, until the store has recovered.
    pub(super) fn note_strike(&mut self, fault: FaultKind) {
        let (aim, new_store) = (self.machine().struck(), !self.is_written);
        let (call, file) = aim.map_or((None, None), |aim| (aim.call, aim.file));
        self.panel.strike = Some(Strike { fault, call, file, new_store });
    }

    /// Ends a fault's wait. One that goes by the clock waits for no call, and so misses none.
    fn give_up(&mut self, waiting: Waiting, struck: bool) {
        let missed = waiting.filter(|(_, fault)| !struck && fault.micros.is_none());
        self.verdict().missed.extend(missed.map(|(step, _)| step));
    }

    fn lives(&mut self, ops: &[Op]) -> Flow {
        let first = match ops.first() {
            Some(Op::Fault(fault)) if fault.opening && fault.kind != FaultKind::Damage => {
                Some(*fault)
            }
            _ => None,
        };
        let spared = ops.iter().any(|op| matches!(op, Op::Recover(one) if one.spare_creation));
        let struck = self.create(first.filter(|_| !spared), spared)?;
        self.give_up(first.map(|fault| (0, fault)), struck);
        // The faults that wait in this life, for the next recovery's `open`, and for the time between.
        let (mut waiting, mut opening, mut damage) = (None, None, None);
        for (step, op) in ops.iter().enumerate().skip(usize::from(first.is_some())) {
            self.heed_stop()?;
            let points = self.verdict().crashes.points;
            if op.is_fault() && self.options.crash_points.is_some_and(|most| points >= most) {
                break;
            }
            if self.options.counting_from == Some(step) {
                let Verdict { features, limits, is_timed, .. } = *self.verdict();
                *self.verdict() = Verdict { features, limits, is_timed, ..Verdict::default() };
            }
            // A fault among requests that race is armed before any of them is sent.
            if op.is_fault()
                && !ops.get(step + 1).is_some_and(|next| next.races() && matches!(op, Op::Fault(_)))
            {
                self.catch_up()?;
            }
            match *op {
                Op::Fault(fault) if fault.kind == FaultKind::Damage => damage = Some((step, fault)),
                Op::Fault(fault) if fault.opening => opening = Some((step, fault)),
                Op::Fault(fault) => {
                    self.arm(fault);
                    waiting = Some((step, fault));
                }
                Op::Recover(recovery) => {
                    self.wait_for_strike()?;
                    let struck = self.is_struck();
                    self.give_up(waiting.take(), struck);
                    self.recover(step, recovery, opening.take(), damage.take())?;
                }
                _ => self.request(step, op)?,
            }
        }
        self.catch_up()?;
        self.machine().arm(None);
        let struck = self.machine().health().fault();
        self.give_up(waiting, struck.is_some());
        let Some(fault) = struck else {
            [opening, damage].into_iter().for_each(|fault| self.give_up(fault, false));
            return Continue(());
        };
        // A fault that has struck is followed by a recovery, even if the history has none for it.
        let recovery = Recovery { kill: fault == FaultKind::Kill, ..Recovery::default() };
        self.recover(ops.len(), recovery, opening, damage)
    }

    /// The first open. Says whether `fault` struck it.
    fn create(&mut self, fault: Option<Fault>, spared: bool) -> Flow<bool> {
        self.machine().wipe();
        fault.into_iter().for_each(|fault| self.arm(fault));
        self.open(0, Source::History)?;
        self.machine().arm(None);
        if spared {
            self.machine().settle();
        }
        let struck = self.close_script();
        self.verdict().crashes.creations_interrupted += u64::from(struck);
        Continue(struck)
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
        if self.clients.is_some() {
            return self.offer(step, op);
        }
        self.announce(step, op);
        self.call(step, op, Source::History)
    }

    /// Tells the script and the machine, if there are faults, that the history's `op` is being sent.
    pub(super) fn announce(&mut self, step: usize, op: &Op) {
        if !self.crashes {
            return;
        }
        if let Some(fault) = self.machine().waiting() {
            self.script.aim(fault);
        }
        self.script.push(op);
        self.is_audited = false;
        self.is_written |= op.writes_keys() || matches!(op, Op::Append { .. });
        self.machine().reach(Some(step));
    }

    /// Ends a life and starts the next, twice over if the fault `opening` strikes the first try.
    fn recover(
        &mut self,
        step: usize,
        mut recovery: Recovery,
        mut opening: Waiting,
        mut damage: Waiting,
    ) -> Flow {
        let (op, source) = (&Op::Recover(recovery), Source::Recovery(recovery));
        self.verdict().operations += 1;
        self.verdict().upgraded |= recovery.upgrade;
        self.abandon_clients()?;
        self.close_script();
        self.script.push(op);
        self.machine().reach(Some(step));
        loop {
            let unprompted = if recovery.kill { FaultKind::Kill } else { FaultKind::PowerLoss };
            let fault = self.machine().health().fault().unwrap_or(unprompted);
            self.note_strike(fault);
            self.start();
            match panics::catch(|| self.machine().cut(&recovery)).flatten() {
                Ok(struck) => {
                    if let Some(done) = self.damage(damage.take()) {
                        return self.read_damaged(step, source, &done);
                    }
                    self.verdict().crashes.count(struck, unprompted);
                }
                Err(why) => self.record(step, op, source, Outcome::Error(why))?,
            }
            let waiting = opening.take();
            self.machine().arm(waiting.map(|(_, fault)| fault));
            let read = self.read_back(step, source);
            self.machine().arm(None);
            self.machine().reach(None);
            let (struck, exactly) = (self.is_struck(), self.machine().struck());
            if let Some((_, fault)) = waiting.filter(|_| struck) {
                self.script.interrupt(exactly.unwrap_or(fault));
            }
            read?;
            self.give_up(waiting, struck);
            let outcome = if struck { Outcome::Unknown } else { Outcome::Reply(Reply::Done) };
            self.record(step, op, source, outcome)?;
            if !struck {
                self.resume();
                self.have_it_check(step + 1)?;
                self.panel.strike = None;
                self.is_audited =
                    self.clients.is_none() && self.verdict().features.contains(Features::KEYS);
                return self.send_for_judges(step + 1, Source::Recheck);
            }
            self.verdict().crashes.recoveries_interrupted += 1;
            recovery.seed = scramble(recovery.seed ^ 1);
        }
    }

    /// Only one client's history has a ledger to judge the damaged store by.
    fn damage(&mut self, waiting: Waiting) -> Option<Damage> {
        let fault = waiting.filter(|_| self.clients.is_none());
        let done = fault.and_then(|(_, fault)| self.machine().damage(fault));
        self.give_up(waiting, done.is_some());
        done
    }

    /// The last life of a store whose files have been damaged.
    fn read_damaged(&mut self, step: usize, source: Source, damage: &Damage) -> Flow {
        let Fault { kind: fault, file, .. } = damage.aim;
        self.verdict().crashes.count(None, fault);
        self.script.interrupt(damage.aim);
        self.panel.strike = Some(Strike { fault, call: None, file, new_store: !self.is_written });
        self.panel.note_damage(damage);
        self.read_back(step, source)?;
        Break(())
    }

    fn read_back(&mut self, step: usize, source: Source) -> Flow {
        if self.open(step, source)? { self.send_for_judges(step, source) } else { Continue(()) }
    }
}
