//! The one loop that sends requests: the history's, the audit's and those of a recovery.

use super::clients::Clients;
use super::readers::Readers;
use super::script::Script;
use super::{Checker, Exchange, Rehearsal};
use crate::history::call::{Call, Outcome, Source};
use crate::judge::Panel;
use crate::subject::driver::Extras;
use crate::util::panics;
use crate::{Class, Error, Features, Health, History, Limits, Op, Reply, Result, Settings};
use crate::{Skip, Subject, Verdict};
use std::borrow::{Borrow, Cow};
use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};
use std::time::{Duration, Instant};

/// How many operations are announced to the subject at a time.
const BATCH: usize = 256;
/// How many skipped operations a verdict lists.
const SKIPS_KEPT: usize = 1000;

/// `Break` ends the run.
pub(super) type Flow<T = ()> = ControlFlow<(), T>;

pub(super) struct Executor<'a, 's> {
    pub(super) options: Checker<'a>,
    pub(super) subject: &'s mut dyn Subject,
    pub(super) settings: Settings,
    pub(super) panel: Panel<'a>,
    rehearsal: Rehearsal,
    /// Goes up at the start and at the end of each call.
    clock: u64,
    /// When the call under way started, and how long the subject took over it if that is timed.
    started: u64,
    took: Option<Duration>,
    stamps: Option<[f64; 2]>,
    /// Whether the next batch is announced while the last is still being answered.
    streams: bool,
    /// Whether the store has a check of its own.
    checks: bool,
    readers: Option<Readers>,
    /// Whether the history's faults are injected.
    pub(super) crashes: bool,
    /// Whether a fault has killed the store, which is then sent nothing until it is started again.
    pub(super) is_dead: bool,
    /// Whether it has been sent any write.
    pub(super) is_written: bool,
    /// Whether all its keys have been read back after a recovery, and it has been sent nothing since.
    pub(super) is_audited: bool,
    pub(super) script: Script,
    /// If the history has several.
    pub(super) clients: Option<Clients>,
}

pub(super) fn run(options: Checker<'_>, subject: &mut dyn Subject, history: &History) -> Verdict {
    let is_of_crashes = options.crash_points.is_some() || history.has_faults();
    let crashes = is_of_crashes && subject.machine().is_some();
    let clients = history.has_clients().then(Clients::default);
    let mut executor = Executor {
        panel: Panel::new(crashes, clients.is_some(), options.until),
        clients,
        stamps: None,
        options,
        subject,
        settings: history.settings,
        rehearsal: Rehearsal::new(Features::empty(), Limits::default()),
        clock: 0,
        started: 0,
        took: None,
        script: Script::default(),
        streams: false,
        checks: false,
        readers: None,
        crashes,
        is_dead: false,
        is_written: false,
        is_audited: false,
    };
    let _ = executor.run(&history.ops);
    let mut verdict = executor.panel.context.verdict;
    if !verdict.is_clean()
        && let Some(why) = executor.subject.machine().and_then(|machine| machine.inconclusive())
    {
        (verdict.findings, verdict.anomalies) = Default::default();
        (verdict.interrupted, verdict.unjudged) = (true, Some(why));
    }
    verdict
}

impl Executor<'_, '_> {
    pub(super) fn verdict(&mut self) -> &mut Verdict {
        &mut self.panel.context.verdict
    }

    fn run(&mut self, ops: &[Op]) -> Flow {
        if self.crashes {
            self.run_with_faults(ops)?;
        } else if self.clients.is_some() {
            self.open(0, Source::History)?;
            for (step, op) in ops.iter().enumerate() {
                self.heed_stop()?;
                if self.admit(op, Some(step)) {
                    self.offer(step, op)?;
                }
            }
        } else {
            self.open(0, Source::History)?;
            let Extras { judge, readers, streams } = self.subject.extras();
            self.panel.add(judge, readers.is_some());
            self.streams = streams;
            self.readers = readers.map(|(read, count)| Readers::start(read, count, self.clock));
            // Nothing may be announced beyond a request that a check is to follow.
            let (checks, mut steps) = (self.checks, 0..);
            for part in ops.split_inclusive(|op| checks && op.restarts()) {
                let numbered = part.iter().zip(&mut steps).map(|(op, step)| (step, op));
                self.send(numbered, Source::History)?;
            }
        }
        let is_plain = !self.crashes && self.clients.is_none() && self.readers.is_none();
        if let Some(readers) = self.readers.take() {
            readers.finish(&mut self.panel, ops.len())?;
        }
        self.settle(ops.len())?;
        if !self.is_audited {
            self.send_for_judges(ops.len(), Source::Audit)?;
            self.have_it_check(ops.len())?;
        }
        self.panel.finish(ops.len(), || self.subject.check())?;
        if is_plain { self.audit_reopened(ops.len()) } else { Continue(()) }
    }

