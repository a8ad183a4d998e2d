//! A command as a subject that can be crashed: each life is a new process, on the same files.

mod backend;
mod folder;
mod group;
#[cfg(all(target_os = "linux", feature = "fuse"))]
mod mount;
mod timer;

use super::evidence::Scene;
use super::process::backend::Ground;
use super::process::folder::Plain;
use super::process::group::{Group, adopt_orphans};
use super::process::timer::Timer;
use cascade_oracle::{
    Command, Error, Fault, FaultKind, Features, Health, Limits, Machine, Op, Payload, Process,
    Record, Recovery, Reply, Result, Settings, Subject,
};
use std::any::Any;
use std::sync::Arc;

pub(crate) struct Rig {
    command: Command,
    group: Group,
    timer: Timer,
    /// Ended before the ground goes.
    process: Process,
    /// If it could not be made, the reason.
    ground: Result<Box<dyn Ground>, String>,
    /// What has gone wrong on our side in this history.
    trouble: Option<String>,
}

#[cfg(all(target_os = "linux", feature = "fuse"))]
fn mount(group: Group) -> Result<Box<dyn Ground>, crate::Error> {
    Ok(Box::new(super::process::mount::Mount::new(group)?))
}

#[cfg(not(all(target_os = "linux", feature = "fuse")))]
fn mount(_: Group) -> Result<Box<dyn Ground>, crate::Error> {
    Err(crate::Error::new("cannot mount a file system: that takes Linux, and the feature `fuse`"))
}

impl Rig {
    /// Tries a mount, to see whether this machine allows one.
    pub(crate) fn can_mount() -> Result<(), crate::Error> {
        mount(Group::default()).map(drop)
    }

    /// Unless `mounted`, the store gets an ordinary folder, and only a kill by the clock strikes.
    pub(crate) fn new(command: &Command, mounted: bool) -> Self {
        adopt_orphans();
        let group = Group::default();
        let command = command.clone().watched(Arc::clone(&group.0));
        let ground = match mounted {
            true => mount(group.clone()),
            false => Plain::new(group.clone()).map(|plain| Box::new(plain) as _),
        };
        let (process, ground) = (command.process(), ground.map_err(|why| why.to_string()));
        Self { command, group, timer: Timer::default(), process, ground, trouble: None }
    }

    /// The last crash of `subject`, if it is a rig.
    pub(crate) fn scene(subject: &mut dyn Subject) -> Option<Scene> {
        let machine: &mut dyn Any = subject.machine()?;
        Some(machine.downcast_ref::<Self>()?.ground.as_ref().ok()?.scene())
    }

    /// Kills the store and forgets its process, and then has `next` deal with the files.
    fn end(&mut self, next: impl FnOnce(&mut dyn Ground, u32) -> Result<(), String>) {
        let (ended, Ok(ground)) = (self.group.id(), &mut self.ground) else { return };
        ground.stop();
        self.process = self.command.process();
        self.trouble = self.trouble.take().or(next(&mut **ground, ended).err());
    }

    /// Has `send` send `op`, with the ground told before and after.
    fn exchange<T>(
        &mut self,
        op: &Op,
        send: impl FnOnce(&mut dyn Ground, &mut Process) -> Result<T>,
    ) -> Result<T> {
        match (&mut self.ground, &self.trouble) {
            (Ok(ground), None) => {
                ground.request(op);
                self.timer.request(op, &self.group);
                send(&mut **ground, &mut self.process).inspect_err(|error| ground.failed(error))
            }
            (Err(why), _) => Err(Error::new(why)),
            (_, Some(why)) => Err(Error::new(why)),
        }
    }
}

impl Machine for Rig {
    fn wipe(&mut self) {
        self.trouble = None;
        self.timer.reset();
        self.end(|ground, ended| ground.wipe(ended));
    }

    fn start(&mut self, settings: Settings) -> Result<Features> {
        self.exchange(&Op::Open(settings), |ground, process| {
            process.locate(&ground.path());
            ground.launch(process, settings)
        })
    }

    fn arm(&mut self, fault: Option<Fault>) {
        let is_sound = self.health() == Health::Sound;
        self.timer.arm(fault.filter(|_| is_sound));
        let aimed = fault.filter(|fault| fault.micros.is_none());
        self.ground.iter_mut().for_each(|ground| ground.arm(aimed));
    }

    fn waiting(&self) -> Option<Fault> {
        self.ground.as_ref().ok()?.waiting()
    }

    fn health(&self) -> Health {
        match &self.ground {
            _ if self.timer.has_struck() => Health::Dead(FaultKind::Kill),
            Ok(ground) => ground.health(),
            Err(_) => Health::Sound,
        }
    }

    fn settle(&mut self) {
        self.ground.iter_mut().for_each(|ground| ground.settle());
    }

    fn cut(&mut self, recovery: &Recovery) -> Result<Option<FaultKind>> {
        let (mut struck, mut recovery) = (self.timer.reset().then_some(FaultKind::Kill), *recovery);
        recovery.kill |= struck.is_some();
        self.end(|ground, ended| {
            struck = ground.health().fault().or(struck);
            ground.cut(&recovery, ended)
        });
        self.trouble.as_ref().map_or(Ok(struck), |why| Err(Error::new(why)))
    }

    fn excuse(&self) -> Option<String> {
        match &self.ground {
            Ok(ground) => self.trouble.clone().or_else(|| ground.unmodelled()),
            Err(why) => Some(why.clone()),
        }
    }
}

impl Subject for Rig {
    fn open(&mut self, settings: Settings) -> Result<Features> {
        self.wipe();
        self.start(settings)
    }

    fn apply(&mut self, op: &Op) -> Result<Reply> {
        self.exchange(op, |_, process| process.apply(op))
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

    // The checker goes through `apply`, so these three only complete the trait.

    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64> {
        self.process.append(payload, cost, refs)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> Result<u64> {
        self.process.supersede(handle, payload, cost)
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        self.process.resolve(handle, token)
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.wipe();
    }
}
