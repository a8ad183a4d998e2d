//! What a campaign is aimed at.

use super::control::Control;
use super::known::Known;
use crate::Error;
use crate::crash::disk_tier::{LATE_SYNC, Tier};
use crate::crash::generate::Faults;
use crate::print::counted;
use cascade_log::Policy;
use cascade_oracle::{
    Canary, Command, Design, Features, Form, History, Isolation, Publisher, Subject,
};
use std::fmt;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// The canary that only real threads can catch.
pub(crate) const HALF_FOLD: &str = "half-fold";

type Factory = Arc<dyn Fn() -> Box<dyn Subject> + Send + Sync>;
/// Makes a subject of a command, with something of the caller's around it.
pub(crate) type Wrap = Arc<dyn Fn(&Command) -> Box<dyn Subject> + Send + Sync>;

/// A store to test: your own [`Subject`], a built-in one, or a command that speaks the protocol.
#[derive(Clone)]
pub struct Target {
    pub(super) name: String,
    /// The arguments that name it to `cascade`, if it has any.
    pub(super) args: Option<Vec<String>>,
    pub(super) kind: Kind,
    pub(super) without: Features,
    pub(super) known: Vec<Known>,
    pub(super) isolation: Option<Isolation>,
    /// Whether wrong answers are expected of it, where designs are compared.
    pub(super) is_lossy: bool,
    /// Whether it is being run on a history whose failure takes a race between clients.
    pub(super) races: bool,
    /// Those that a campaign injects through its workloads.
    pub(crate) faults: Option<Faults>,
    /// For a command that is crashed on a mount. Clones share it.
    pub(super) control: Option<Arc<OnceLock<Control>>>,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "a run has only a few targets")]
pub(super) enum Kind {
    InProcess(Factory),
    Command {
        command: Command,
        timeout: Duration,
        wrap: Option<Wrap>,
    },
    Threads(Publisher, usize),
    /// The first of [`Form::all`], standing for them all.
    EveryForm,
}

impl Target {
    fn of(name: &str, args: &[&str], kind: Kind) -> Self {
        let args = (!args.is_empty()).then(|| args.iter().map(|&arg| arg.into()).collect());
        let (without, known, isolation, is_lossy, races, faults, control) = Default::default();
        Self {
            name: name.into(),
            args,
            kind,
            without,
            known,
            isolation,
            is_lossy,
            races,
            faults,
            control,
        }
    }

    /// Your own store. Each worker thread calls `build` for a subject of its own.
    pub fn new(name: &str, build: impl Fn() -> Box<dyn Subject> + Send + Sync + 'static) -> Self {
        Self::of(name, &[], Kind::InProcess(Arc::new(build)))
    }

