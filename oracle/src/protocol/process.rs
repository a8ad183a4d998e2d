//! A store in another process, as a subject.

use super::ahead::Ahead;
use super::child::{Child, Launch};
use super::upgrade::in_common;
use super::wire::{self, Declaration};
use crate::subject::driver::{Driver, Extras, Threads};
use crate::trace::write_line;
use crate::{Class, Error, Features, Folder, Limits, Op, Reply, Result, Settings};
use std::cmp::Ordering;
use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};
use std::{fmt, mem};

/// How long to wait for replies that are no longer wanted, before starting a new process instead.
pub(super) const DRAIN: Duration = Duration::from_secs(1);
/// Requests leave in pieces of this many bytes, so that the store can start on the first.
const PIECE: usize = 16 << 10;
/// The first wait for each reply from a store that is thought to skip some.
pub(super) const FIRST_WAIT: Duration = Duration::from_millis(100);
/// A store gets its time-out once more for every so many writes in the history.
const WRITES_PER_TIMEOUT: usize = 5000;
/// After so many failures with its lines in order, a store's wrong answers are taken as its own.
const COUNTS: u8 = 3;

pub(super) const STRAY_LINES: &str = "hint: standard output is for replies alone, one to a request; \
    print any banner or log on standard error";
const SLOW_START: &str = "hint: if the store is slow to start, build it beforehand or raise \
    --timeout; if not, flush each reply";

/// One process of a [`Command`](crate::Command) at a time.
pub struct Process {
    pub(super) launch: Launch,
    pub(super) child: Option<Child>,
    /// The folder of the last `open`. It outlives the process that uses it.
    pub(super) folder: Option<Folder>,
    /// The caller's choice of folder, in place of fresh ones.
    pub(super) located: Option<PathBuf>,
    /// Requests sent ahead whose replies have not been read.
    pub(super) unread: usize,
    /// The histories that were sent ahead, and whether the current one was.
    pub(super) ahead: VecDeque<Ahead>,
    pub(super) was_sent: bool,
    /// Those of this history so far.
    writes: usize,
    /// Whether any process of ours has got as far as writing a line.
    started: bool,
    /// The features in the last reply to `open`, as they were written.
    pub(super) names: Vec<String>,
    limits: Limits,
    options: String,
    /// What the last `open` had, and whether it was that of an upgrade.
    pub(super) settings: Settings,
    pub(super) is_upgraded: bool,
    pub(super) doubt: Doubt,
    /// If set, requests go one at a time. When a reply takes this long a marker is sent, to see
    /// whether the store has skipped the request.
    pub(super) stepwise: Option<Duration>,
    pub(super) counts_left: u8,
    /// Whether it last declared `threads`. Nothing is then sent ahead.
    pub(super) has_threads: bool,
    /// Each client's request that has been submitted and not answered.
    pub(super) in_flight: BTreeMap<u64, Op>,
}

/// Why the last history's findings may not be what they seem.
#[derive(Default)]
pub(super) struct Doubt {
    /// How the lines written compare with the requests sent, if they were counted.
    pub(super) lines: Option<Ordering>,
    /// The last reply that had fields where none were due.
    pub(super) odd_line: Vec<u8>,
    /// A marker was sent, which ends a history, though the reply was only slow.
    pub(super) gave_up_early: bool,
    pub(super) cancelled: bool,
}

impl Process {
    pub(super) fn new(launch: Launch) -> Self {
        Self {
            launch,
            child: None,
            folder: None,
            located: None,
            unread: 0,
            ahead: VecDeque::new(),
            was_sent: false,
            writes: 0,
            started: false,
            names: Vec::new(),
            limits: Limits::default(),
            options: String::new(),
            settings: Settings::default(),
            is_upgraded: false,
            doubt: Doubt::default(),
            stepwise: None,
            counts_left: COUNTS,
            has_threads: false,
            in_flight: BTreeMap::new(),
        }
    }

    /// Whether `error`, from the first `open`, means that there is no store to test.
    pub(super) fn could_not_start(&self, error: &Error) -> bool {
        error.class == Class::Crash && !self.started
    }

