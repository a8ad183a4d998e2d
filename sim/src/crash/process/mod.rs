//! A command as a subject that can be crashed: each life is a new process, on the same files.

mod backend;
mod folder;
mod group;
mod lives;
#[cfg(all(target_os = "linux", feature = "fuse"))]
mod mount;
mod threads;
mod timer;

use super::Crashable;
use super::evidence::Evidence;
use super::recording::{Answer, Mode, Playback, Recording, Transcript};
use super::volume::Volume;
use backend::Backend;
use cascade_oracle::{
    Command, Damage, Error, Fault, Features, Health, Limits, Machine, Op, Process, Recovery, Reply,
    Result, Settings, driver::Driver, driver::Threads,
};
use folder::PlainFolder;
use group::Group;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;
use timer::Timer;

pub(crate) struct CrashableProcess {
    command: Command,
    group: Group,
    timer: Timer,
    /// Declared before the backend, so that the store is killed before its mount is removed.
    process: Process,
    /// If it could not be made, the reason.
    backend: Result<Box<dyn Backend>, String>,
    /// What has gone wrong on our side in this history.
    trouble: Option<String>,
    mode: Mode,
    playback: Option<Playback>,
    transcript: Transcript,
    /// As they were at the end of the last request. A store's threads can meet a fault at any time,
    /// and the checker must learn of it at the same place when the run is played back.
    health: Health,
    struck: Option<Fault>,
    /// Whether the process has opened a store, and has given no error that rules out another.
    is_well: bool,
    /// The clients that have a transaction open.
    in_transaction: BTreeSet<u64>,
    /// Whether this history has had several requests in flight, so that it cannot be played back.
    has_raced: bool,
    /// Whether each new process is of the later of two versions.
    is_upgraded: bool,
}

#[cfg(all(target_os = "linux", feature = "fuse"))]
fn mount(group: Group) -> Result<Box<dyn Backend>, crate::Error> {
    Ok(Box::new(mount::Mount::new(group)?))
}

#[cfg(not(all(target_os = "linux", feature = "fuse")))]
fn mount(_: Group) -> Result<Box<dyn Backend>, crate::Error> {
    Err(crate::Error::new("cannot mount a file system: that takes Linux, and the feature `fuse`"))
}

impl CrashableProcess {
    /// Tries a mount, to see whether this machine allows one.
    pub(crate) fn can_mount() -> Result<(), crate::Error> {
        mount(Group::default()).map(drop)
    }

    /// Unless `mounted`, the store gets an ordinary folder, and only a kill by the clock strikes.
    pub(crate) fn new(command: &Command, mounted: bool) -> Self {
        let group = Group::default();
        let command = command.clone().watched(Arc::clone(&group.0));
        let backend = match mounted {
            true => mount(group.clone()),
            false => PlainFolder::new(group.clone()).map(|plain| Box::new(plain) as _),
        };
        Self {
            process: command.process(),
            backend: backend.map_err(|why| why.to_string()),
            command,
            group,
            timer: Timer::default(),
            trouble: None,
            mode: Mode::Plain,
            playback: None,
            transcript: Transcript::default(),
            health: Health::Sound,
            struck: None,
            is_well: false,
            in_transaction: BTreeSet::new(),
            has_raced: false,
            is_upgraded: false,
        }
    }

    /// As it is now, and so of no use during playback.
    fn volume<T>(&self, work: impl FnOnce(&mut Volume) -> T) -> Option<T> {
        let live = self.playback.is_none().then_some(self as &dyn Crashable);
        live?.volume(work)
    }

    fn health_now(&self) -> Health {
        let by_clock = self.timer.struck().map(Health::Dead);
        by_clock.or_else(|| self.volume(|volume| volume.health())).unwrap_or(Health::Sound)
    }

    /// Sends `op`, or plays back what came of it.
    fn exchange(&mut self, op: &Op) -> Result<Reply> {
        let answer = match &mut self.playback {
            Some(playback) => playback.answer(),
            None => self.send(op)?,
        };
        (self.health, self.struck) = (answer.health, answer.struck);
        if self.mode == Mode::Recording {
            if let Ok(Reply::Features(_)) = answer.reply {
                self.transcript.limits = Driver::limits(&self.process);
            }
            self.transcript.answers.push(answer.clone());
        }
        answer.reply
    }

