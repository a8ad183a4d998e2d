//! The obvious designs, which fail: a hot table of *C* records over a cold table that drops its
//! oldest *B* on reaching 2*B*.

use super::{check_append, check_now, check_supersede, consume};
use crate::{Features, Footprint, Op, Payload, Record, Result, Settings, Subject};
use hashlink::LinkedHashMap;
use rustc_hash::FxBuildHasher;

/// Each handle's version, payload and cost, oldest first.
type Table = LinkedHashMap<u64, (u64, Payload, u32), FxBuildHasher>;

#[derive(Default)]
pub(super) struct Tiered {
    settings: Settings,
    handles: u64,
    hot: Table,
    cold: Table,
    /// `forward-tier` only: every handle's version, never dropped.
    counters: Option<Vec<u64>>,
}

impl Tiered {
    pub(super) fn new(forward: bool) -> Self {
        Self { counters: forward.then(Vec::new), ..Self::default() }
    }

    fn write(&mut self, handle: u64, version: u64, payload: &Payload, cost: u32) {
        self.hot.insert(handle, (version, payload.clone(), cost));
        self.demote_to(self.settings.capacity);
    }

    fn demote_to(&mut self, keep: u64) {
        while self.hot.len() as u64 > keep {
            self.cold.extend(self.hot.pop_front());
            if self.cold.len() as u64 >= self.settings.block.saturating_mul(2) {
                (0..self.settings.block).for_each(|_| drop(self.cold.pop_front()));
            }
        }
    }

    fn row(&self, handle: u64) -> Option<&(u64, Payload, u32)> {
        self.hot.get(&handle).or_else(|| self.cold.get(&handle))
    }
}

impl Subject for Tiered {
    fn open(&mut self, settings: Settings) -> Result<Features> {
        settings.config()?;
        *self = Self { settings, ..Self::new(self.counters.is_some()) };
        Ok(Features::REFUSAL)
    }

    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64> {
        check_append(self.handles, cost, refs)?;
        self.handles += 1;
        if let Some(counters) = &mut self.counters {
            counters.push(0);
        }
        self.write(self.handles, 0, payload, cost);
        Ok(self.handles)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> Result<u64> {
        check_supersede(self.handles, handle, cost)?;
        let known = self.hot.remove(&handle).or_else(|| self.cold.remove(&handle));
        let mut remembered = known.map_or(0, |(version, ..)| version);
        let version =
            self.counters.as_mut().map_or(&mut remembered, |all| &mut all[handle as usize - 1]);
        *version += 1;
        let version = *version;
        self.write(handle, version, payload, cost);
        Ok(version)
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        check_now(token)?;
        Ok(self
            .row(handle)
            .map(|(version, payload, _)| Record::new(handle, *version, payload.clone())))
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        if level > 0 {
            self.demote_to(0);
        }
        Ok(())
    }

    fn bare_read(&self, op: &Op) -> Option<()> {
        let &Op::Resolve { handle, token: None } = op else { return None };
        consume(self.row(handle).map(|row| row.0));
        Some(())
    }

    fn footprint(&self) -> Option<Footprint> {
        let rows = self.hot.values().chain(self.cold.values());
        let working_set = rows.map(|&(_, _, cost)| u64::from(cost)).sum();
        let total = working_set + self.counters.as_ref().map_or(0, Vec::len) as u64;
        let pieces = (self.hot.len() + self.cold.len()) as u64;
        Some(Footprint { working_set, pieces, total, runs: Vec::new() })
    }
}
