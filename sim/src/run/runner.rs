//! One thread's copy of a target, used for one history after another.

use super::cause::Cause;
use super::target::{Kind, Target};
use crate::crash::Crashable;
use crate::crash::evidence::Evidence;
use crate::crash::recording::{Mode, Playback};
use crate::crash::windows::Window;
use cascade_oracle::{
    Checker, Class, FaultKind, Features, History, Limits, Op, Process, Subject, Verdict,
};
use std::collections::BTreeSet;
use std::sync::mpsc;
use std::time::Duration;

/// After so many failures that a new process did not repeat, none is reused after an error. After
/// twice as many, none is reused at all.
const FALSE_ALARMS: u32 = 3;

const UNCLAIM: &str = "\nhint: to claim fewer bounds, name the rest in the reply to open: ";

pub(crate) struct Runner<'a> {
    pub(crate) target: &'a Target,
    pub(crate) subject: Option<Box<dyn Subject>>,
    /// In place of `subject`, for a plain command.
    pub(super) process: Option<Process>,
    /// The known failures that the last history met. They are taken out of its verdict.
    pub(crate) passed_over: Vec<String>,
    /// Where the last finding in the last history was, known or not.
    pub(super) failed_at: Option<usize>,
    /// Of failures in a process that had served earlier lives: the causes that a new one has
    /// repeated, and how many it has not.
    confirmed: BTreeSet<Cause>,
    false_alarms: u32,
}

impl Target {
    pub(crate) fn runner(&self) -> Runner<'_> {
        let process = match &self.kind {
            Kind::Command { command, wrap: None, .. } => Some(command.process()),
            _ => None,
        };
        let (subject, passed_over, failed_at, confirmed, false_alarms) = Default::default();
        Runner { target: self, subject, process, passed_over, failed_at, confirmed, false_alarms }
    }

    /// What it declares, less what is left out, unless it fails to open within `timeout`.
    pub(crate) fn terms(&self, timeout: Duration) -> Option<(Features, Limits)> {
        if let Some(command) = self.as_command() {
            return command.declared().map(|(features, limits)| (features - self.without, limits));
        }
        // On a thread that can be left behind, since the subject may never return.
        let (target, (sender, opened)) = (self.clone(), mpsc::channel());
        let open = move || {
            let verdict = target.runner().run(&History::default(), Checker::new());
            let _ = sender.send(verdict);
        };
        std::thread::Builder::new().spawn(open).ok()?;
        let verdict = opened.recv_timeout(timeout).ok()?;
        (verdict.is_clean() || !verdict.features.is_empty())
            .then_some((verdict.features, verdict.limits))
    }
}

impl Runner<'_> {
    pub(crate) fn run(&mut self, history: &History, checker: Checker<'_>) -> Verdict {
        let mut verdict = self
            .check(history, checker.without(self.target.without).isolation(self.target.isolation));
        self.passed_over.clear();
        self.failed_at = verdict.findings.last().map(|finding| finding.after);
        for known in &self.target.known {
            let before = verdict.findings.len();
            verdict.findings.retain(|finding| !known.matches(finding));
            self.passed_over.extend((verdict.findings.len() < before).then(|| known.to_string()));
        }
        // An error ends the history, so these words are about it. They decide nothing.
        if let Some(error) = verdict.findings.last_mut().filter(|last| last.class == Class::Error) {
            error.got += &self.last_words();
        }
        for finding in verdict.findings.iter_mut().filter(|_| self.target.is_command()) {
            let other = match finding.class {
                Class::WorkingSet => "fragmentation",
                Class::Fragmentation => "working-set",
                _ => continue,
            };
            finding.got += &format!(r#"{UNCLAIM}"limits":{{"bounds":["{other}"]}}"#);
        }
        verdict
    }

    /// As [`run`](Self::run) for a history with faults, with as few new processes as can be. What
    /// fails is run again with new ones, unless its causes have stood that test before.
    pub(crate) fn run_quickly<'c>(
        &mut self,
        history: &History,
        playback: Option<Playback>,
        checker: &dyn Fn() -> Checker<'c>,
    ) -> Verdict {
        let trusted = [Mode::ReusingAfterErrors, Mode::Reusing]
            .get((self.false_alarms / FALSE_ALARMS) as usize);
        let mode = self.target.control().mode.min(trusted.copied().unwrap_or_default());
        // A race that fails here might not fail again.
        let mode = if history.ops.iter().any(Op::races) { Mode::Plain } else { mode };
        if mode.reuses() {
            self.prepare(mode, playback.clone());
            let verdict = self.run(history, checker());
            let is_confirmed = |finding| self.confirmed.contains(&Cause::of(finding));
            if verdict.unjudged.is_none() && verdict.findings.iter().all(is_confirmed) {
                return verdict;
            }
        }
        self.prepare(Mode::Plain, playback);
        let verdict = self.run(history, checker());
        self.false_alarms += u32::from(mode.reuses() && self.failed_at.is_none());
        self.confirmed.extend(verdict.findings.iter().map(Cause::of));
        verdict
    }

    /// As [`Crashable::prepare`], if the subject can be crashed.
    pub(crate) fn prepare(&mut self, mode: Mode, playback: Option<Playback>) {
        if self.process.is_none() {
            self.subject.get_or_insert_with(|| self.target.build());
        }
        self.crashable().into_iter().for_each(|machine| machine.prepare(mode, playback.clone()));
    }

    pub(super) fn crashable(&mut self) -> Option<&mut (dyn Crashable + 'static)> {
        <dyn Crashable>::of(self.subject.as_deref_mut()?)
    }

    /// The last history's last crash.
    pub(crate) fn evidence(&mut self) -> Option<Evidence> {
        self.crashable()?.evidence()
    }

    /// Why the last history proves nothing, even if it is clean.
    pub(super) fn doubt(&mut self) -> Option<String> {
        self.crashable()?.doubt()
    }

    /// The window of each of the last history's crashes.
    pub(super) fn strikes(&mut self) -> Vec<(Window, FaultKind)> {
        let machine = self.crashable();
        machine.and_then(|one| one.volume(|volume| volume.strikes.clone())).unwrap_or_default()
    }

    fn last_words(&mut self) -> String {
        let plain = self.process.as_ref().map(Process::last_words);
        plain.or_else(|| Some(self.crashable()?.last_words())).unwrap_or_default()
    }

    fn check(&mut self, history: &History, checker: Checker<'_>) -> Verdict {
        let again = || Checker::new().without(self.target.without).isolation(self.target.isolation);
        if let Some(process) = &mut self.process {
            let verdict = checker.run(process, history);
            return process.review(verdict, |process| again().run(process, history));
        }
        let mut subject = self.subject.take().unwrap_or_else(|| self.target.build());
        let verdict = checker.run(&mut *subject, history);
        // A panic may have left it in a state that not even `open` can mend.
        if verdict.findings.iter().all(|finding| finding.class != Class::Panic) {
            self.subject = Some(subject);
        }
        verdict
    }
}
