//! The disk tier, lossless and with its default settings.

use super::{CACHE, DiskStore, LOST, Result, Write, checksum};
use cascade_log::Handle;
use cascade_log::disk::{Log, Options};
use std::ops::Range;
use std::path::Path;

pub(crate) fn open(folder: &Path) -> Result<Box<dyn DiskStore>> {
    Ok(Box::new(Options::new().cache(CACHE).open(folder.join("log"))?))
}

pub(super) fn recover(folder: &Path) -> Result<Box<dyn DiskStore>> {
    Ok(Box::new(Options::new().cache(CACHE).verify(false).open(folder.join("log"))?))
}

impl DiskStore for Log {
    fn commit(&mut self, writes: &[Write]) -> Result<()> {
        writes.iter().try_for_each(|write| write.apply(self))?;
        Ok(Log::commit(self)?)
    }

    fn points(&mut self, handles: &[u64]) -> Result<u64> {
        handles.iter().try_fold(0, |sum, &handle| {
            let record = self.resolve(Handle(handle))?.ok_or(LOST)?;
            Ok(sum + checksum(record.version.0, record.bytes()))
        })
    }

    fn ranges(&mut self, ranges: &[Range<u64>]) -> Result<u64> {
        let mut sum = 0;
        for range in ranges {
            let mut records = self.range(Handle(range.start)..Handle(range.end));
            while let Some(record) = records.lend() {
                let record = record?;
                sum += checksum(record.version.0, record.bytes());
            }
        }
        Ok(sum)
    }
}
