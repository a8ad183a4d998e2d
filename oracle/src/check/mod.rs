//! The one checker: a subject and the model side by side, then a full audit.

mod bounds;
pub(crate) mod expect;
mod explain;
pub(crate) mod judge;
pub(crate) mod panics;
pub(crate) mod plan;
mod recovery;
mod rehearsal;
mod tally;
pub(crate) mod threads;
pub(crate) mod verdict;

use crate::check::verdict::kind;
use crate::{
    Class, Error, Features, Finding, History, Op, Reply, Settings, Subject, Verdict, scramble,
};
use expect::Expect;
pub use expect::Skip;
use judge::{Judge, Mismatch};
use plan::Planner;
pub use rehearsal::Rehearsal;
use std::fmt;
use std::ops::ControlFlow::{self, Break, Continue};
use std::time::{Duration, Instant};

/// How many operations are planned, and announced to the subject, at a time.
const BATCH: usize = 256;
/// How many skipped operations a verdict lists.
const SKIPS_KEPT: usize = 1000;

/// Runs `history` on `subject`, judges every answer, and ends with an audit of every handle or
/// key, now and at each token still held.
///
/// A wrong answer does not end the run. A failure after which the subject's state is anyone's
/// guess does: a panic, a crash, an error, a wrong handle from an append, or a cursor that steps
/// to a wrong row.
pub fn check(subject: &mut dyn Subject, history: &History) -> Verdict {
    Checker::new().run(subject, history)
}

/// One request and its answer, as shown to a [`Checker::watch`]er.
#[derive(Debug)]
#[non_exhaustive]
pub struct Exchange<'a> {
    /// The request.
    pub op: &'a Op,
    /// The answer, or `None` for an error.
    pub reply: Option<&'a Reply>,
    /// What is wrong with the answer, if anything.
    pub fault: Option<Class>,
    /// Whether the closing audit made the request, and not the history.
    pub audit: bool,
    /// How long the subject took, if the checker is [timed](Checker::timed).
    pub took: Option<Duration>,
}

/// [`check`], with options.
#[derive(Default)]
#[must_use]
pub struct Checker<'a> {
    timed: bool,
    without: Features,
    until: Option<&'a dyn Fn(&Finding) -> bool>,
    stop: Option<&'a dyn Fn() -> bool>,
    watcher: Option<&'a mut dyn FnMut(Exchange<'_>)>,
}

impl<'a> Checker<'a> {
    /// No options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Times each request. Requests are then sent one at a time, not pipelined.
    pub fn timed(self, timed: bool) -> Self {
        Self { timed, ..self }
    }

    /// Treats the subject as if it did not declare these features.
    pub fn without(self, without: Features) -> Self {
        Self { without, ..self }
    }

    /// Ends the run at the first finding that is `wanted`.
    pub fn until(self, wanted: &'a dyn Fn(&Finding) -> bool) -> Self {
        Self { until: Some(wanted), ..self }
    }

    /// Asks `stop` every few requests, and gives up if it says so.
    pub fn stop_when(self, stop: &'a dyn Fn() -> bool) -> Self {
        Self { stop: Some(stop), ..self }
    }

    /// Shows `watcher` each exchange, in order.
    pub fn watch(self, watcher: &'a mut dyn FnMut(Exchange<'_>)) -> Self {
        Self { watcher: Some(watcher), ..self }
    }

    /// As [`check`].
    pub fn run(self, subject: &mut dyn Subject, history: &History) -> Verdict {
        let planner = Planner::new(history.settings, Features::empty());
        let mut run = Run { options: self, subject, planner, verdict: Verdict::default() };
        let _ = run.all(history);
        run.heed_excuse();
        run.verdict
    }
}

impl fmt::Debug for Checker<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Checker").field("timed", &self.timed).finish_non_exhaustive()
    }
}

struct Run<'a, 's> {
    options: Checker<'a>,
    subject: &'s mut dyn Subject,
    planner: Planner,
    verdict: Verdict,
}

struct Step<'o> {
    op: &'o Op,
    after: usize,
    now: u64,
    expect: Expect,
}

impl Run<'_, '_> {
    fn all(&mut self, history: &History) -> ControlFlow<()> {
        if history.has_faults() && self.subject.machine().is_some() {
            self.lives(history)?;
        } else {
            match panics::catch(|| self.subject.open(history.settings)).flatten() {
                Ok(features) => self.accept(history.settings, features)?,
                Err(error) => return self.fail(&error, 0, &Op::Open(history.settings)),
            }
            for (ops, batch) in history.ops.chunks(BATCH).zip(0..) {
                self.batch(ops, batch * BATCH, false)?;
            }
        }
        self.audit(history.ops.len())
    }

    /// Starts an empty model, for a subject that has opened and declared `features`.
    fn accept(&mut self, settings: Settings, features: Features) -> ControlFlow<()> {
        self.verdict.features = features - self.options.without;
        self.verdict.limits = self.subject.limits();
        if let Some(flaw) = self.verdict.limits.flaw() {
            return self.fail(&Error::of(Class::Protocol, flaw), 0, &Op::Open(settings));
        }
        self.planner = Planner::new(settings, self.verdict.features).within(self.verdict.limits);
        Continue(())
    }

