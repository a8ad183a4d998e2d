//! The subject of a crash point: a disk log that commits on a schedule and remembers what it said.

use super::device::Device;
use cascade_log::disk::Options;
use cascade_oracle::{
    Disk, Error, Features, Op, Payload, Record, Reply, Result, Settings, Subject,
};
use std::collections::VecDeque;

pub(super) struct Driver {
    pub(super) disk: Option<Disk>,
    options: Options,
    device: Device,
    /// It commits once this many writes are waiting.
    gap: u64,
    /// Whether a reopen cuts the power, where it would otherwise close the log.
    pub(super) harsh: bool,
    /// The writes that the log has accepted, with its replies. The *k*-th made epoch *k*.
    pub(super) accepted: Vec<(Op, Reply)>,
    /// The epochs of the last commit that was acknowledged, and of the last that was begun.
    pub(super) acknowledged: u64,
    pub(super) attempted: u64,
    /// The epoch that a reopen came back at, if that was not the one just committed.
    pub(super) slipped: Option<u64>,
    /// Replies to give without troubling the log, for the writes that it recovered.
    pub(super) recalled: VecDeque<Reply>,
}

impl Driver {
    pub(super) fn new(options: Options, device: Device, gap: u64) -> Self {
        Self {
            disk: None,
            options,
            device,
            gap,
            harsh: false,
            accepted: Vec::new(),
            acknowledged: 0,
            attempted: 0,
            slipped: None,
            recalled: VecDeque::new(),
        }
    }

    /// Opens the log, and returns the epoch that it is at.
    pub(super) fn start(&mut self, read_only: bool) -> Result<u64> {
        self.disk = None;
        let log = self.options.clone().read_only(read_only).open_on(self.device.clone())?;
        Ok(self.disk.insert(Disk::new(log)).log().stats().epoch.0)
    }

    fn disk(&mut self) -> Result<&mut Disk> {
        self.disk.as_mut().ok_or_else(|| Error::new("no log is open"))
    }

    fn restart(&mut self) -> Result<Reply> {
        self.commit()?;
        if self.harsh {
            self.device.arm(super::Fault::PowerLoss, 0);
            self.disk = None;
            self.device.power_cycle();
        }
        self.disk.take().map_or(Ok(()), |disk| disk.into_log().close())?;
        let epoch = self.start(false)?;
        if epoch != self.acknowledged {
            self.slipped = Some(epoch);
            return Err(Error::new(format_args!("the log reopened at epoch {epoch}")));
        }
        Ok(Reply::Done)
    }
}

impl Subject for Driver {
    fn open(&mut self, _: Settings) -> Result<Features> {
        if self.disk.is_none() {
            self.start(false)?;
        }
        Ok(Features::all())
    }

    fn apply(&mut self, op: &Op) -> Result<Reply> {
        if let Some(reply) = self.recalled.pop_front() {
            return Ok(reply);
        }
        if self.accepted.len() as u64 >= self.acknowledged + self.gap {
            self.commit()?;
        }
        let reply = if *op == Op::Reopen { self.restart() } else { self.disk()?.apply(op) }?;
        if matches!(op, Op::Append { .. } | Op::Supersede { .. } | Op::Fold { .. }) {
            self.accepted.push((op.clone(), reply.clone()));
        }
        Ok(reply)
    }

    fn commit(&mut self) -> Result<()> {
        self.attempted = self.accepted.len() as u64;
        self.disk()?.commit()?;
        self.acknowledged = self.attempted;
        Ok(())
    }

    fn check(&mut self) -> Result<()> {
        self.disk()?.check()
    }

    // The checker goes through `apply`, so these three only complete the trait.

    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64> {
        self.disk()?.append(payload, cost, refs)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> Result<u64> {
        self.disk()?.supersede(handle, payload, cost)
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        self.disk()?.resolve(handle, token)
    }
}
