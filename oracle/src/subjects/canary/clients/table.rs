//! Each key's versions by timestamp, and the snapshots that are being read.

use super::Bug::{self, *};
use crate::{Bytes, Selection};
use std::collections::BTreeMap;

/// A transaction's writes. `None` deletes.
pub(super) type Writes = BTreeMap<Bytes, Option<Bytes>>;
/// Oldest first.
type Versions = Vec<(u64, Option<Bytes>)>;

#[derive(Clone)]
pub(super) struct Table {
    bug: Bug,
    pub(super) rows: BTreeMap<Bytes, Versions>,
    /// The last timestamp that is published.
    pub(super) clock: u64,
    /// How many readers each snapshot has.
    pins: BTreeMap<u64, usize>,
}

impl Table {
    pub(super) fn new(bug: Bug) -> Self {
        Self { bug, rows: BTreeMap::new(), clock: 0, pins: BTreeMap::new() }
    }

    pub(super) fn pin(&mut self, at: u64) -> u64 {
        *self.pins.entry(at).or_default() += 1;
        at
    }

    pub(super) fn pin_now(&mut self) -> u64 {
        self.pin(self.clock)
    }

    pub(super) fn unpin(&mut self, at: u64) {
        match self.pins.get_mut(&at) {
            Some(readers @ 2..) if self.bug != SharedInstant => *readers -= 1,
            _ => _ = self.pins.remove(&at),
        }
    }

    /// The value at a snapshot, or else the latest that is published.
    pub(super) fn get(&self, key: &[u8], at: Option<u64>) -> Option<Bytes> {
        self.rows.get(key)?.iter().rfind(|(stamp, _)| *stamp <= at.unwrap_or(self.clock))?.1.clone()
    }

    /// The selected keys that have any version, in ascending order.
    pub(super) fn keys(&self, rows: &Selection) -> Vec<Bytes> {
        self.rows.keys().filter(|key| rows.contains(key)).cloned().collect()
    }

    pub(super) fn has_changed(&self, key: &[u8], since: u64) -> bool {
        let since = since + u64::from(self.bug == ConflictOffByOne);
        let last = self.rows.get(key).and_then(|versions| versions.last());
        last.is_some_and(|(stamp, value)| {
            *stamp > since && (value.is_some() || self.bug != LiveValidation)
        })
    }

    pub(super) fn install(&mut self, key: &Bytes, value: &Option<Bytes>, stamp: u64) {
        self.rows.entry(key.clone()).or_default().push((stamp, value.clone()));
    }

    pub(super) fn commit(&mut self, writes: &Writes) {
        self.clock += 1;
        writes.iter().for_each(|(key, value)| self.install(key, value, self.clock));
    }

    /// Drops what no snapshot can see, and no validation needs.
    pub(super) fn collect(&mut self) {
        let mut pins = self.pins.keys().copied();
        let oldest = if self.bug == NewestReader { pins.next_back() } else { pins.next() };
        let (oldest, bug) = (oldest.unwrap_or(self.clock), self.bug);
        self.rows.retain(|_, versions| {
            versions
                .drain(..versions.partition_point(|(stamp, _)| *stamp <= oldest).saturating_sub(1));
            match versions[..] {
                [(stamp, None)] => stamp > oldest,
                [.., (_, None)] => bug != EagerTombstone,
                _ => true,
            }
        });
    }
}
