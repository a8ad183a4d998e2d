//! A map from ranges of a file to values. A call costs a logarithm for each extent that it meets.

use std::collections::BTreeMap;
use std::ops::Range;

/// What an extent holds.
pub(super) trait Value: Clone {
    /// The value of the extent's rest, after `len` positions.
    fn skip(&self, len: u64) -> Self;

    /// Whether an extent of `len` positions can be joined to the one that follows it.
    fn runs_into(&self, len: u64, next: &Self) -> bool;
}

/// A value that is the same all along its extent.
impl<T: Copy + Eq> Value for T {
    fn skip(&self, _: u64) -> Self {
        *self
    }

    fn runs_into(&self, _: u64, next: &Self) -> bool {
        self == next
    }
}

/// Extents that do not overlap, none of them empty.
#[derive(Clone, Debug)]
pub(super) struct Extents<V> {
    /// By its start, each extent's end and value.
    map: BTreeMap<u64, (u64, V)>,
    covered: u64,
}

impl<V> Default for Extents<V> {
    fn default() -> Self {
        Self { map: BTreeMap::new(), covered: 0 }
    }
}

impl<V: Value> Extents<V> {
    /// How many positions have a value.
    pub(super) fn covered(&self) -> u64 {
        self.covered
    }

    /// The extents that overlap `range`, whole and in order.
    pub(super) fn overlapping(&self, range: Range<u64>) -> impl Iterator<Item = (Range<u64>, &V)> {
        let end = range.end.max(range.start);
        let before = self.map.range(..range.start).next_back();
        let before = before.filter(|(_, (last, _))| *last > range.start && end > range.start);
        let all = before.into_iter().chain(self.map.range(range.start..end));
        all.map(|(start, (end, value))| (*start..*end, value))
    }

    /// The parts of extents that lie in `range`, in order.
    pub(super) fn within(&self, range: Range<u64>) -> impl Iterator<Item = (Range<u64>, V)> {
        self.overlapping(range.clone()).map(move |(whole, value)| {
            let start = whole.start.max(range.start);
            (start..whole.end.min(range.end), value.skip(start - whole.start))
        })
    }

    /// Sees that no extent runs across `at`.
    fn split(&mut self, at: u64) {
        if let Some((start, (end, value))) = self.map.range_mut(..at).next_back()
            && *end > at
        {
            let rest = (std::mem::replace(end, at), value.skip(at - start));
            self.map.insert(at, rest);
        }
    }

    pub(super) fn clear(&mut self, range: Range<u64>) {
        if range.is_empty() {
            return;
        }
        self.split(range.start);
        self.split(range.end);
        while let Some((&start, &(end, _))) = self.map.range(range.clone()).next() {
            self.map.remove(&start);
            self.covered -= end - start;
        }
    }

    pub(super) fn set(&mut self, range: Range<u64>, value: V) {
        if range.is_empty() {
            return;
        }
        self.clear(range.clone());
        let Range { start, mut end } = range;
        self.covered += end - start;
        if let Some((last, next)) = self.map.get(&end)
            && value.runs_into(end - start, next)
        {
            let joined = std::mem::replace(&mut end, *last);
            self.map.remove(&joined);
        }
        match self.map.range_mut(..start).next_back() {
            Some((first, (last, before)))
                if *last == start && before.runs_into(start - first, &value) =>
            {
                *last = end;
            }
            _ => drop(self.map.insert(start, (end, value))),
        }
    }
}
