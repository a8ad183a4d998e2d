//! The canary store's read path.

use super::cold::Entry;
use super::store::HandleLsm;
use crate::Record;
use crate::subjects::canary::bugs::Bug;

impl HandleLsm {
    fn hot_at(&self, handle: u64, at: u64) -> Option<&Entry> {
        self.memory.get(&handle)?.iter().rev().find(|entry| entry.at <= at)
    }

    /// A point read. Current reads of cold records go through a cache, which an edit clears.
    pub(super) fn lookup(&mut self, handle: u64, at: u64, is_current: bool) -> Option<Record> {
        if let Some(entry) = self.hot_at(handle, at) {
            return Some(entry.record.clone());
        }
        if let Some(cached) = self.cache.get(&handle)
            && (is_current || self.bug == Bug::CacheAtToken)
        {
            return Some(cached.clone());
        }
        let record = self.cold.get(handle, at)?.record.clone();
        if is_current || self.bug == Bug::CacheFromToken {
            self.cache.insert(handle, record.clone());
        }
        Some(record)
    }

    /// Merges the tiers over `from..=to`, each as of its own instant.
    pub(super) fn merge(&self, from: u64, to: u64, hot_at: u64, cold_at: u64) -> Vec<Record> {
        if from > to {
            return Vec::new();
        }
        let hot =
            self.memory.range(from..=to).filter_map(|(&handle, _)| self.hot_at(handle, hot_at));
        let mut merged: Vec<&Entry> = Vec::new();
        for newer in self.cold.ranges(from, to, cold_at).chain([hot.collect()]) {
            let ends =
                merged.last().zip(newer.first()).map(|(a, b)| (a.record.handle, b.record.handle));
            let apart = ends.is_none_or(|(end, start)| match self.bug {
                Bug::ConcatenatedRange => end <= start,
                _ => end < start,
            });
            if apart {
                merged.extend(newer);
            } else {
                merged.splice(..0, newer);
                merged.sort_by_key(|entry| entry.record.handle);
                merged.dedup_by_key(|entry| entry.record.handle);
            }
        }
        merged.into_iter().map(|entry| entry.record.clone()).collect()
    }

    /// The query, then the records it refers to, as far as the budget goes.
    pub(super) fn neighbours(&self, query: u64, mut budget: u64, at: u64) -> Vec<Record> {
        let mut members: Vec<Record> = Vec::new();
        let refs = self.refs.get(&query).into_iter().flatten();
        for &handle in [query].iter().chain(refs) {
            let cold_at =
                if self.bug == Bug::DriftingWindow && handle != query { self.clock } else { at };
            let Some(entry) = self.hot_at(handle, at).or_else(|| self.cold.get(handle, cold_at))
            else {
                continue;
            };
            let repeat = self.bug != Bug::RepeatedMember
                && members.iter().any(|member| member.handle == handle);
            if let (Some(left), false) = (budget.checked_sub(entry.cost.into()), repeat) {
                budget = left;
                members.push(entry.record.clone());
            }
        }
        members
    }
}