    /// A [`Design`] or a [`Form`] by its name, or a [`Canary`] as `canary:NAME`.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn built_in(name: &str) -> Result<Self, Error> {
        let canary = name.strip_prefix("canary:").and_then(Canary::named);
        let build: Factory = match (Design::named(name), Form::named(name), canary) {
            (Some(design), ..) => Arc::new(move || design.build_with_twin()),
            (_, Some(form), _) => Arc::new(move || form.build()),
            (.., Some(canary)) => Arc::new(move || canary.build()),
            _ if name == LATE_SYNC => Arc::new(|| Box::new(Tier::new(true))),
            _ if name.strip_prefix("canary:") == Some(HALF_FOLD) => return Self::threaded(name, 2),
            _ => return Err(Error::new(format_args!("no subject is named {name:?}"))),
        };
        Ok(Self::of(name, &["--subject", name], Kind::InProcess(build)))
    }

    /// Every [`Form`] of the Cascade Log, which a campaign shares its workloads among.
    pub fn every_form() -> Self {
        let name = Form::all()[0].name();
        Self::of(name, &["--subject", name], Kind::EveryForm)
    }

    /// A built-in subject, written by one thread while `readers` others check what they see.
    ///
    /// # Errors
    /// Unless it is `cascade`, `cascade-paper`, `disk`, `canary:half-fold` or `canary:healthy`.
    pub fn threaded(name: &str, readers: usize) -> Result<Self, Error> {
        let publisher = match (name, name.strip_prefix("canary:")) {
            ("cascade", _) => Publisher::Log(Policy::Mend),
            ("cascade-paper", _) => Publisher::Log(Policy::Paper),
            ("disk", _) => Publisher::Disk,
            (_, Some(HALF_FOLD)) => Publisher::Canary { planted: true },
            (_, Some("healthy")) => Publisher::Canary { planted: false },
            _ => {
                return Err(Error::new(format_args!(
                    "{name} has no reader threads; use cascade, cascade-paper or disk"
                )));
            }
        };
        Ok(Self::of(
            &format!("{name} with {}", counted(readers as u64, "reader")),
            &["--subject", name, "--readers", &readers.to_string()],
            Kind::Threads(publisher, readers),
        ))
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
        Ok(Self::of(line, &args, Kind::Command { command, timeout, wrap: None }))
    }

    /// The same [command](Self::command), taking up the files of the `earlier` one part of the way
    /// through each history: after a clean exit or, if it is then [crashed](Self::crashing), a crash.
    /// Only the features that both declare are used.
    ///
    /// # Errors
    /// Unless both are commands that declare `path`.
    pub fn upgrading_from(mut self, earlier: &Self) -> Result<Self, Error> {
        let (Kind::Command { command, .. }, Some(old)) = (&mut self.kind, earlier.as_command())
        else {
            return Err(Error::new("only a command can be upgraded, and only from a command"));
        };
        let both = command.clone().upgrading_from(old);
        *command = both.map_err(|why| Error::new(format_args!("cannot upgrade: {why}")))?;
        let line = self.earlier().unwrap_or_default().to_owned();
        self.args.get_or_insert_default().extend(["--upgrade-from".into(), line]);
        Ok(self)
    }

    /// The command that it is upgraded from, if any.
    pub(crate) fn earlier(&self) -> Option<&str> {
        self.as_command()?.earlier()
    }

    /// The same [command](Self::command), under a name of its own in tables and charts. Any other
    /// target keeps its name.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        if self.is_command() { Self { name: name.into(), ..self } } else { self }
    }

    /// The same store, expected to lose records. A [`Sweep`](crate::Sweep) or a
    /// [`Comparison`](crate::Comparison) counts its wrong answers, and fails it for anything else.
    #[must_use]
    pub fn lossy(self) -> Self {
        Self { is_lossy: true, ..self }
    }

    /// Whether it is marked as [`lossy`](Self::lossy), or is a baseline that is meant to be.
    pub fn is_lossy(&self) -> bool {
        self.is_lossy || self.design().is_some_and(|design| !design.is_sound())
    }

    /// The same store, treated as if it did not declare `features`. The verdict says so.
    #[must_use]
    pub fn without(self, features: Features) -> Self {
        Self { without: self.without | features, ..self }
    }

    /// The same store, held to `level` in place of the one that it declares.
    #[must_use]
    pub fn isolation(self, level: Isolation) -> Self {
        Self { isolation: Some(level), ..self }
    }

    /// The same store, with a failure that is not to fail the run or to hide another. The verdict
    /// says how often it was passed over.
    ///
    /// `pattern` is `CLASS [REQUEST][: TEXT]`, as in `stale get` or `panic: out of bounds`. The
    /// text is any part of what an explanation gives as `got`. It may also name a fault and what that
    /// struck, as in `lost fault=failed-sync file=log`. Each [`Failure`](crate::Failure) gives its own.
    ///
    /// # Errors
    /// If it is not of that form.
    pub fn known(mut self, pattern: &str) -> Result<Self, Error> {
        let known = pattern.parse()?;
        self.known.retain(|other| *other != known);
        self.known.push(known);
        Ok(self)
    }

    /// Its name in summaries and reports.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A fresh subject, unless this is a target for real threads.
    pub fn subject(&self) -> Option<Box<dyn Subject>> {
        (!self.is_racy()).then(|| self.build())
    }

    pub(super) fn build(&self) -> Box<dyn Subject> {
        match &self.kind {
            Kind::InProcess(build) => build(),
            Kind::Command { command, wrap: Some(wrap), .. } => wrap(command),
            Kind::Command { command, .. } => command.subject(),
            Kind::Threads(publisher, readers) => publisher.build(*readers),
            Kind::EveryForm => Form::all()[0].build(),
        }
    }

    /// The arguments that make `cascade` check it in the same way.
    pub(crate) fn args(&self) -> Option<Vec<String>> {
        let without = (!self.without.is_empty()).then(|| self.without.names().join(","));
        let without = without.into_iter().flat_map(|names| ["--without".into(), names]);
        let known = self.known.iter().flat_map(|known| ["--known".into(), known.to_string()]);
        let level =
            self.isolation.iter().flat_map(|level| ["--isolation".into(), level.to_string()]);
        Some(self.args.clone()?.into_iter().chain(level).chain(without).chain(known).collect())
    }

    /// The targets that it stands for, each with its seeds in the default campaign. Most stand
    /// only for themselves, and give none.
    pub(crate) fn forms(&self) -> Vec<(Self, Range<u64>)> {
        let of = |form: &Form| {
            let target = match form.readers() {
                Some(readers) => Self::threaded(form.name(), readers),
                None => Self::built_in(form.name()),
            };
            let target = target.expect("every form is a built-in subject");
            (Self { without: self.without, known: self.known.clone(), ..target }, form.seeds())
        };
        Form::all().iter().filter(|_| matches!(self.kind, Kind::EveryForm)).map(of).collect()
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

    /// The command that it is, if any. A command notices its own hangs.
    pub(crate) fn as_command(&self) -> Option<&Command> {
        if let Kind::Command { command, .. } = &self.kind { Some(command) } else { None }
    }

    /// The shell command that it runs, if any.
    pub(crate) fn line(&self) -> Option<&str> {
        self.as_command().and(self.args.as_ref()?.get(1)).map(String::as_str)
    }

    /// What looked like a mistake when it was first tried.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.as_command().map(|command| command.warnings().to_vec()).unwrap_or_default()
    }

    /// Whether it is known to demote and fold its records as the log does.
    pub(crate) fn ages_like_the_log(&self) -> bool {
        self.args.is_some() && !self.is_command()
    }

    pub(crate) fn is_command(&self) -> bool {
        self.as_command().is_some()
    }

    /// The same command, with every subject made through `wrap`.
    pub(crate) fn wrapped(mut self, around: Wrap) -> Self {
        if let Kind::Command { wrap, .. } = &mut self.kind {
            *wrap = Some(around);
        }
        self
    }

    /// Whether its failures are races, which do not show every time.
    pub(crate) fn is_racy(&self) -> bool {
        self.races || matches!(self.kind, Kind::Threads(..))
    }

    /// The same target, for a history whose failure takes a race between clients if it `races`.
    pub(crate) fn racing(&self, races: bool) -> Self {
        Self { races, ..self.clone() }
    }

    /// How often the shrinker tries `history` before it is said to pass. A short one has few races
    /// to win, and is quick.
    pub(crate) fn attempts(&self, history: &History) -> u64 {
        match self.kind {
            Kind::Threads(..) => 20,
            _ if self.races && self.varies() => 6,
            _ if self.races => (2000 / (history.ops.len() as u64 + 10)).max(3),
            _ => 1,
        }
    }

    /// Whether it is worth saying how often a failure shows.
    pub(crate) fn counts_races(&self) -> bool {
        self.races
    }

    /// Whether it is a command that is crashed. Where a fault strikes depends on the store's
    /// threads, so a failure is tried several times, to say how often it shows.
    pub(crate) fn varies(&self) -> bool {
        matches!(self.kind, Kind::Command { wrap: Some(_), .. })
    }

    /// The same target with a tenth of the patience, for shrinking a hang.
    pub(crate) fn hurried(&self) -> Self {
        self.with_command(|command, timeout| {
            command.with_timeout((timeout / 10).max(Duration::from_millis(250)).min(timeout))
        })
    }

    /// The same target, for whose replies nothing waits past `deadline`.
    pub(crate) fn until(&self, deadline: Instant) -> Self {
        self.with_command(|command, _| command.until(deadline))
    }

    fn with_command(&self, change: impl FnOnce(Command, Duration) -> Command) -> Self {
        let mut target = self.clone();
        if let Kind::Command { command, timeout, .. } = &mut target.kind {
            *command = change(command.clone(), *timeout);
        }
        target
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Target").field(&self.name).finish()
    }
}
