//! Every version of every handle.

use super::{Instant, Model};
use crate::{Payload, Record};

#[derive(Clone)]
pub(crate) struct Write {
    pub(crate) at: Instant,
    pub(crate) payload: Payload,
    pub(crate) summary: u32,
    pub(crate) cost: u32,
}

/// A handle's writes. Most have only the first, which is kept inline.
#[derive(Clone)]
pub(super) struct Versions {
    first: Write,
    later: Vec<Write>,
}

impl Model {
    pub(crate) fn handles(&self) -> u64 {
        self.records.len() as u64
    }

    pub(crate) fn handles_at(&self, at: Instant) -> u64 {
        self.records.partition_point(|versions| versions.first.at <= at) as u64
    }

    fn stamp(&mut self, payload: &Payload, cost: u32) -> Write {
        self.now += 1;
        Write { at: self.now, payload: payload.clone(), summary: payload.summary(), cost }
    }

    /// Returns the new handle.
    pub(super) fn append(&mut self, payload: &Payload, cost: u32) -> u64 {
        let first = self.stamp(payload, cost);
        self.records.push(Versions { first, later: Vec::new() });
        self.bounds.note_append(cost);
        self.handles()
    }

    /// Returns the new version of a handle that exists.
    pub(super) fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> u64 {
        let write = self.stamp(payload, cost);
        self.bounds.note_supersede(cost);
        let later = &mut self.records[handle as usize - 1].later;
        later.push(write);
        later.len() as u64
    }

    fn versions(&self, handle: u64) -> Option<&Versions> {
        self.records.get(usize::try_from(handle.checked_sub(1)?).ok()?)
    }

    pub(crate) fn write(&self, handle: u64, version: u64) -> Option<&Write> {
        let versions = self.versions(handle)?;
        match version.checked_sub(1) {
            None => Some(&versions.first),
            Some(index) => versions.later.get(usize::try_from(index).ok()?),
        }
    }

    /// The version of `handle` at an instant, if it existed then.
    pub(crate) fn version_at(&self, handle: u64, at: Instant) -> Option<u64> {
        let versions = self.versions(handle).filter(|versions| versions.first.at <= at)?;
        Some(versions.later.partition_point(|write| write.at <= at) as u64)
    }

    /// Whether there was ever an instant at which all these versions were current.
    pub(crate) fn coexisted(&self, records: &[Record]) -> bool {
        let written = |record: &Record, ahead: u64| {
            self.write(record.handle, record.version.saturating_add(ahead)).map(|write| write.at)
        };
        let last_born = records.iter().filter_map(|record| written(record, 0)).max();
        let first_gone = records.iter().filter_map(|record| written(record, 1)).min();
        first_gone.is_none() || last_born < first_gone
    }

    /// The right answer for `handle`, in words.
    pub(crate) fn describe(&self, handle: u64, at: Instant) -> String {
        let version = self.version_at(handle, at);
        match version.and_then(|version| Some((version, self.write(handle, version)?))) {
            Some((version, Write { payload, summary, .. })) => {
                format!("{} (summary {summary})", Record::new(handle, version, payload.clone()))
            }
            None => format!("nothing for handle {handle}, which does not exist at that instant"),
        }
    }
}
