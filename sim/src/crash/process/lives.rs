//! The end of one life of a store and the start of the next, in a new process or in the same.

use super::CrashableProcess;
use super::backend::Backend;
use crate::crash::recording::{Mode, Next};
use crate::crash::volume::Volume;
use crate::crash::volume::past::Past;
use crate::crash::windows::watch::Watch;
use cascade_oracle::{FaultKind, Health, Op, Recovery, Subject};

impl CrashableProcess {
    /// Ends a life as `recovery` says. Returns the fault that had struck.
    pub(super) fn crash(&mut self, mut recovery: Recovery) -> Option<FaultKind> {
        if let Some(playback) = &mut self.playback {
            let (struck, next) = playback.crash();
            match next {
                Next::Recorded => {}
                Next::Life(volume) => self.move_to(Some(volume)),
                Next::Cut(volume) => self.move_to_cut(volume, &recovery),
            }
            return struck;
        }
        self.timer.arm(None);
        let mut struck = self.health_now().fault();
        let (by_clock, is_kill) = (self.timer.struck(), struck.is_none() && recovery.kill);
        // A kill must be real: it keeps what the store has changed through a mapping.
        let goes_on = self.can_go_on() && !is_kill;
        let successor = self.volume(|volume| volume.successor(goes_on)).flatten();
        match successor {
            Some(volume) => self.move_to_cut(volume, &recovery),
            None => {
                recovery.kill = by_clock.map_or(recovery.kill, |fault| fault == FaultKind::Kill);
                self.kill(|backend, ended| {
                    backend.with_volume(&mut |volume| struck = volume.health().fault().or(struck));
                    backend.cut(&recovery, ended)
                });
            }
        }
        struck
    }

    /// Whether the process may serve the next life too.
    fn can_go_on(&self) -> bool {
        let is_fit = |volume: &mut Volume| match volume.health() {
            Health::Struck(_) if self.mode == Mode::ReusingAfterErrors => true,
            health => health == Health::Sound || volume.is_released(),
        };
        let is_alive = self.timer.struck().is_none() && self.group.id() != 0;
        self.mode.reuses() && self.is_well && is_alive && self.volume(is_fit) == Some(true)
    }

    /// Kills the store and forgets its process, and then has `next` deal with the files.
    fn kill(&mut self, next: impl FnOnce(&mut dyn Backend, u32) -> Result<(), String>) {
        self.timer.reset();
        let (ended, Ok(backend)) = (self.group.id(), &mut self.backend) else { return };
        backend.stop();
        let command = self.command.clone();
        let command = if self.is_upgraded { command.upgraded() } else { command };
        (self.process, self.is_well) = (command.process(), false);
        self.trouble = self.trouble.take().or(next(&mut **backend, ended).err());
    }

    fn move_to_cut(&mut self, mut volume: Volume, recovery: &Recovery) {
        volume.cut(recovery, false);
        self.move_to(Some(volume));
    }

    /// Has the next life start on `volume`, or else on an empty one. This ends any playback.
    pub(super) fn move_to(&mut self, volume: Option<Volume>) {
        self.playback = None;
        self.timer.arm(None);
        if self.can_go_on() {
            self.volume(Volume::release);
            // Some stores would wait for the transaction to end before they closed.
            let open = std::mem::take(&mut self.in_transaction);
            self.is_well =
                open.into_iter().all(|client| self.process.apply(&Op::Rollback.by(client)).is_ok());
        }
        match (self.can_go_on(), &mut self.backend) {
            (true, Ok(backend)) => backend.hand_over(),
            _ => self.kill(|backend, ended| backend.wipe(ended)),
        }
        let mode = self.mode;
        self.volume(|current| {
            match volume {
                Some(volume) => *current = volume,
                None => current.watch = Watch::new(mode == Mode::Recording),
            }
            let past = || Past::starting(&current.fs, &current.journal);
            (current.past, current.spares_process) =
                ((mode != Mode::Plain).then(past), mode.reuses());
        });
    }
}
