//! The canary for real threads: a store that can let readers in on the middle of a fold.

use crate::check::threads::Writer;
use crate::model::strata::Strata;
use crate::{Op, Payload, Record, Result, Settings};
use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError, RwLock, RwLockWriteGuard};

#[derive(Default)]
pub(crate) struct Tiers {
    epoch: u64,
    hot: BTreeMap<u64, Record>,
    cold: BTreeMap<u64, Record>,
}

impl Tiers {
    fn get(&self, handle: u64) -> Option<&Record> {
        self.hot.get(&handle).or(self.cold.get(&handle))
    }
}

pub(crate) struct HalfFold {
    planted: bool,
    strata: Strata,
    handles: u64,
    tiers: Arc<RwLock<Tiers>>,
}

impl HalfFold {
    pub(crate) fn new(settings: Settings, planted: bool) -> Self {
        Self { planted, strata: Strata::new(settings), handles: 0, tiers: Arc::default() }
    }
}

fn lock(tiers: &RwLock<Tiers>) -> RwLockWriteGuard<'_, Tiers> {
    tiers.write().unwrap_or_else(PoisonError::into_inner)
}

impl Writer for HalfFold {
    type Reader = Arc<RwLock<Tiers>>;

    fn reader(&mut self) -> Self::Reader {
        Arc::clone(&self.tiers)
    }

    fn update(&mut self, op: &Op) -> Result<()> {
        let mut tiers = lock(&self.tiers);
        tiers.epoch += 1;
        let mut write = |handle, payload: &Payload| {
            let version = tiers.get(handle).map_or(0, |old| old.version + 1);
            tiers.hot.insert(handle, Record::new(handle, version, payload.clone()));
            self.strata.write(handle).block.unwrap_or_default()
        };
        let block = match op {
            Op::Append { payload, .. } => {
                self.handles += 1;
                write(self.handles, payload)
            }
            Op::Supersede { handle, payload, .. } => write(*handle, payload),
            Op::Fold { level } => self.strata.fold(*level),
            _ => Vec::new(),
        };
        let moving: Vec<_> =
            block.iter().filter_map(|handle| tiers.hot.remove_entry(handle)).collect();
        if self.planted && !moving.is_empty() {
            // The mistake: giving up the lock while the cold tier is written.
            drop(tiers);
            std::thread::yield_now();
            tiers = lock(&self.tiers);
        }
        tiers.cold.extend(moving);
        Ok(())
    }

    fn read(reader: &Self::Reader, from: u64, to: u64) -> (u64, [Vec<Record>; 2]) {
        let tiers = reader.read().unwrap_or_else(PoisonError::into_inner);
        let records: Vec<Record> =
            (from..=to).filter_map(|handle| tiers.get(handle).cloned()).collect();
        (tiers.epoch, [records.clone(), records])
    }
}
