//! The disk tier on a device that fails, as a subject that the executor can crash.
//!
//! The judges see to the records that it recovers. This adds what the disk tier promises beyond
//! any other store: it opens at a commit, and it can still be read after a failed write.

use super::device::Device;
use super::upkeep;
use crate::crash::Crashable;
use crate::crash::evidence::Evidence;
use crate::crash::recording::{Mode, Playback};
use crate::crash::volume::Volume;
use crate::generate::random::Rng;
use cascade_log::Config;
use cascade_log::disk::Options;
use cascade_oracle::{
    Class, Damage, Disk, Error, Fault, FaultKind, Features, Health, Machine, Op, Recovery, Reply,
    Result, Settings, Subject, driver,
};

pub(crate) struct Tier {
    disk: Option<Disk>,
    options: Options,
    device: Device,
    late_sync: bool,
    /// What upkeep is drawn from, in the histories that have any.
    upkeep: Option<u64>,
    /// The epochs of the last commit that was acknowledged, and of the last that was begun.
    acknowledged: u64,
    attempted: u64,
    /// That it opened at neither. This waits for the next cut or the end, because the judge of
    /// durability can say more if a record is lost.
    wrong_epoch: Option<Error>,
    mode: Mode,
}

fn closed() -> Error {
    Error::new("no log is open")
}

impl Tier {
    pub(crate) fn new(late_sync: bool) -> Self {
        let (disk, upkeep, acknowledged, attempted, wrong_epoch, mode) = Default::default();
        let (options, device) = (Options::new(), Device::new(late_sync, false));
        Self {
            disk,
            options,
            device,
            late_sync,
            upkeep,
            acknowledged,
            attempted,
            wrong_epoch,
            mode,
        }
    }

    fn disk(&mut self) -> Result<&mut Disk> {
        self.disk.as_mut().ok_or_else(closed)
    }

    /// Opens the log, which must be at the last commit acknowledged or the one under way.
    fn load(&mut self, read_only: bool) -> Result<u64> {
        self.disk = None;
        let log = self.options.clone().read_only(read_only).open_on(self.device.clone())?;
        let (epoch, acknowledged) = (log.stats().epoch.0, self.acknowledged);
        if epoch != acknowledged && epoch != self.attempted {
            let class = if epoch < acknowledged { Class::Stale } else { Class::Skewed };
            let why =
                format_args!("it opened at epoch {epoch}, after acknowledging {acknowledged}");
            self.wrong_epoch.get_or_insert(Error::of(class, why));
        }
        self.disk = Some(Disk::new(log));
        Ok(epoch)
    }

    fn sync(&mut self) -> Result<()> {
        let (seed, log) = (self.upkeep, self.disk.as_mut().ok_or_else(closed)?.log_mut());
        let mut rng = seed.map(|seed| Rng::new("upkeep", seed << 32 | log.stats().epoch.0));
        rng.iter_mut().try_for_each(|rng| upkeep::hand_back(log, rng))?;
        self.attempted = log.stats().epoch.0;
        match &mut rng {
            Some(rng) => upkeep::commit(log, rng)?,
            None => log.commit()?,
        }
        self.acknowledged = self.attempted;
        let Some(mut rng) = rng.take_if(|rng| rng.chance(0.3)) else { return Ok(()) };
        // If a fault strikes, the log is left with writes that the history does not have.
        upkeep::write_and_roll_back(log, &mut rng).inspect_err(|_| self.disk = None)
    }

    /// Checks that the log can be read after `fault`, with the device as that left it.
    fn read_after(&mut self, fault: FaultKind) -> Result<()> {
        if fault != FaultKind::FailedRead {
            self.disk.as_mut().map_or(Ok(()), Disk::check)?;
        }
        if fault == FaultKind::NoSpace && self.acknowledged > 0 {
            self.load(true)?;
        }
        Ok(())
    }
}

/// It is quick to run a history again, so there is nothing to play back.
impl Crashable for Tier {
    fn evidence(&self) -> Option<Evidence> {
        Some(self.device.state().volume.evidence())
    }

    fn prepare(&mut self, mode: Mode, _: Option<Playback>) {
        self.mode = mode;
    }

    fn with_volume(&self, work: &mut dyn FnMut(&mut Volume)) {
        work(&mut self.device.state().volume);
    }
}

impl Machine for Tier {
    fn wipe(&mut self) {
        let device = Device::new(self.late_sync, self.mode == Mode::Recording);
        *self = Self { device, mode: self.mode, ..Self::new(self.late_sync) };
    }

