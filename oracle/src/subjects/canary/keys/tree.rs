//! The tree's write path: flushes, compactions and restarts.

use super::table::{Table, Version, Wipe};
use crate::Bytes;
use crate::subjects::canary::bugs::Bug;
use std::collections::BTreeMap;

const MAX_TABLES: usize = 4;

#[derive(Clone)]
pub(super) struct Tree {
    pub(super) bug: Bug,
    pub(super) clock: u64,
    pub(super) memtable: Table,
    /// Oldest first.
    pub(super) tables: Vec<Table>,
    /// How many readers each instant has.
    pub(super) pins: BTreeMap<u64, usize>,
    /// The writes that the memtable takes before it is flushed, and those that it has.
    capacity: u64,
    unflushed: u64,
    /// The clock at the last restart.
    recovered: u64,
}

impl Tree {
    pub(super) fn new(bug: Bug, capacity: u64) -> Self {
        let (memtable, tables, pins) = Default::default();
        Self { bug, clock: 0, memtable, tables, pins, capacity, unflushed: 0, recovered: 0 }
    }

    /// Makes the writes at one instant.
    pub(super) fn write(&mut self, writes: impl IntoIterator<Item = (Bytes, Option<Bytes>)>) {
        self.clock += 1;
        let mut writes = Vec::from_iter(writes);
        if self.bug == Bug::NarrowBatch {
            writes.truncate(writes.len() % 1024);
        }
        for (key, value) in writes {
            self.memtable.rows.entry(key).or_default().push((self.clock, value));
            self.unflushed += 1;
        }
        // Never so often that compactions, which rewrite everything, come to most of the work.
        if self.unflushed > self.capacity.max(self.clock / 16) {
            self.fold(0);
        }
    }

    pub(super) fn wipe(&mut self, from: Bytes, to: Bytes) {
        self.clock += 1;
        self.memtable.wipes.push(Wipe { from, to, at: self.clock });
    }

    pub(super) fn fold(&mut self, level: u8) {
        self.unflushed = 0;
        let flushed = std::mem::take(&mut self.memtable).written_out(self.bug);
        if !flushed.rows.is_empty() || !flushed.wipes.is_empty() {
            self.tables.push(flushed);
        }
        match level {
            2 => self.compact(0),
            1 => self.compact(self.tables.len().saturating_sub(2)),
            _ if self.tables.len() > MAX_TABLES => self.compact(self.clock as usize % MAX_TABLES),
            _ => {}
        }
    }

    /// Whether a reader's instant is in `from..to`.
    fn is_read(&self, from: u64, to: u64) -> bool {
        from < to && self.pins.range(from..to).next().is_some()
    }

    /// Merges the tables from `lowest` up into one.
    fn compact(&mut self, lowest: usize) {
        let (inputs, mut merged) = (self.tables.split_off(lowest), Table::default());
        for table in &inputs {
            for (key, versions) in &table.rows {
                merged.rows.entry(key.clone()).or_default().extend_from_slice(versions);
            }
            merged.wipes.extend_from_slice(&table.wipes);
        }
        let is_bottom = lowest == 0 || self.bug == Bug::EarlyPurge;
        // At the bottom, a range tombstone can become a tombstone for each key that it covers.
        for wipe in merged.wipes.extract_if(.., |_| lowest == 0) {
            for versions in merged.rows.range_mut(wipe.from..wipe.to).map(|row| row.1) {
                match versions.partition_point(|version| version.0 < wipe.at) {
                    _ if self.bug == Bug::GreedyWipe => versions.push((wipe.at, None)),
                    place => versions.insert(place, (wipe.at, None)),
                }
            }
        }
        let keys = merged.rows.len();
        merged.rows.retain(|_, versions| {
            self.prune(versions, is_bottom);
            !versions.is_empty()
        });
        if merged.rows.is_empty() && self.bug == Bug::EmptyOutput {
            return self.tables.extend(inputs.into_iter().take(1));
        }
        if !(self.bug == Bug::LoneSurvivor && keys >= 100 && merged.rows.len() == 1) {
            self.tables.push(merged);
        }
    }

    /// Drops the versions that no reader can see, and the tombstones that hide nothing.
    fn prune(&self, versions: &mut Vec<Version>, is_bottom: bool) {
        let mut replaced =
            versions.iter().skip(1).map(|later| later.0).collect::<Vec<_>>().into_iter();
        versions.retain(|&(at, _)| replaced.next().is_none_or(|later| self.is_read(at, later)));
        if is_bottom {
            let mut hides = false;
            versions.retain(|(_, value)| {
                hides |= value.is_some();
                value.is_some() || (hides && self.bug != Bug::PinnedGhost)
            });
        }
    }

    /// Notes that a list has read so many `rows`.
    pub(super) fn note_list(&mut self, rows: usize) {
        if self.bug == Bug::EvictedRows && rows > 600 && self.recovered == self.clock {
            self.tables.first_mut().and_then(|table| table.rows.pop_first());
        }
    }

    /// The tree after a restart, in which the memtable is rebuilt from a journal.
    pub(super) fn restarted(mut self) -> Self {
        self.pins.clear();
        for versions in self.memtable.rows.values_mut() {
            versions.retain(|(at, value)| match self.bug {
                Bug::UnloggedDelete => value.is_some(),
                Bug::SpentJournal => *at > self.recovered,
                _ => true,
            });
        }
        Self { recovered: self.clock, ..self }
    }
}
