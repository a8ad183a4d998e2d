//! The strong baseline: the Cascade Log's ageing over one hash map, with no ranges and no snapshots.

use super::{check_append, check_now, check_supersede, consume};
use crate::model::strata::Strata;
use crate::{Body, Error, Features, Footprint, Op, Payload, Record, Result, Settings, Subject};
use rustc_hash::FxHashMap;

/// How a hash map can answer a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RangeBy {
    /// By testing every entry, as the paper assumes it must.
    Scan,
    /// By looking up each handle, which works because handles are dense.
    Probe,
}

/// The `hash-spine` design, with the range feature added.
pub fn hash_spine_with_ranges(by: RangeBy) -> Box<dyn Subject> {
    Box::new(HashSpine::new(false, Some(by)))
}

struct Row {
    version: u64,
    body: Body,
    /// The cost while the record is live, and 0 once it is folded.
    charge: u32,
}

pub(super) struct HashSpine {
    lossless: bool,
    ranges: Option<RangeBy>,
    strata: Strata,
    rows: FxHashMap<u64, Row>,
}

impl HashSpine {
    pub(super) fn new(lossless: bool, ranges: Option<RangeBy>) -> Self {
        Self { lossless, ranges, strata: Strata::default(), rows: FxHashMap::default() }
    }

    fn write(&mut self, handle: u64, version: u64, payload: &Payload, cost: u32) {
        self.rows
            .insert(handle, Row { version, body: Body::Payload(payload.clone()), charge: cost });
        let block = self.strata.write(handle).block;
        self.summarise(block.unwrap_or_default());
    }

    fn summarise(&mut self, block: Vec<u64>) {
        for handle in block {
            let row = self.rows.get_mut(&handle).expect("an ageing handle has a row");
            row.charge = 0;
            if let (Body::Payload(payload), false) = (&row.body, self.lossless) {
                row.body = Body::Summary(payload.summary());
            }
        }
    }
}

fn record((&handle, row): (&u64, &Row)) -> Record {
    Record { handle, version: row.version, body: row.body.clone() }
}

impl Subject for HashSpine {
    fn open(&mut self, settings: Settings) -> Result<Features> {
        settings.config()?;
        (self.strata, self.rows) = (Strata::new(settings), FxHashMap::default());
        Ok(self.ranges.map_or(Features::REFUSAL, |_| Features::REFUSAL | Features::RANGE))
    }

    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64> {
        let handles = self.rows.len() as u64;
        check_append(handles, cost, refs)?;
        self.write(handles + 1, 0, payload, cost);
        Ok(handles + 1)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> Result<u64> {
        check_supersede(self.rows.len() as u64, handle, cost)?;
        let version = self.rows[&handle].version + 1;
        self.write(handle, version, payload, cost);
        Ok(version)
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        check_now(token)?;
        Ok(self.rows.get_key_value(&handle).map(record))
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        let block = self.strata.fold(level);
        self.summarise(block);
        Ok(())
    }

    fn range(&mut self, from: u64, to: u64, token: Option<u64>) -> Result<Vec<Record>> {
        check_now(token)?;
        let wanted = from..=to.min(self.rows.len() as u64);
        match self.ranges {
            None => Error::undeclared("range"),
            Some(RangeBy::Probe) => {
                Ok(wanted.filter_map(|h| self.rows.get_key_value(&h)).map(record).collect())
            }
            Some(RangeBy::Scan) => {
                let rows = self.rows.iter().filter(|(handle, _)| wanted.contains(handle));
                let mut records: Vec<Record> = rows.map(record).collect();
                records.sort_unstable_by_key(|record| record.handle);
                Ok(records)
            }
        }
    }

    fn bare_read(&self, op: &Op) -> Option<()> {
        let &Op::Resolve { handle, token: None } = op else { return None };
        consume(self.rows.get(&handle).map(|row| row.version));
        Some(())
    }

    fn footprint(&self) -> Option<Footprint> {
        let working_set = self.rows.values().map(|row| u64::from(row.charge)).sum();
        let pieces = self.rows.len() as u64;
        let total = working_set + pieces + (pieces - self.strata.live());
        Some(Footprint { working_set, pieces, total, runs: Vec::new() })
    }
}