    fn start(&mut self, settings: Settings) -> Result<Features> {
        let mut rng = Rng::new("tier", settings.seed);
        self.options = Disk::options(rng.chance(0.75))
            .config(Config::new(settings.capacity, settings.block)?)
            .cache(rng.pick(&[0, 1 << 14, 1 << 16, 1 << 24]));
        self.upkeep = rng.chance(0.4).then_some(settings.seed);
        self.device.state().volume.request(&Op::Open(settings));
        // What it has opened at must be there after any later crash.
        self.acknowledged = self.load(false)?;
        self.attempted = self.acknowledged;
        let mut features = Features::all() | Features::PATH | Features::SYNC;
        // The bounds on statistics do not allow for records that fold one at a time.
        features.set(Features::STATS, self.upkeep.is_none());
        Ok(features | Features::ORDERED | Features::CHECKSUMS)
    }

    fn arm(&mut self, fault: Option<Fault>) {
        self.device.state().volume.arm(fault);
    }

    fn waiting(&self) -> Option<Fault> {
        self.device.state().volume.injector.armed
    }

    fn struck(&self) -> Option<Fault> {
        self.device.state().volume.injector.struck
    }

    fn reach(&mut self, step: Option<usize>) {
        self.device.state().volume.reach(step);
    }

    fn health(&self) -> Health {
        self.device.state().volume.health()
    }

    fn settle(&mut self) {
        self.device.state().volume.settle();
    }

    fn damage(&mut self, fault: Fault) -> Option<Damage> {
        self.device.state().volume.damage(fault)
    }

    fn cut(&mut self, recovery: &Recovery) -> Result<Option<FaultKind>> {
        self.arm(None);
        let health = self.health();
        if let Health::Struck(fault) = health {
            self.read_after(fault).map_err(|why| Error::of(Class::Invariant, why))?;
        }
        self.wrong_epoch.take().map_or(Ok(()), Err)?;
        // After an error its user may well open it again, on the system's cache as it is.
        let stays_on = matches!(health, Health::Struck(_)) && recovery.seed % 2 == 1;
        if !stays_on {
            self.device.state().volume.stop();
        }
        self.disk = None;
        let mut state = self.device.state();
        if stays_on {
            state.volume.journal.fault("closed, with the power on");
            state.volume.restart();
        } else {
            state.volume.cut(recovery, true);
            state.sync_owed = None;
        }
        Ok(health.fault())
    }
}

impl driver::Driver for Tier {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        let mut state = self.device.state();
        state.volume.request(op);
        state.request += 1;
        drop(state);
        match *op {
            Op::Open(settings) => {
                self.wipe();
                self.start(settings).map(Reply::Features)
            }
            Op::Sync => self.sync().map(|()| Reply::Done),
            Op::Reopen => {
                self.sync()?;
                self.disk.take().map_or(Ok(()), |disk| disk.into_log().close())?;
                self.load(false).map(|_| Reply::Done)
            }
            _ => self.disk()?.apply(op),
        }
    }

    fn check(&mut self) -> Result<()> {
        self.wrong_epoch.take().map_or_else(|| self.disk()?.check(), Err)
    }

    fn machine(&mut self) -> Option<&mut dyn Machine> {
        Some(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cascade_oracle::{History, Persistence, check};

    /// Drawn faults seldom fall among the few calls that create a file.
    #[test]
    fn every_fault_in_creating_a_file_is_survived() {
        let mut interrupted = 0;
        for (&kind, skip) in
            FaultKind::ALL.iter().flat_map(|kind| (0..24).map(move |skip| (kind, skip)))
        {
            for (keep, seed) in [0, 20, 50, 50, 90, 100].into_iter().zip(0..) {
                let (mut fault, mut recovery) = (Fault::new(kind), Recovery::default());
                (fault.skip, fault.opening, fault.seed) = (skip, true, seed);
                (recovery.model, recovery.keep, recovery.seed) = (Persistence::Posix, keep, seed);
                let (fault, recover) = (Op::Fault(fault), Op::Recover(recovery));
                let ops = vec![fault, recover.clone(), Op::append("a"), Op::Sync, recover];
                let verdict = check(&mut Tier::new(false), &History::new(Settings::default(), ops));
                assert_eq!(verdict.findings, [], "{kind} at call {skip}, keeping {keep}%");
                interrupted += verdict.crashes.creations_interrupted;
            }
        }
        assert!(interrupted > 60, "{interrupted}");
    }
}
