//! A store in another process, as a subject.

use super::child::Child;
use super::wire;
use crate::subject::required_by_apply;
use crate::{Class, Error, Features, Op, Reply, Result, Settings, Subject, trace};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

/// How long to wait for replies that are no longer wanted, before starting a new process instead.
const DRAIN: Duration = Duration::from_secs(1);

/// A shell command that speaks the protocol on its standard input and output.
#[derive(Clone, Debug)]
pub struct Command {
    line: String,
    timeout: Duration,
    cancel: Arc<AtomicBool>,
    refuses: bool,
}

impl Command {
    /// Tries the command once, to see that it starts and whether it refuses invalid writes.
    /// A reply that takes longer than `timeout` is a hang. Setting `cancel` ends any wait early.
    ///
    /// # Errors
    /// If it cannot be run, or ends without a word. Other misbehaviour is for the checker to find.
    pub fn probe(line: &str, timeout: Duration, cancel: Arc<AtomicBool>) -> Result<Self> {
        let mut command = Self { line: line.into(), timeout, cancel, refuses: false };
        let mut process =
            Process { command: command.clone(), child: None, unread: 0, started: false };
        match process.open(Settings::default()) {
            Err(error) if error.class == Class::Crash && !process.started => return Err(error),
            Err(_) => return Ok(command),
            Ok(_) => {}
        }
        let invalid = [
            Op::supersede(2, "unknown handle"),
            Op::Append { payload: "forward reference".into(), cost: 1, refs: vec![9] },
            Op::Append { payload: "zero cost".into(), cost: 0, refs: Vec::new() },
            Op::Supersede { handle: 1, payload: "zero cost".into(), cost: 0 },
        ];
        command.refuses = process.apply(&Op::append("valid")).is_ok()
            && invalid
                .iter()
                .all(|op| process.apply(op).is_err_and(|error| error.class == Class::Error));
        Ok(command)
    }

    /// The same command with another time-out.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// A subject with a process of its own, which starts at the first `open`, starts again after
    /// a crash or a hang, and is killed, with all it has spawned, when the subject is dropped.
    pub fn subject(&self) -> Box<dyn Subject> {
        Box::new(Process { command: self.clone(), child: None, unread: 0, started: false })
    }
}

struct Process {
    command: Command,
    child: Option<Child>,
    /// Requests sent ahead whose replies have not been read.
    unread: usize,
    /// Whether any process of ours has got as far as writing a line.
    started: bool,
}

impl Process {
    /// Gets a process with no replies outstanding.
    fn reset(&mut self) -> Result<()> {
        let Command { line, timeout, cancel, .. } = &self.command;
        let unread = std::mem::take(&mut self.unread);
        if let Some(mut child) = self.child.take() {
            let (started, patience) = (Instant::now(), DRAIN.min(*timeout));
            let drained = (0..unread)
                .all(|_| started.elapsed() < DRAIN && child.receive(patience, cancel).is_ok());
            self.child = drained.then_some(child);
        }
        if self.child.is_none() {
            self.child = Some(Child::spawn(line).map_err(|error| Error::of(Class::Crash, error))?);
        }
        Ok(())
    }
}

impl Subject for Process {
    required_by_apply!();

    fn pipeline(&mut self, upcoming: &mut dyn Iterator<Item = &Op>) {
        let Some(child) = &self.child else { return };
        let mut bytes = Vec::new();
        for op in upcoming {
            trace::write_line(&mut bytes, op).expect("a request is plain data");
            self.unread += 1;
        }
        child.send(bytes);
    }

    fn apply(&mut self, op: &Op) -> Result<Reply> {
        if let Op::Open(_) = op {
            self.reset()?;
        }
        if self.unread == 0 {
            self.pipeline(&mut [op].into_iter());
        }
        let mut child = self.child.take().ok_or_else(|| Error::new("no log is open"))?;
        self.unread -= 1;
        let line = child.receive(self.command.timeout, &self.command.cancel);
        self.started |= child.has_spoken;
        match line.and_then(|line| wire::decode(op, &line)) {
            Err(error) if error.class != Class::Error => {
                self.unread = 0;
                Err(if error == Error::cancelled() { error } else { child.abandon(error) })
            }
            mut reply => {
                if let Ok(Reply::Features(features)) = &mut reply {
                    features.set(Features::REFUSAL, self.command.refuses);
                }
                self.child = Some(child);
                reply
            }
        }
    }
}
