//! A store's command, and what one trial run shows of it.

use super::child::Launch;
use super::process::Process;
use crate::{Class, Features, Limits, Op, Reply, Result, Settings, Subject, nearest};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::time::{Duration, Instant};

/// A shell command that speaks the protocol on its standard input and output.
#[derive(Clone, Debug)]
pub struct Command {
    pub(super) launch: Launch,
    pub(super) declared: Option<(Features, Limits)>,
    pub(super) warnings: Vec<String>,
}

impl Command {
    /// Tries the command once, to see that it starts, what it declares, and whether it refuses
    /// invalid writes. A reply that takes longer than `timeout` is a hang. Setting `cancel` ends
    /// any wait early.
    ///
    /// # Errors
    /// If it cannot be run, or ends without a word. Other misbehaviour is for the checker to find.
    pub fn probe(line: &str, timeout: Duration, cancel: Arc<AtomicBool>) -> Result<Self> {
        let launch = Launch {
            line: line.into(),
            upgrade: None,
            timeout,
            start_up: timeout,
            refuses: false,
            skips_replies: Arc::default(),
            cancel,
            deadline: None,
            watch: None,
        };
        let mut command = Self { launch, declared: None, warnings: Vec::new() };
        let mut process = command.process();
        let features = match process.open(Settings::default()) {
            Err(error) if process.could_not_start(&error) => return Err(error),
            Err(_) => return Ok(command),
            Ok(features) => features,
        };
        command.warnings = process.names.iter().filter_map(|name| misnamed(name)).collect();
        command.warnings.extend(unusable(features).map(String::from));
        let (has_keys, limits) = (features.contains(Features::KEYS), process.limits());
        match if has_keys { drops_keys(&mut process) } else { drops_records(&mut process) } {
            Ok(true) => command.launch.refuses = !has_keys && refuses(&mut process),
            Ok(false) => command.warnings.push(KEEPS_ITS_DATA.into()),
            Err(_) => {}
        }
        let refusal = if command.launch.refuses { Features::REFUSAL } else { Features::empty() };
        Ok(Self { declared: Some((features | refusal, limits)), ..command })
    }

    /// What it declared when it was tried, if it answered.
    pub fn declared(&self) -> Option<(Features, Limits)> {
        self.declared
    }

    /// What looked like a mistake when it was tried, in sentences without their full stops.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The same command with another time-out. It has no less time than before to start.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { launch: Launch { timeout, ..self.launch }, ..self }
    }

    /// The same command, for whose replies nothing waits past `deadline`.
    #[must_use]
    pub fn until(mut self, deadline: Instant) -> Self {
        self.launch.deadline = Some(deadline);
        self
    }

    /// The same command, for a caller that kills it. `group` holds the id of a subject's process
    /// group from before its first request until it is reaped, and otherwise 0.
    #[must_use]
    pub fn watched(mut self, group: Arc<AtomicU32>) -> Self {
        self.launch.watch = Some(group);
        self
    }

    /// A subject with a process of its own, which starts at the first `open`, starts again after
    /// a crash or a hang, and is killed, with all it has spawned, when the subject is dropped.
    pub fn subject(&self) -> Box<dyn Subject> {
        Box::new(self.process())
    }

    /// That subject, unboxed.
    pub fn process(&self) -> Process {
        Process::new(self.launch.clone())
    }
}

const KEEPS_ITS_DATA: &str = "The store does not reset at `open`: it still had what was written \
    before, which is the likely cause of any wrong answer. One process serves many histories, so \
    start empty at each `open`, in the fresh folder that its `path` names";

/// What `features` leave untested for want of another.
fn unusable(features: Features) -> Option<&'static str> {
    let has = |wanted| features.contains(wanted);
    if has(Features::THREADS) && !has(Features::CLIENTS) {
        Some("The store declares `threads` but not `clients`, so it has one client and no races")
    } else if has(Features::CLIENTS | Features::TRANSACTION)
        && !features.intersects(Features::LEVELS)
    {
        Some("The reply to `open` has no `isolation`, so the store promises only read-committed")
    } else {
        None
    }
}

/// A warning for a feature's name, unless it is written as the protocol has it.
fn misnamed(name: &str) -> Option<String> {
    let (known, lower) = (Features::WIRE.names(), name.to_lowercase());
    let shown = crate::util::words::clip(name, 40);
    if known.contains(&lower) {
        return None;
    }
    let guess = nearest(&lower, known.iter().map(String::as_str));
    let guess = guess.map(|guess| format!(" (the nearest known one is {guess:?})"));
    Some(format!("Ignored the unknown feature {shown:?}{}", guess.unwrap_or_default()))
}

/// Whether an `open` drops what was written before it. It leaves one record behind.
fn drops_records(process: &mut Process) -> Result<bool> {
    let Reply::Handle(first) = process.apply(&Op::append("earlier"))? else { return Ok(true) };
    process.open(Settings::default())?;
    Ok(process.apply(&Op::append("valid"))? != Reply::Handle(first.wrapping_add(1)))
}

/// The same for a store of keys.
fn drops_keys(process: &mut Process) -> Result<bool> {
    let limits = process.limits();
    if limits.flaw().is_some() {
        return Ok(true);
    }
    let [key, value] =
        [limits.key, limits.value].map(|[least, most]| vec![b'k'; 1.clamp(least, most)]);
    process.apply(&Op::put(key.clone(), value.clone()))?;
    process.open(Settings::default())?;
    Ok(process.apply(&Op::get(key))? != Reply::Value(Some(value.into())))
}

fn refuses(process: &mut Process) -> bool {
    let invalid = [
        Op::supersede(2, "unknown handle"),
        Op::Append { payload: "forward reference".into(), cost: 1, refs: vec![9] },
        Op::Append { payload: "zero cost".into(), cost: 0, refs: Vec::new() },
        Op::Supersede { handle: 1, payload: "zero cost".into(), cost: 0 },
    ];
    invalid.iter().all(|op| process.apply(op).is_err_and(|error| error.class == Class::Error))
}
