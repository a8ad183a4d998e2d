//! The subject `disk`: the disk tier on a device in memory, so that campaigns stay quick.

use super::Disk;
use crate::driver;
use crate::{Error, Features, Footprint, Op, Reply, Result, Subject, scramble};
use cascade_log::disk::{BackendError, Options, StorageBackend};
use redb::backends::InMemoryBackend;
use std::sync::Arc;

/// Outlives the log that has it open.
#[derive(Clone, Debug, Default)]
pub(crate) struct Device(Arc<InMemoryBackend>);

impl StorageBackend for Device {
    fn len(&self) -> Result<u64, BackendError> {
        self.0.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        self.0.read(offset, out)
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.0.set_len(length)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.0.write(offset, data)
    }
}

pub(crate) struct InMemory {
    options: Options,
    device: Device,
    disk: Option<Disk>,
    /// The mean number of operations between commits at first. It widens as they go by.
    gap: u64,
    operations: u64,
}

impl InMemory {
    pub(crate) fn new(lossless: bool) -> Self {
        let options = Disk::options(lossless);
        Self { options, device: Device::default(), disk: None, gap: 1, operations: 0 }
    }

    fn disk(&mut self) -> Result<&mut Disk> {
        self.disk.as_mut().ok_or_else(|| Error::new("no log is open"))
    }

    fn start(&mut self) -> Result<()> {
        self.disk = Some(Disk::new(self.options.open_on(self.device.clone())?));
        Ok(())
    }
}

impl driver::Driver for InMemory {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        match *op {
            // A history cannot say when to commit or what to cache, so its settings decide both.
            Op::Open(settings) => {
                let draw = scramble(settings.capacity ^ settings.block.rotate_left(32));
                let cache = [0, 1 << 14, 1 << 17, 1 << 24][draw as usize % 4];
                self.options = self.options.clone().config(settings.config()?).cache(cache);
                (self.device, self.gap, self.operations) =
                    (Device::default(), 8 << (draw >> 61), 0);
                self.start().map(|()| Reply::Features(Features::all()))
            }
            Op::Reopen => {
                self.disk.take().map_or(Ok(()), |disk| disk.into_log().close())?;
                self.start().map(|()| Reply::Done)
            }
            _ => {
                self.operations += 1;
                if scramble(self.operations).is_multiple_of(self.gap + self.operations / 64) {
                    self.disk()?.commit()?;
                }
                self.disk()?.apply(op)
            }
        }
    }

    fn check(&mut self) -> Result<()> {
        self.disk()?.check()
    }

    fn footprint(&self) -> Option<Footprint> {
        Some(Footprint::of(self.disk.as_ref()?.log().stats()))
    }
}