    /// Plans one of the history's requests, or notes why it is skipped.
    #[inline]
    fn plan(&mut self, op: &Op, after: usize) -> Option<Expect> {
        let plan = match op {
            Op::Fault(_) | Op::Recover(_) => Err(Skip::Invalid("this subject cannot be crashed")),
            _ => self.planner.try_plan(op),
        };
        if let Err(why) = plan {
            self.verdict.skipped += 1;
            if self.verdict.skips.len() < SKIPS_KEPT {
                self.verdict.skips.push((after, why));
            }
        }
        plan.ok()
    }

    /// Reads everything back after `end` operations, then has the subject check itself.
    fn audit(&mut self, end: usize) -> ControlFlow<()> {
        let (mut audit, mut ops) = (self.planner.audit(end), Vec::new());
        self.verdict.audit_sampled = audit.is_sample;
        loop {
            ops.clear();
            ops.extend(audit.ops.by_ref().take(BATCH));
            if ops.is_empty() {
                break;
            }
            self.batch(&ops, end, true)?;
        }
        let sound =
            panics::catch(|| self.subject.check().map_err(|e| Error::of(Class::Invariant, e)));
        sound.flatten().map_or_else(|error| self.fail(&error, end, &Op::Stats), Continue)
    }

    fn batch(&mut self, ops: &[Op], start: usize, audit: bool) -> ControlFlow<()> {
        let mut steps = Vec::with_capacity(ops.len());
        for (op, offset) in ops.iter().zip(0..) {
            let after = if audit { start } else { start + offset };
            let expect = if audit { self.planner.plan(op) } else { self.plan(op, after) };
            let now = self.planner.model.now;
            steps.extend(expect.map(|expect| Step { op, after, now, expect }));
        }
        let mut upcoming = steps.iter().map(|step| step.op);
        if !self.options.timed {
            self.subject.pipeline(&mut upcoming);
        }
        // A subject that takes requests ahead is behind a pipe, where any one of them may be slow.
        let slow = self.options.timed || upcoming.len() == 0;
        let mut current = 0;
        let flow = panics::catch(|| {
            steps.iter().enumerate().try_for_each(|(index, step)| {
                current = index;
                if slow || index % 16 == 0 {
                    self.heed_stop()?;
                }
                self.step(step, audit)
            })
        });
        flow.unwrap_or_else(|panic| self.fail(&panic, steps[current].after, steps[current].op))
    }

    fn heed_stop(&mut self) -> ControlFlow<()> {
        self.verdict.interrupted = self.options.stop.is_some_and(|stop| stop());
        if self.verdict.interrupted { Break(()) } else { Continue(()) }
    }

    #[inline]
    fn step(&mut self, step: &Step<'_>, audit: bool) -> ControlFlow<()> {
        self.verdict.operations += u64::from(!audit);
        let started = self.options.timed.then(Instant::now);
        let reply = self.subject.apply(step.op);
        self.judge(step, &reply, started.map(|started| started.elapsed()), audit)
    }

    #[inline]
    fn judge(
        &mut self,
        step: &Step<'_>,
        reply: &Result<Reply, Error>,
        took: Option<Duration>,
        audit: bool,
    ) -> ControlFlow<()> {
        let (answers, word) = tally::tally(&self.planner.model, &step.expect, reply.as_ref().ok());
        self.verdict.checks += answers as u64;
        self.verdict.fingerprint = scramble(self.verdict.fingerprint.wrapping_add(word) ^ 1);
        self.verdict.used |= match step.expect {
            Expect::Refusal => Features::REFUSAL,
            _ => step.op.needs(),
        };

        let judge = Judge { model: &self.planner.model, now: step.now };
        let fault = judge.reply(&step.expect, reply);
        if let Some(watcher) = &mut self.options.watcher {
            let fault = fault.as_ref().map(|fault| fault.class);
            watcher(Exchange { op: step.op, reply: reply.as_ref().ok(), fault, audit, took });
        }
        let Some(fault) = fault else { return Continue(()) };
        if let Err(error) = reply {
            return self.fail(error, step.after, step.op);
        }
        self.record(fault, step.after, step.op)?;
        if matches!(step.expect, Expect::Handle(_) | Expect::Refusal | Expect::Row(_)) {
            Break(())
        } else {
            Continue(())
        }
    }

    /// Ends the run on an error. A wait that a stop cut short is no fault of the subject's, but
    /// one that ran its full time is a hang, even if the run was to stop meanwhile.
    fn fail(&mut self, error: &Error, after: usize, request: &Op) -> ControlFlow<()> {
        if *error == Error::cancelled() {
            self.heed_stop()?;
        }
        let _ = self.record(Mismatch::error(error), after, request);
        Break(())
    }

    fn record(&mut self, fault: Mismatch<'_>, after: usize, request: &Op) -> ControlFlow<()> {
        self.verdict.anomalies.count(fault.class);
        if self.verdict.findings.iter().any(|known| known.kind() == kind(fault.class, request)) {
            return Continue(());
        }
        let terms = (self.verdict.features, self.verdict.limits);
        let finding = Finding { terms, ..fault.into_finding(&self.planner.model, after, request) };
        let wanted = self.options.until.is_some_and(|wanted| wanted(&finding));
        self.verdict.findings.push(finding);
        if wanted { Break(()) } else { Continue(()) }
    }
}