    /// Reopens the store after so many `steps` and reads it again, if it can be reopened.
    fn audit_reopened(&mut self, steps: usize) -> Flow {
        let features = self.verdict().features;
        let requests = self.panel.context.model.audit_reopened(features);
        let flow = self.send((steps..).zip(&requests), Source::Audit);
        for finding in self.verdict().findings.iter_mut().filter(|finding| finding.after > steps) {
            finding.prelude = requests[..finding.after - steps].into();
            finding.after = steps;
        }
        flow
    }

    /// Opens the store, and says whether it did. It may fail to only if a fault strikes.
    pub(super) fn open(&mut self, step: usize, source: Source) -> Flow<bool> {
        let (settings, crashes) = (self.settings, self.crashes);
        self.is_dead = false;
        let mut outcome = self.attempt(|subject| {
            let features = match subject.machine().filter(|_| crashes) {
                Some(machine) => machine.start(settings),
                None => subject.open(settings),
            };
            features.map(Reply::Features)
        });
        if let Outcome::Reply(Reply::Features(declared)) = outcome {
            let level = self.options.isolation.filter(|_| declared.contains(Features::CLIENTS));
            let features = level.map_or(declared, |level| level.imposed_on(declared));
            let terms = (features - self.options.without, self.subject.limits());
            (self.verdict().features, self.verdict().limits) = terms;
            self.verdict().options = self.subject.options();
            if terms.0.contains(Features::CHECK) && !std::mem::replace(&mut self.checks, true) {
                self.panel.add_integrity();
            }
            self.verdict().is_timed = self.clients.is_some()
                && declared.contains(Features::THREADS)
                && self.subject.threads().is_some();
            if let Some(flaw) = terms.1.flaw() {
                outcome = Outcome::Error(Error::of(Class::Protocol, flaw));
            }
        }
        let opened = outcome.reply().is_some();
        self.record(step, &Op::Open(settings), source, outcome)?;
        self.resume();
        Continue(opened)
    }

    /// Starts admitting requests afresh, from what the store is known to hold.
    pub(super) fn resume(&mut self) {
        let Verdict { features, limits, .. } = *self.verdict();
        self.rehearsal = Rehearsal::resuming(&self.panel.context.model, features, limits)
            .with_clients(self.clients.is_some());
    }

    /// Whether `op` is to be sent. If it is not and it has a `step`, the verdict says why.
    #[inline]
    pub(super) fn admit(&mut self, op: &Op, step: Option<usize>) -> bool {
        let admitted = match op.is_fault() {
            true => Err(Skip::Invalid("this subject cannot be crashed")),
            false if self.crashes && op.upgrades() => {
                Err(Skip::Invalid("among faults, it is a `recover` that upgrades"))
            }
            false => self.rehearsal.admit(op),
        };
        if let (Err(why), Some(step)) = (admitted, step) {
            let verdict = self.verdict();
            verdict.skipped += 1;
            verdict.skips.extend((verdict.skips.len() < SKIPS_KEPT).then_some((step, why)));
        }
        admitted.is_ok()
    }

    /// Sends the requests that the judges ask for at this point.
    pub(super) fn send_for_judges(&mut self, step: usize, source: Source) -> Flow {
        let requests = self.panel.requests(source, step);
        self.send(requests.map(|op| (step, op)), source)
    }

    /// Has the store run its own check, if it has one.
    pub(super) fn have_it_check(&mut self, step: usize) -> Flow {
        let is_due = self.checks && !self.is_dead;
        if is_due { self.call(step, &Op::Check, Source::Audit) } else { Continue(()) }
    }

    /// Sends each of `requests` that can be sent, and announces them a batch ahead.
    fn send<O: Borrow<Op>>(
        &mut self,
        requests: impl Iterator<Item = (usize, O)>,
        source: Source,
    ) -> Flow {
        let (mut requests, mut queue) = (requests.peekable(), VecDeque::new());
        let (least, mut is_slow) = (if self.streams { BATCH } else { 0 }, self.options.timed);
        while !self.is_dead {
            while queue.len() <= least && requests.peek().is_some() {
                let announced = queue.len();
                queue.extend(requests.by_ref().take(BATCH).filter(|(step, op)| {
                    matches!(source, Source::Recovery(_))
                        || self.admit(op.borrow(), (source == Source::History).then_some(*step))
                }));
                if !self.options.timed {
                    let mut upcoming = queue.range(announced..).map(|(_, op)| op.borrow());
                    self.subject.pipeline(&mut upcoming);
                    // One that takes requests ahead is behind a pipe, where any may be slow.
                    is_slow = upcoming.len() == 0;
                }
            }
            let Some((step, op)) = queue.pop_front() else { break };
            if is_slow || queue.len() % 16 == 0 {
                self.heed_stop()?;
            }
            self.call(step, op.borrow(), source)?;
        }
        Continue(())
    }

