//! Numbers for a history's keys, and for each value of each key.

use crate::history::call::Call;
use crate::{Bytes, Op, Reply, Selection};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::Range;

/// A key's place in the order of all those that the history names.
pub(super) type Key = u32;
/// A key with one value, however often that is written. A key's own number stands for no value.
pub(super) type Version = u32;

pub(super) struct Versions<'a> {
    keys: Vec<&'a Bytes>,
    places: FxHashMap<&'a Bytes, Key>,
    numbers: FxHashMap<(Key, &'a Bytes), Version>,
    values: Vec<&'a Bytes>,
}

impl<'a> Versions<'a> {
    pub(super) fn of(calls: &'a [Call<'a>]) -> Self {
        let mut places = FxHashMap::default();
        for call in calls {
            match call.request.bare() {
                Op::Put { key, .. }
                | Op::Get { key, .. }
                | Op::Delete { key }
                | Op::Swap { key, .. } => {
                    places.insert(key, 0);
                }
                Op::Batch { writes } => places.extend(writes.iter().map(|(key, _)| (key, 0))),
                _ => {}
            }
            if let Some(Reply::Rows(rows)) = call.outcome.reply() {
                places.extend(rows.iter().map(|(key, _)| (key, 0)));
            }
        }
        let mut keys = Vec::from_iter(places.keys().copied());
        keys.sort_unstable();
        places.extend(keys.iter().copied().zip(0..));
        let puts = calls.iter().filter(|call| matches!(call.request.bare(), Op::Put { .. }));
        let numbers = FxHashMap::with_capacity_and_hasher(puts.count(), FxBuildHasher);
        Self { keys, places, numbers, values: Vec::new() }
    }

    pub(super) fn key_count(&self) -> usize {
        self.keys.len()
    }

    pub(super) fn count(&self) -> usize {
        self.keys.len() + self.values.len()
    }

    /// The number of a key that the history names.
    pub(super) fn key(&self, key: &Bytes) -> Key {
        self.places[key]
    }

    pub(super) fn version(&mut self, key: Key, value: Option<&'a Bytes>) -> Version {
        let (Some(value), next) = (value, self.count() as Version) else { return key };
        *self.numbers.entry((key, value)).or_insert_with(|| {
            self.values.push(value);
            next
        })
    }

    /// The keys that `rows` selects.
    pub(super) fn within(&self, rows: &Selection) -> Range<Key> {
        let is_before = |key: &&Bytes| {
            rows.prefix.as_ref().is_some_and(|prefix| *key < prefix)
                || match rows.bounds().0 {
                    Included(first) => ***key < *first,
                    Excluded(bound) => ***key <= *bound,
                    Unbounded => false,
                }
        };
        let first = self.keys.partition_point(is_before);
        first as Key..(first + self.keys[first..].partition_point(|key| rows.contains(key))) as Key
    }

    pub(super) fn name(&self, key: Key) -> &'a Bytes {
        self.keys[key as usize]
    }

    pub(super) fn value(&self, version: Version) -> Option<&'a Bytes> {
        Some(self.values[(version as usize).checked_sub(self.keys.len())?])
    }

    /// The value in words.
    pub(super) fn describe(&self, version: Version) -> String {
        self.value(version).map_or("nothing".into(), Bytes::to_string)
    }
}
