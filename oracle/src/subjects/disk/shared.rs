//! The disk tier under real threads: others read its snapshots while it writes, spills and commits.

use super::Disk;
use crate::check::threads::Writer;
use crate::{Op, Record, Result, Settings, Subject};
use cascade_log::Handle;
use cascade_log::disk::{self, Snapshot};
use redb::backends::InMemoryBackend;
use std::sync::{Arc, Mutex, PoisonError};

/// Small enough that readers go to the device, and that folds spill between commits.
const CACHE: usize = 1 << 16;
const UPDATES_PER_COMMIT: u64 = 100;

pub(crate) struct SharedDisk {
    disk: Disk,
    latest: Arc<Mutex<Snapshot>>,
}

impl SharedDisk {
    pub(crate) fn new(settings: Settings) -> Self {
        let options = Disk::options(false).config(settings.config().unwrap_or_default());
        let log = options.cache(CACHE).open_on(InMemoryBackend::new());
        let log = log.expect("a blank device in memory opens");
        Self { latest: Arc::new(Mutex::new(log.snapshot())), disk: Disk::new(log) }
    }
}

impl Writer for SharedDisk {
    type Reader = Arc<Mutex<Snapshot>>;

    fn reader(&mut self) -> Self::Reader {
        self.latest.clone()
    }

    fn update(&mut self, op: &Op) -> Result<()> {
        self.disk.apply(op)?;
        if self.disk.log.stats().epoch.0.is_multiple_of(UPDATES_PER_COMMIT) {
            self.disk.commit()?;
        }
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = self.disk.log.snapshot();
        Ok(())
    }

    fn read(reader: &Self::Reader, from: u64, to: u64) -> (u64, [Vec<Record>; 2]) {
        let snapshot = reader.lock().unwrap_or_else(PoisonError::into_inner).clone();
        // A reader's panic is reported as a finding.
        let answer = |found: Result<disk::Record<'_>, disk::Error>| {
            let record = found.map_err(Into::into).and_then(|found| Disk::answer(&found, true));
            record.unwrap_or_else(|why| panic!("{why}"))
        };
        let range = snapshot.range(Handle(from)..=Handle(to)).map(answer).collect();
        let points = (from..=to).filter_map(|handle| snapshot.resolve(Handle(handle)).transpose());
        (snapshot.stats().epoch.0, [range, points.map(answer).collect()])
    }
}
