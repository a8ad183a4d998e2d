//! The canary for real threads: a store that can let readers in on the middle of a fold.

use crate::model::strata::Strata;
use crate::subject::driver::{self, Driver, Extras};
use crate::{Features, Op, Payload, Record, Reply, Result};
use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock, RwLockWriteGuard};

#[derive(Default)]
struct Tiers {
    epoch: u64,
    handles: u64,
    hot: BTreeMap<u64, Record>,
    cold: BTreeMap<u64, Record>,
}

impl Tiers {
    fn get(&self, handle: u64) -> Option<Record> {
        self.hot.get(&handle).or(self.cold.get(&handle)).cloned()
    }

    fn read(&self, op: &Op) -> Result<(u64, Reply)> {
        let range = |from: u64, to: u64| {
            Ok((from..=to.min(self.handles)).filter_map(|handle| self.get(handle)).collect())
        };
        Ok((self.epoch, driver::read(op, range, |handle| Ok(self.get(handle)))?))
    }
}

#[derive(Default)]
pub(crate) struct HalfFold {
    planted: bool,
    readers: usize,
    strata: Strata,
    tiers: Arc<RwLock<Tiers>>,
}

impl HalfFold {
    pub(crate) fn new(planted: bool, readers: usize) -> Self {
        Self { planted, readers, ..Self::default() }
    }
}

fn lock(tiers: &RwLock<Tiers>) -> RwLockWriteGuard<'_, Tiers> {
    tiers.write().unwrap_or_else(PoisonError::into_inner)
}

impl Driver for HalfFold {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        if let Op::Open(settings) = *op {
            (self.strata, self.tiers) = (Strata::new(settings), Arc::default());
            return Ok(Reply::Features(Features::RANGE));
        }
        let mut tiers = lock(&self.tiers);
        let mut write = |tiers: &mut Tiers, handle, payload: &Payload| {
            let version = tiers.get(handle).map_or(0, |old| old.version + 1);
            tiers.hot.insert(handle, Record::new(handle, version, payload.clone()));
            (version, self.strata.write(handle).block.unwrap_or_default())
        };
        let (reply, block) = match op {
            Op::Append { payload, .. } => {
                tiers.handles += 1;
                let handle = tiers.handles;
                (Reply::Handle(handle), write(&mut tiers, handle, payload).1)
            }
            Op::Supersede { handle, payload, .. } => {
                let (version, block) = write(&mut tiers, *handle, payload);
                (Reply::Version(version), block)
            }
            Op::Fold { level } => (Reply::Done, self.strata.fold(*level)),
            _ => return Ok(tiers.read(op)?.1),
        };
        tiers.epoch += 1;
        let moving: Vec<_> =
            block.iter().filter_map(|handle| tiers.hot.remove_entry(handle)).collect();
        if self.planted && !moving.is_empty() {
            // The mistake: giving up the lock while the cold tier is written.
            drop(tiers);
            std::thread::yield_now();
            tiers = lock(&self.tiers);
        }
        tiers.cold.extend(moving);
        Ok(reply)
    }

    fn extras(&mut self) -> Extras {
        let tiers = Arc::clone(&self.tiers);
        let read = move |op: &Op| tiers.read().unwrap_or_else(PoisonError::into_inner).read(op);
        Extras { readers: Some((Arc::new(read), self.readers)), ..Extras::default() }
    }
}
