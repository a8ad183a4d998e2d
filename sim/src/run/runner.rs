//! One thread's copy of a target, used for one history after another.

use super::target::{Kind, Target};
use cascade_oracle::{Checker, Class, Features, History, Limits, Process, Subject, Verdict};
use std::sync::mpsc;
use std::time::Duration;

pub(crate) struct Runner<'a> {
    pub(crate) target: &'a Target,
    pub(crate) subject: Option<Box<dyn Subject>>,
    /// In place of `subject`, for a plain command.
    pub(super) process: Option<Process>,

    /// The known failures that the last history met. They are taken out of its verdict.
    pub(crate) passed_over: Vec<String>,
}

impl Target {
    pub(crate) fn runner(&self) -> Runner<'_> {
        let process = match &self.kind {
            Kind::Command { command, wrap: None, .. } => Some(command.process()),
            _ => None,
        };
        Runner { target: self, subject: None, process, passed_over: Vec::new() }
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
        let mut verdict = self.check(history, checker.without(self.target.without));
        self.passed_over.clear();
        for known in &self.target.known {
            let before = verdict.findings.len();
            verdict.findings.retain(|finding| !known.matches(finding));
            self.passed_over.extend((verdict.findings.len() < before).then(|| known.to_string()));
        }
        verdict
    }

    fn check(&mut self, history: &History, checker: Checker<'_>) -> Verdict {
        let without = self.target.without;
        if let Some(process) = &mut self.process {
            let verdict = checker.run(process, history);
            return process
                .review(verdict, |process| Checker::new().without(without).run(process, history));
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
