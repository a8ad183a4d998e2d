//! What a campaign is aimed at, and how each worker gets its own copy.

use crate::Error;
use cascade_log::Policy;
use cascade_oracle::{
    Canary, Checker, Class, Command, Design, History, Publisher, Subject, Verdict, check_threads,
};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// The canary that only real threads can catch.
pub(crate) const HALF_FOLD: &str = "half-fold";

type Factory = Arc<dyn Fn() -> Box<dyn Subject> + Send + Sync>;

/// A store to test: your own [`Subject`], a built-in one, or a command that speaks the protocol.
#[derive(Clone)]
pub struct Target {
    name: String,
    /// The arguments that name it to `cascade`, if it has any.
    args: Option<Vec<String>>,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    InProcess(Factory),
    Command(Command, Duration),
    Threads(Publisher, usize),
}

impl Target {
    /// Your own store. Each worker thread calls `build` for a subject of its own.
    pub fn new(name: &str, build: impl Fn() -> Box<dyn Subject> + Send + Sync + 'static) -> Self {
        Self { name: name.into(), args: None, kind: Kind::InProcess(Arc::new(build)) }
    }

    /// A [`Design`] by its name, or a [`Canary`] as `canary:NAME`.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn built_in(name: &str) -> Result<Self, Error> {
        let canary = name.strip_prefix("canary:").and_then(Canary::named);
        let target = match (Design::named(name), canary) {
            (Some(design), _) => Self::new(name, move || design.build_with_twin()),
            (_, Some(canary)) => Self::new(name, move || canary.build()),
            _ if name.strip_prefix("canary:") == Some(HALF_FOLD) => return Self::threaded(name, 2),
            _ => return Err(Error::new(format_args!("no subject is named {name:?}"))),
        };
        Ok(Self { args: Some(vec!["--subject".into(), name.into()]), ..target })
    }

    /// A built-in subject, written by one thread while `readers` others check what they see.
    ///
    /// # Errors
    /// Unless it is `cascade`, `cascade-paper`, `canary:half-fold` or `canary:healthy`.
    pub fn threaded(name: &str, readers: usize) -> Result<Self, Error> {
        let publisher = match (name, name.strip_prefix("canary:")) {
            ("cascade", _) => Publisher::Log(Policy::Mend),
            ("cascade-paper", _) => Publisher::Log(Policy::Paper),
            (_, Some(HALF_FOLD)) => Publisher::Canary { planted: true },
            (_, Some("healthy")) => Publisher::Canary { planted: false },
            _ => {
                return Err(Error::new(format_args!(
                    "{name} has no reader threads; use cascade or cascade-paper"
                )));
            }
        };
        let args = ["--subject", name, "--readers", &readers.to_string()].map(String::from).into();
        Ok(Self {
            name: format!(
                "{name} with {}",
                crate::harness::print::counted(readers as u64, "reader")
            ),
            args: Some(args),
            kind: Kind::Threads(publisher, readers),
        })
    }

    /// A shell command, run once for each worker. A reply that takes longer than `timeout` is a
    /// hang, and setting `cancel` ends any wait early.
    ///
    /// # Errors
    /// If the command cannot be started.
    pub fn command(line: &str, timeout: Duration, cancel: Arc<AtomicBool>) -> Result<Self, Error> {
        let command = Command::probe(line, timeout, cancel);
        let command =
            command.map_err(|why| Error::new(format_args!("cannot start {line:?}: {why}")))?;
        let args = ["--exec", line, "--timeout", &humantime::format_duration(timeout).to_string()];
        Ok(Self {
            name: line.into(),
            args: Some(args.map(String::from).into()),
            kind: Kind::Command(command, timeout),
        })
    }

    /// Its name in summaries and reports.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A fresh subject, unless this is a target for real threads.
    pub fn subject(&self) -> Option<Box<dyn Subject>> {
        match &self.kind {
            Kind::InProcess(build) => Some(build()),
            Kind::Command(command, _) => Some(command.subject()),
            Kind::Threads(..) => None,
        }
    }

    pub(crate) fn args(&self) -> Option<&[String]> {
        self.args.as_deref()
    }

    /// The built-in design that it is, if any.
    pub(crate) fn design(&self) -> Option<Design> {
        Design::named(&self.name).filter(|_| self.args.is_some() && !self.is_command())
    }

    /// The same target with no twin in lockstep, whose time would count as its own.
    pub(crate) fn alone(self) -> Self {
        let Some(design) = self.design() else { return self };
        Self { kind: Kind::InProcess(Arc::new(move || design.build())), ..self }
    }

    /// Whether it notices its own hangs.
    pub(crate) fn is_command(&self) -> bool {
        matches!(self.kind, Kind::Command(..))
    }

    /// How often a history is tried before it is said to pass: a race does not show every time.
    pub(crate) fn attempts(&self) -> usize {
        if matches!(self.kind, Kind::Threads(..)) { 20 } else { 1 }
    }

    /// The same target with a tenth of the patience, for shrinking a hang.
    pub(crate) fn hurried(&self) -> Self {
        let Kind::Command(command, timeout) = &self.kind else { return self.clone() };
        let timeout = (*timeout / 10).max(Duration::from_millis(250)).min(*timeout);
        Self { kind: Kind::Command(command.clone().with_timeout(timeout), timeout), ..self.clone() }
    }

    pub(crate) fn runner(&self) -> Runner<'_> {
        Runner { target: self, subject: None, concurrent_reads: 0 }
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Target").field(&self.name).finish()
    }
}

/// One thread's copy of a target, used for one history after another.
pub(crate) struct Runner<'a> {
    target: &'a Target,
    pub(crate) subject: Option<Box<dyn Subject>>,
    /// How many reads other threads made during the last history.
    pub(crate) concurrent_reads: u64,
}

impl Runner<'_> {
    pub(crate) fn run(&mut self, history: &History, checker: Checker<'_>) -> Verdict {
        if let Kind::Threads(publisher, readers) = self.target.kind {
            let verdict;
            (verdict, self.concurrent_reads) = check_threads(publisher, history, readers);
            return verdict;
        }
        let subject = self.subject.take().or_else(|| self.target.subject());
        let mut subject = subject.expect("only a target for real threads has no subject");
        let verdict = checker.run(&mut *subject, history);
        // A panic may have left it in a state that not even `open` can mend.
        if verdict.findings.iter().all(|finding| finding.class != Class::Panic) {
            self.subject = Some(subject);
        }
        verdict
    }
}
