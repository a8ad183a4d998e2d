//! The disk tier under real threads: others read its snapshots while it writes, spills and commits.

use super::Disk;
use crate::subject::driver::{self, Extras};
use crate::{Error, Op, Reply, Result, Subject};
use cascade_log::Handle;
use cascade_log::disk::{Record, Snapshot};
use redb::backends::InMemoryBackend;
use std::sync::{Arc, Mutex, PoisonError};

/// Small enough that readers go to the device, and that folds spill between commits.
const CACHE: usize = 1 << 16;
const UPDATES_PER_COMMIT: u64 = 100;

pub(crate) struct SharedDisk {
    /// The open log, and its latest snapshot.
    open: Option<(Disk, Arc<Mutex<Snapshot>>)>,
    readers: usize,
}

impl SharedDisk {
    pub(crate) fn new(readers: usize) -> Self {
        Self { open: None, readers }
    }
}

impl driver::Driver for SharedDisk {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        if let Op::Open(settings) = op {
            let options = Disk::options(false).config(settings.config()?).cache(CACHE);
            let log = options.open_on(InMemoryBackend::new())?;
            let latest = Arc::new(Mutex::new(log.snapshot()));
            self.open = Some((Disk::new(log), latest));
        }
        let (disk, latest) = self.open.as_mut().ok_or_else(|| Error::new("no log is open"))?;
        let reply = disk.apply(op)?;
        if op.is_update() {
            if disk.log.stats().epoch.0.is_multiple_of(UPDATES_PER_COMMIT) {
                disk.commit()?;
            }
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = disk.log.snapshot();
        }
        Ok(reply)
    }

    fn extras(&mut self) -> Extras {
        let Some(latest) = self.open.as_ref().map(|(_, latest)| Arc::clone(latest)) else {
            return Extras::default();
        };
        let read = move |op: &Op| {
            let latest = latest.lock().unwrap_or_else(PoisonError::into_inner).clone();
            let answer = |found: Result<Record<'_>, _>| Disk::answer(&found?, true);
            let range = |from, to| latest.range(Handle(from)..=Handle(to)).map(answer).collect();
            let point = |handle| latest.resolve(Handle(handle)).transpose().map(answer).transpose();
            Ok((latest.stats().epoch.0, driver::read(op, range, point)?))
        };
        Extras { readers: Some((Arc::new(read), self.readers)), ..Extras::default() }
    }
}
