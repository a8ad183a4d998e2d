//! The disk tier on a device that fails, as a subject that the checker can crash.
//!
//! The checker judges the records that it recovers. This adds what the disk tier promises beyond
//! any other store: it opens at a commit, and it can still be read after a failed write.

use super::device::{Chances, Device};
use cascade_log::disk::Options;
use cascade_oracle::{
    Disk, Error, Fault, FaultKind, Features, Health, Machine, Op, Recovery, Reply, Result,
    Settings, Subject, driver,
};

/// How a point went wrong: a class and the particulars.
pub(super) type Breach = (String, String);

pub(super) struct Driver {
    disk: Option<Disk>,
    options: Options,
    device: Device,
    /// The epochs of the last commit that was acknowledged, and of the last that was begun.
    acknowledged: u64,
    attempted: u64,
    /// The chances that faults had had before each request.
    pub(super) chances: Vec<Chances>,
    /// Whether it has opened at a commit that a fault interrupted.
    pub(super) kept_unacknowledged: bool,
    /// The first promise of its own that it broke.
    pub(super) breach: Option<Breach>,
}

impl Driver {
    pub(super) fn new(options: Options, canary: bool) -> Self {
        Self {
            disk: None,
            options,
            device: Device::new(canary),
            acknowledged: 0,
            attempted: 0,
            chances: Vec::new(),
            kept_unacknowledged: false,
            breach: None,
        }
    }

    fn disk(&mut self) -> Result<&mut Disk> {
        self.disk.as_mut().ok_or_else(|| Error::new("no log is open"))
    }

    fn breach(&mut self, class: &str, detail: impl ToString) {
        self.breach.get_or_insert_with(|| (class.into(), detail.to_string()));
    }

    /// Opens the log, which must be at the last commit acknowledged or the one under way.
    fn load(&mut self, read_only: bool) -> Result<u64> {
        self.disk = None;
        let log = self.options.clone().read_only(read_only).open_on(self.device.clone())?;
        let (epoch, acknowledged) = (log.stats().epoch.0, self.acknowledged);
        if epoch != acknowledged && epoch != self.attempted {
            let detail =
                format!("opened at epoch {epoch}, after acknowledging epoch {acknowledged}");
            self.breach(if epoch < acknowledged { "lost" } else { "partial" }, detail);
        }
        self.disk = Some(Disk::new(log));
        Ok(epoch)
    }

    fn restart(&mut self) -> Result<Reply> {
        self.commit()?;
        self.disk.take().map_or(Ok(()), |disk| disk.into_log().close())?;
        self.load(false).map(|_| Reply::Done)
    }

    /// What must still work once `fault` has struck, before anything is mended.
    fn limp(&mut self, fault: FaultKind) -> Result<()> {
        if fault != FaultKind::FailedRead {
            self.disk.as_mut().map_or(Ok(()), Disk::check)?;
        }
        if fault == FaultKind::NoSpace && self.acknowledged > 0 {
            self.load(true)?;
        }
        Ok(())
    }
}

impl Machine for Driver {
    /// Each point has a driver of its own.
    fn wipe(&mut self) {}

    fn start(&mut self, _: Settings) -> Result<Features> {
        let epoch = self.load(false)?;
        self.kept_unacknowledged |= epoch > self.acknowledged;
        Ok(Features::all() | Features::PATH | Features::SYNC | Features::ORDERED)
    }

    fn arm(&mut self, fault: Option<Fault>) {
        self.device.state().volume.arm(fault);
    }

    fn health(&self) -> Health {
        self.device.state().volume.health()
    }

    fn settle(&mut self) {
        self.device.state().volume.settle();
    }

    /// Where another store would be killed, this one is opened again on the cache as it is.
    fn cut(&mut self, recovery: &Recovery) -> Result<Option<FaultKind>> {
        self.arm(None);
        let health = self.health();
        if let Health::Struck(fault) = health
            && let Err(why) = self.limp(fault)
        {
            self.breach("unreadable", why);
        }
        let stays_on = recovery.kill && matches!(health, Health::Struck(_));
        if !stays_on {
            self.device.state().volume.stop();
        }
        self.disk = None;
        let mut state = self.device.state();
        if stays_on {
            state.volume.mend();
        } else {
            state.volume.cut(recovery, true);
            state.sync_owed = None;
        }
        Ok(health.fault())
    }
}

impl driver::Driver for Driver {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        let mut state = self.device.state();
        state.volume.next_request();
        state.request += 1;
        self.chances.push(state.chances);
        drop(state);
        match op {
            &Op::Open(settings) => self.start(settings).map(Reply::Features),
            Op::Sync => Subject::commit(self).map(|()| Reply::Done),
            Op::Reopen => self.restart(),
            _ => self.disk()?.apply(op),
        }
    }

    fn commit(&mut self) -> Result<()> {
        self.attempted = self.disk()?.log().stats().epoch.0;
        self.disk()?.commit()?;
        self.acknowledged = self.attempted;
        Ok(())
    }

    fn check(&mut self) -> Result<()> {
        self.disk()?.check()
    }

    fn machine(&mut self) -> Option<&mut dyn Machine> {
        Some(self)
    }
}
