//! A command as a subject that can be crashed: each life is a new process, on the same files.

mod backend;
mod folder;
mod group;
#[cfg(all(target_os = "linux", feature = "fuse"))]
mod mount;
mod timer;

use super::evidence::Evidence;
use super::volume::Volume;
use backend::Backend;
use cascade_oracle::{
    Command, Error, Fault, FaultKind, Features, Health, Limits, Machine, Op, Process, Recovery,
    Reply, Result, Settings, driver::Driver,
};
use folder::PlainFolder;
use group::{Group, adopt_orphans};
use timer::Timer;

use std::sync::Arc;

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
        adopt_orphans();
        let group = Group::default();
        let command = command.clone().watched(Arc::clone(&group.0));
        let backend = match mounted {
            true => mount(group.clone()),
            false => PlainFolder::new(group.clone()).map(|plain| Box::new(plain) as _),
        };
        let (process, backend) = (command.process(), backend.map_err(|why| why.to_string()));
        Self { command, group, timer: Timer::default(), process, backend, trouble: None }
    }

    pub(crate) fn evidence(&self) -> Option<Evidence> {
        Some(self.backend.as_ref().ok()?.evidence())
    }

    fn volume<T>(&self, mut work: impl FnMut(&mut Volume) -> T) -> Option<T> {
        let mut done = None;
        self.backend.as_ref().ok()?.with_volume(&mut |volume| done = Some(work(volume)));
        done
    }

    /// Kills the store and forgets its process, and then has `next` deal with the files.
    fn end(&mut self, next: impl FnOnce(&mut dyn Backend, u32) -> Result<(), String>) {
        let (ended, Ok(backend)) = (self.group.id(), &mut self.backend) else { return };
        backend.stop();
        self.process = self.command.process();
        self.trouble = self.trouble.take().or(next(&mut **backend, ended).err());
    }

    /// Has `send` send `op`, with the backend told before and after.
    fn exchange<T>(
        &mut self,
        op: &Op,
        send: impl FnOnce(&mut dyn Backend, &mut Process) -> Result<T>,
    ) -> Result<T> {
        match (&mut self.backend, &self.trouble) {
            (Ok(backend), None) => {
                backend.request(op);
                self.timer.request(op, &self.group);
                send(&mut **backend, &mut self.process).inspect_err(|error| backend.failed(error))
            }
            (Err(why), _) => Err(Error::new(why)),
            (_, Some(why)) => Err(Error::new(why)),
        }
    }
}

impl Machine for CrashableProcess {
    fn wipe(&mut self) {
        self.trouble = None;
        self.timer.reset();
        self.end(|backend, ended| backend.wipe(ended));
    }

    fn start(&mut self, settings: Settings) -> Result<Features> {
        self.exchange(&Op::Open(settings), |backend, process| {
            process.locate(&backend.path());
            backend.launch(process, settings)
        })
    }

    fn arm(&mut self, fault: Option<Fault>) {
        let is_sound = self.health() == Health::Sound;
        self.timer.arm(fault.filter(|_| is_sound));
        let aimed = fault.filter(|fault| fault.micros.is_none());
        self.volume(|volume| volume.arm(aimed));
    }

    fn waiting(&self) -> Option<Fault> {
        self.volume(|volume| volume.injector.armed)?
    }

    fn health(&self) -> Health {
        let killed = self.timer.has_struck().then_some(Health::Dead(FaultKind::Kill));
        killed.or_else(|| self.volume(|volume| volume.health())).unwrap_or(Health::Sound)
    }

    fn settle(&mut self) {
        self.volume(Volume::settle);
    }

    fn cut(&mut self, recovery: &Recovery) -> Result<Option<FaultKind>> {
        let (mut struck, mut recovery) = (self.timer.reset().then_some(FaultKind::Kill), *recovery);
        recovery.kill |= struck.is_some();
        self.end(|backend, ended| {
            backend.with_volume(&mut |volume| struck = volume.health().fault().or(struck));
            backend.cut(&recovery, ended)
        });
        self.trouble.as_ref().map_or(Ok(struck), |why| Err(Error::new(why)))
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
        let &Op::Open(settings) = op else {
            return self.exchange(op, |_, process| process.apply(op));
        };
        self.wipe();
        self.start(settings).map(Reply::Features)
    }

    fn pipeline(&mut self, upcoming: &mut dyn Iterator<Item = &Op>) {
        self.process.pipeline(upcoming);
    }

    fn limits(&self) -> Limits {
        self.process.limits()
    }

    fn machine(&mut self) -> Option<&mut dyn Machine> {
        Some(self)
    }
}

impl Drop for CrashableProcess {
    fn drop(&mut self) {
        self.wipe();
    }
}