    /// The lines worth showing of what it has written on its standard error since the last `open`,
    /// each after a line break and a label.
    pub fn last_words(&self) -> String {
        self.child.as_ref().map(Child::stderr_since_mark).unwrap_or_default()
    }

    /// Gets a process with no replies outstanding.
    fn reset(&mut self) -> Result<()> {
        let (unread, patience) = (mem::take(&mut self.unread), DRAIN.min(self.launch.timeout));
        let started = Instant::now();
        self.child.take_if(|child| {
            let mut skip =
                || started.elapsed() < DRAIN && matches!(child.receive(patience), Ok(Some(_)));
            unread == usize::MAX || !(0..unread).all(|_| skip())
        });
        if self.child.is_none() {
            self.ahead.clear();
            let child = Child::spawn(&self.launch);
            self.child = Some(child.map_err(|error| Error::of(Class::Crash, error))?);
        } else if self.ahead.is_empty() {
            self.child.iter().for_each(Child::mark_stderr);
        }
        (self.doubt, self.in_flight) = Default::default();
        if self.launch.skips_replies.load(Relaxed) {
            self.stepwise.get_or_insert(FIRST_WAIT);
        }
        Ok(())
    }

    /// Returns the fresh folder that it names, unless the caller has chosen one.
    pub(super) fn send_open(&self, settings: Settings) -> Result<Option<Folder>> {
        let fresh = self.located.is_none().then(Folder::new).transpose();
        let fresh = fresh.map_err(|error| Error::of(Class::Crash, error))?;
        let path = self.located.as_deref().or(fresh.as_ref().map(Folder::path));
        let path = serde_json::to_string(&path)
            .map_err(|_| Error::of(Class::Crash, "the name of the store's folder is not UTF-8"))?;
        // Unlike a trace, a request has its seed even if that is 0.
        let Settings { capacity, block, seed } = settings;
        let fields =
            format!(r#""capacity":{capacity},"block":{block},"seed":{seed},"path":{path}"#);
        let line = format!("{{\"op\":\"open\",{fields}}}\n");
        self.child.iter().for_each(|child| child.pipes.send(line.clone().into(), 1));
        Ok(fresh)
    }

    /// Sends an `open` out of turn, whose reply no other can be taken for. Returns the folder that
    /// the store has used so far, and needs until it has answered.
    pub(super) fn send_marker(&mut self) -> Option<Folder> {
        let fresh = self.send_open(Settings::default()).ok()?;
        mem::replace(&mut self.folder, fresh)
    }

    pub(super) fn send<'o>(&mut self, ops: impl Iterator<Item = &'o Op>) {
        let Some(child) = &self.child else { return };
        let (mut ops, mut bytes, mut count) = (ops.peekable(), Vec::new(), 0);
        while let Some(op) = ops.next() {
            write_line(&mut bytes, op).expect("a request is plain data");
            (count, self.unread) = (count + 1, self.unread + 1);
            if bytes.len() >= PIECE || ops.peek().is_none() {
                child.pipes.send(mem::take(&mut bytes), mem::take(&mut count));
            }
        }
    }

