//! The subject `disk`: the disk tier on a device in memory, so that campaigns stay quick.

use super::Disk;
use super::storage::Storage;
use crate::driver;
use crate::{Error, Features, Footprint, Op, Reply, Result, Subject, scramble};
use cascade_log::disk::Options;

pub(crate) struct InMemory {
    options: Options,
    storage: Storage,
    disk: Option<Disk>,
    /// The mean number of updates between commits at first. It widens as they go by.
    gap: u64,
    updates: u64,
}

impl InMemory {
    pub(crate) fn new(lossless: bool) -> Self {
        let options = Disk::options(lossless);
        Self { options, storage: Storage::default(), disk: None, gap: 1, updates: 0 }
    }

    fn disk(&mut self) -> Result<&mut Disk> {
        self.disk.as_mut().ok_or_else(|| Error::new("no log is open"))
    }

    fn start(&mut self) -> Result<()> {
        self.disk = Some(Disk::new(self.storage.open(&self.options)?));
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
                (self.storage, self.gap, self.updates) = (Storage::default(), 8 << (draw >> 61), 0);
                self.start().map(|()| Reply::Features(Features::all()))
            }
            Op::Reopen => {
                self.disk.take().map_or(Ok(()), |disk| disk.into_log().close())?;
                self.start().map(|()| Reply::Done)
            }
            _ if op.is_update() => {
                self.updates += 1;
                if scramble(self.updates).is_multiple_of(self.gap + self.updates / 64) {
                    self.disk()?.commit()?;
                }
                self.disk()?.apply(op)
            }
            _ => self.disk()?.apply(op),
        }
    }

    fn bare_read(&self, op: &Op) -> Option<()> {
        self.disk.as_ref()?.bare_read(op)
    }

    fn check(&mut self) -> Result<()> {
        self.disk()?.check()
    }

    fn footprint(&self) -> Option<Footprint> {
        Some(Footprint::from(crate::Stats::from(self.disk.as_ref()?.log().stats())))
    }
}