    /// Makes one request, and has it judged.
    #[inline]
    pub(super) fn call(&mut self, step: usize, op: &Op, source: Source) -> Flow {
        self.verdict().operations += u64::from(source == Source::History);
        let is_timed = self.options.timed && source == Source::History;
        let bare = if is_timed { self.time_bare_read(op) } else { None };
        let outcome = self.attempt(|subject| subject.apply(op));
        self.took = bare.or(self.took);
        let has_restarted = op.restarts() && source == Source::History && outcome.reply().is_some();
        self.record(step, op, source, outcome)?;
        if has_restarted {
            self.verdict().upgraded |= op.upgrades();
            self.verdict().options = self.subject.options();
            self.have_it_check(step + 1)?;
        }
        match &mut self.readers {
            Some(readers) => readers.follow(&mut self.panel, step + 1),
            None => Continue(()),
        }
    }

    /// A panic or an error is for the request itself to show.
    #[cold]
    fn time_bare_read(&mut self, op: &Op) -> Option<Duration> {
        let timed = panics::catch(|| {
            let started = Instant::now();
            self.subject.bare_read(op).map(|()| started.elapsed())
        });
        timed.ok().flatten()
    }

    /// Starts a call, and gives its outcome.
    #[inline]
    fn attempt(&mut self, request: impl FnOnce(&mut dyn Subject) -> Result<Reply>) -> Outcome {
        self.start();
        let answer = panics::catch(|| {
            let started = self.options.timed.then(Instant::now);
            let answer = request(self.subject);
            self.took = started.map(|started| started.elapsed());
            answer
        });
        self.outcome(answer.flatten())
    }

    /// What `answer` comes to in the light of any fault.
    #[inline]
    pub(super) fn outcome(&mut self, answer: Result<Reply>) -> Outcome {
        let machine = if self.crashes { self.subject.machine() } else { None };
        let class = answer.as_ref().err().map(|error| error.class);
        let health = machine.map_or(Health::Sound, |machine| machine.health());
        health.fault().into_iter().for_each(|fault| self.note_strike(fault));
        match (health, class) {
            (Health::Dead(_), _) | (Health::Struck(_), Some(Class::Crash)) => {
                self.is_dead = true;
                Outcome::Unknown
            }
            (Health::Struck(_), Some(Class::Error)) => Outcome::Unknown,
            _ => answer.into(),
        }
    }

    #[inline]
    pub(super) fn tick(&mut self) -> u64 {
        self.clock = self.readers.as_ref().map_or(self.clock + 1, Readers::tick);
        self.clock
    }

    pub(super) fn start(&mut self) {
        self.started = self.tick();
    }

    /// Makes the call under way one that began at `start`, while others were in flight.
    pub(super) fn resume_call(&mut self, start: u64, stamps: Option<[f64; 2]>) {
        (self.started, self.stamps) = (start, stamps);
    }

    /// Enters a call that has just ended in the record.
    #[inline]
    pub(super) fn record(
        &mut self,
        step: usize,
        op: &Op,
        source: Source,
        outcome: Outcome,
    ) -> Flow {
        let (start, took) = (self.started, self.took.take());
        // A wait that a stop cut short is no fault of the subject's. One that ran its full time
        // is a hang, even if the run was to stop meanwhile.
        if matches!(&outcome, Outcome::Error(error) if error.is_cancelled()) {
            self.heed_stop()?;
        }
        self.clients.iter_mut().for_each(|clients| clients.follow(op, &outcome));
        let (request, end, stamps) = (Cow::Borrowed(op), self.tick(), self.stamps.take());
        let call = Call { client: op.client(), request, step, source, start, end, stamps, outcome };
        let (fault, flow) = self.panel.read(&call);
        let is_hidden = matches!(op, Op::Open(_)) || matches!(source, Source::Recovery(_));
        if let Some(watcher) = &mut self.options.watcher
            && !is_hidden
            && !matches!(call.outcome, Outcome::Unknown)
        {
            let (reply, audit) = (call.outcome.reply(), source != Source::History);
            watcher(Exchange { op, reply, fault, audit, took });
        }
        flow
    }

    pub(super) fn heed_stop(&mut self) -> Flow {
        let stop = self.options.stop.is_some_and(|stop| stop());
        self.verdict().interrupted = stop;
        if stop { Break(()) } else { Continue(()) }
    }
}
