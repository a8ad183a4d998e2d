//! Turns a command or the disk tier into a target that is crashed, if it and this machine allow.

use super::target::{Kind, Target};
use crate::Error;
use crate::crash::disk_tier::{LATE_SYNC, Tier};
use crate::crash::generate::Faults;
use crate::crash::process::CrashableProcess;
use cascade_oracle::{Command, FaultKind, Features, History, Op};
use std::sync::Arc;

impl Target {
    /// The same [command](Self::command), with `faults` injected through each of a campaign's
    /// workloads. Its files are on a file system of ours, which is mounted for the purpose.
    /// On Linux, this process then adopts its descendants' orphans, in order to reap the store's.
    ///
    /// The built-in subject `disk` can be crashed too. It gets a simulated device, and needs no mount.
    ///
    /// # Errors
    /// If it is not a command or promises nothing about crashes, or if a mount is impossible and
    /// `faults` has any but `kill`. The error says what to declare, install or allow.
    pub fn crashing(self, mut faults: Faults) -> Result<Self, Error> {
        if faults.kinds.is_empty() {
            return Err(Error::new("a crash campaign needs at least one kind of fault"));
        }
        let declared = self.as_command().and_then(Command::declared).unwrap_or_default().0;
        let is_default = !std::mem::take(&mut faults.is_chosen) && faults.kinds == FaultKind::ALL;
        if is_default && (declared - self.without).contains(Features::CHECKSUMS) {
            faults.kinds.push(FaultKind::Damage);
        }
        if let Some(tier) = self.on_a_device() {
            if faults.unmounted {
                return Err(Error::new(
                    "the disk tier is on a simulated device, and has no mount to go without",
                ));
            }
            return Ok(Self { faults: Some(Faults { simulated: true, ..faults }), ..tier });
        }
        self.can_be_crashed()?;
        let only_kills = faults.kinds.iter().all(|&kind| kind == FaultKind::Kill);
        if faults.unmounted && !only_kills {
            return Err(Error::new("without a mount, the only fault is `kill`"));
        }
        if !faults.unmounted
            && let Err(why) = CrashableProcess::can_mount()
        {
            if !only_kills {
                return Err(Error::new(format_args!("{why}. Only `--faults kill` needs no mount")));
            }
            faults.unmounted = true;
        }
        let mut target = self.crashable(!faults.unmounted);
        target.faults = Some(faults);
        Ok(target)
    }

    /// The same target, able to run any faults that `histories` have.
    pub(crate) fn fit_for(&self, histories: &[History]) -> Result<Self, Error> {
        if self.earlier().is_none() && histories.iter().flat_map(|one| &one.ops).any(Op::upgrades) {
            return Err(Error::new(
                "the trace has an upgrade; name the earlier version's command with --upgrade-from",
            ));
        }
        if !histories.iter().any(History::has_faults) {
            return Ok(self.clone());
        }
        if let Some(tier) = self.on_a_device() {
            return Ok(tier);
        }
        self.can_be_crashed()?;
        let mounted = histories.iter().flat_map(|history| &history.ops).any(|op| match op {
            Op::Fault(fault) => fault.micros.is_none() || fault.kind == FaultKind::PowerLoss,
            Op::Recover(recovery) => !recovery.kill,
            _ => false,
        });
        if mounted && let Err(why) = CrashableProcess::can_mount() {
            return Err(Error::new(format_args!("the trace's faults need a mount, but we {why}")));
        }
        Ok(self.clone().crashable(mounted))
    }

    /// The same target, which runs the control experiment at most once however often it is fitted.
    pub(crate) fn for_replays(self) -> Self {
        Self { control: Some(self.control.clone().unwrap_or_default()), ..self }
    }

    /// The same target on a device that fails, if it is the disk tier.
    fn on_a_device(&self) -> Option<Self> {
        let late_sync = self.name() == LATE_SYNC;
        let is_tier = self.ages_like_the_log() && (late_sync || self.name() == "disk");
        let kind = Kind::InProcess(Arc::new(move || Box::new(Tier::new(late_sync))));
        is_tier.then(|| Self { kind, ..self.clone() })
    }

    fn can_be_crashed(&self) -> Result<(), Error> {
        let command = self.as_command().ok_or_else(|| {
            Error::new("only the subject disk, or a store in another process, can be crashed; name that with --exec")
        })?;
        if !cfg!(unix) {
            return Err(Error::new("crashing a store in another process takes Unix"));
        }
        // One that did not open is found out by its first history.
        command.declared().map_or(Ok(()), |(features, _)| has_promises(features - self.without))
    }

    fn crashable(self, mounted: bool) -> Self {
        let control = mounted.then(|| self.control.clone().unwrap_or_default());
        let target = Self { control, ..self };
        target.wrapped(Arc::new(move |command| Box::new(CrashableProcess::new(command, mounted))))
    }
}

fn has_promises(features: Features) -> Result<(), Error> {
    let lack = if !features.contains(Features::PATH) {
        "`path`: that its files are all under the `path` given to `open`, which takes them up"
    } else if !features.intersects(Features::SYNC | Features::DURABLE) {
        "`durable`, if each reply to a write makes it so, or `sync`, if a reply to `sync` does"
    } else {
        return Ok(());
    };
    Err(Error::new(format_args!("to be crashed, the store must declare the feature {lack}")))
}