    fn send(&mut self, op: &Op) -> Result<Answer> {
        let backend = match (&mut self.backend, &self.trouble) {
            (Ok(backend), None) => backend,
            (Err(why), _) => return Err(Error::new(why)),
            (_, Some(why)) => return Err(Error::new(why)),
        };
        backend.request(op);
        self.timer.request(op, &self.group);
        let started = Instant::now();
        let reply = match *op {
            Op::Open(settings) => {
                Driver::locate(&mut self.process, &backend.path());
                (self.is_well, self.in_transaction) = (true, BTreeSet::new());
                backend.launch(&mut self.process, settings).map(Reply::Features)
            }
            _ => Driver::apply(&mut self.process, op),
        };
        let took = started.elapsed();
        let is_conflict = reply.as_ref().is_err_and(Error::is_conflict);
        backend.answered(reply.is_ok() || is_conflict);
        if is_conflict || matches!(op.bare(), Op::Commit | Op::Rollback) {
            self.in_transaction.remove(&op.client());
        } else if *op.bare() == Op::Begin {
            self.in_transaction.insert(op.client());
        }
        let (health, struck) = (self.health_now(), self.volume(|volume| volume.injector.struck));
        let is_fair = matches!(health, Health::Struck(_)) && self.mode == Mode::ReusingAfterErrors;
        self.is_well &= reply.is_ok() || is_conflict || is_fair;
        Ok(Answer { reply, health, struck: struck.flatten(), took })
    }
}

impl Crashable for CrashableProcess {
    fn prepare(&mut self, mode: Mode, playback: Option<Playback>) {
        (self.mode, self.playback) = (mode, playback);
    }

    fn with_volume(&self, work: &mut dyn FnMut(&mut Volume)) {
        self.backend.iter().for_each(|backend| backend.with_volume(work));
    }

    fn evidence(&self) -> Option<Evidence> {
        Some(self.backend.as_ref().ok()?.evidence())
    }

    fn take_recording(&mut self) -> Option<Recording> {
        let transcript = std::mem::take(&mut self.transcript);
        let volume = self
            .volume(Volume::take_past)?
            .filter(|_| self.trouble.is_none() && !self.has_raced)?;
        Some(Recording { transcript, volume })
    }

    fn doubt(&self) -> Option<String> {
        self.backend.as_ref().ok()?.doubt()
    }

    fn last_words(&self) -> String {
        self.process.last_words()
    }
}

impl Machine for CrashableProcess {
    fn wipe(&mut self) {
        (self.trouble, self.transcript, self.has_raced, self.is_upgraded) = Default::default();
        (self.health, self.struck) = (Health::Sound, None);
        if self.playback.is_none() {
            self.move_to(None);
        }
    }

    fn start(&mut self, settings: Settings) -> Result<Features> {
        match self.exchange(&Op::Open(settings))? {
            Reply::Features(features) => Ok(features),
            other => Err(Error::new(format_args!("unexpected reply {other:?}"))),
        }
    }

    fn arm(&mut self, fault: Option<Fault>) {
        let may_strike = self.playback.is_none() && self.health_now() == Health::Sound;
        self.timer.arm(fault.filter(|_| may_strike));
        self.volume(|volume| volume.arm(fault.filter(|fault| fault.micros.is_none())));
    }

    fn waiting(&self) -> Option<Fault> {
        self.volume(|volume| volume.injector.armed)?
    }

    fn struck(&self) -> Option<Fault> {
        self.struck
    }

    fn reach(&mut self, step: Option<usize>) {
        self.volume(|volume| volume.reach(step));
    }

    fn health(&self) -> Health {
        self.health
    }

    fn settle(&mut self) {
        self.volume(Volume::settle);
    }

    fn cut(&mut self, recovery: &Recovery) -> Result<Option<cascade_oracle::FaultKind>> {
        self.is_upgraded |= recovery.upgrade;
        let struck = self.crash(*recovery);
        (self.health, self.struck) = (Health::Sound, None);
        self.transcript.crashes.push(struck);
        self.trouble.as_ref().map_or(Ok(struck), |why| Err(Error::new(why)))
    }

    fn damage(&mut self, fault: Fault) -> Option<Damage> {
        self.volume(|volume| volume.damage(fault))?
    }

    fn inconclusive(&self) -> Option<String> {
        match &self.backend {
            Ok(backend) => self.trouble.clone().or_else(|| backend.unmodelled()),
            Err(why) => Some(why.clone()),
        }
    }
}

impl Driver for CrashableProcess {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        if let Op::Open(_) = op {
            self.wipe();
        }
        self.exchange(op)
    }

    fn pipeline(&mut self, upcoming: &mut dyn Iterator<Item = &Op>) {
        if self.playback.is_none() {
            Driver::pipeline(&mut self.process, upcoming);
        }
    }

    fn limits(&self) -> Limits {
        self.playback.as_ref().map_or_else(|| Driver::limits(&self.process), Playback::limits)
    }

    fn options(&self) -> String {
        Driver::options(&self.process)
    }

    fn threads(&mut self) -> Option<&mut dyn Threads> {
        Some(self)
    }

    fn machine(&mut self) -> Option<&mut dyn Machine> {
        Some(self)
    }
}

impl Drop for CrashableProcess {
    fn drop(&mut self) {
        self.prepare(Mode::Plain, None);
        self.wipe();
    }
}