    pub(super) fn open_store(&mut self, op: &Op, settings: Settings) -> Result<Reply> {
        self.settings = settings;
        self.reset()?;
        let (assumed, fresh, count) = match self.ahead.pop_front() {
            Some(Ahead { declared, folder, count }) => (Some(declared), folder, count),
            None => (None, self.send_open(settings)?, 0),
        };
        (self.was_sent, self.unread) = (assumed.is_some(), count);
        // The store needs its last folder until it has answered.
        let _earlier = mem::replace(&mut self.folder, fresh);
        let child = self.child.as_mut().expect("it has just been started");
        let (timeout, hint) = match child.has_spoken {
            true => (self.launch.timeout, "hint: flush each reply"),
            false => (self.launch.timeout.max(self.launch.start_up), SLOW_START),
        };
        let silent =
            || Error::of(Class::Hang, format!("no reply in {timeout:?} to `open`\n{hint}"));
        let line = child.receive(timeout)?.ok_or_else(silent)?;
        self.started = true;
        let mut reply = wire::decode(op, line).map_err(|error| match error.class {
            Class::Protocol => Error::of(error.class, format_args!("{error}\n{STRAY_LINES}")),
            _ => error,
        })?;
        let declared = serde_json::from_slice(line.strip_prefix(BOM).unwrap_or(line));
        let declared: Declaration = declared.map_err(|why| {
            let form = r#""limits":{"key":[1,511],"value":[0,100000]}"#;
            Error::of(Class::Protocol, format_args!("limits that are not as in {form}: {why}"))
        })?;
        (self.options, self.limits) = (declared.options(), declared.limits.unwrap_or_default());
        self.names = declared.features;
        if let Reply::Features(features) = &mut reply {
            features.set(Features::REFUSAL, self.launch.refuses);
            self.has_threads = features.contains(Features::THREADS);
            if let Some(upgrade) = &self.launch.upgrade {
                (*features, self.limits) = in_common((*features, self.limits), upgrade.terms);
            }
            if assumed.is_some_and(|assumed| assumed != (*features, self.limits)) {
                self.unread = usize::MAX;
                return self.open_store(op, settings);
            }
        }
        Ok(reply)
    }

    /// How long a reply may take. One request can write, rewrite or read all that a store holds.
    pub(super) fn timeout(&self) -> Duration {
        self.launch.timeout.saturating_mul(1 + (self.writes / WRITES_PER_TIMEOUT) as u32)
    }

    pub(super) fn exchange(&mut self, op: &Op) -> Result<Reply> {
        if self.unread == 0 {
            self.send([op].into_iter());
        }
        self.writes += op.writes();
        let timeout = self.timeout();
        let child = self.child.as_mut().ok_or_else(|| Error::new("no log is open"))?;
        let patience = self.stepwise.map_or(timeout, |patience| patience.min(timeout));
        let Some(line) = child.receive(patience)? else { return Err(self.silence(op, patience)) };
        self.unread -= 1;
        let reply = wire::decode(op, line);
        match &reply {
            Ok(Reply::Done) if line.len() > 4 => line.clone_into(&mut self.doubt.odd_line),
            Err(error) if error.class == Class::Protocol && self.stepwise.is_none() => {
                self.count_lines();
            }
            _ => {}
        }
        reply
    }

    /// Ends the process, unless `error` is only its answer to one request.
    pub(super) fn give_up(&mut self, error: Error) -> Error {
        // Whatever stopped us may have stopped the store too.
        self.doubt.cancelled = error.is_cancelled() || self.launch.is_cancelled();
        if error.class == Class::Error && !self.doubt.cancelled {
            return error;
        }
        (self.unread, self.ahead) = Default::default();
        match self.child.take() {
            _ if self.doubt.cancelled => Error::cancelled(),
            Some(child) => {
                self.started |= child.has_spoken;
                child.abandon(error)
            }
            None => error,
        }
    }
}

const BOM: &[u8] = "\u{FEFF}".as_bytes();

impl Driver for Process {
    fn locate(&mut self, folder: &Path) {
        self.located = Some(folder.into());
    }

    fn limits(&self) -> Limits {
        self.limits
    }

    fn options(&self) -> String {
        self.options.clone()
    }

    fn extras(&mut self) -> Extras {
        Extras { streams: true, ..Extras::default() }
    }

    fn pipeline(&mut self, upcoming: &mut dyn Iterator<Item = &Op>) {
        if self.was_sent {
            upcoming.for_each(drop);
        } else if self.stepwise.is_none() && !self.has_threads && self.launch.upgrade.is_none() {
            self.send(upcoming);
        }
    }

    fn apply(&mut self, op: &Op) -> Result<Reply> {
        let reply = match *op {
            Op::Open(settings) => {
                self.writes = 0;
                self.choose_version(false);
                self.open_store(op, settings)
            }
            Op::Upgrade => self.upgrade(),
            _ => self.exchange(op),
        };
        reply.map_err(|error| self.give_up(error))
    }

    fn threads(&mut self) -> Option<&mut dyn Threads> {
        Some(self)
    }
}

impl fmt::Debug for Process {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Process").field(&self.launch.line).finish()
    }
}
