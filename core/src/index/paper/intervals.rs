//! A persistent map of intervals that do not overlap, none longer than a [`PAGE`].
//!
//! Each is stored under its first key, in the leaf for that key, which is found by division. The
//! limit on length bounds both the leaves that a splice touches and the search for an interval
//! that began in an earlier leaf.

use super::digest::PAGE;
use super::leaf::Leaf;
use crate::bitmap::WIDTH;
use crate::error::InvariantError;
use crate::table::ByLeaf;

/// The number of keys that one leaf covers.
const KEYS: u64 = WIDTH as u64;

#[derive(Clone)]
pub(super) struct Intervals<V>(ByLeaf<Leaf<V>>);

#[inline(always)]
fn digit(key: u64) -> usize {
    (key % KEYS) as usize
}

impl<V> Intervals<V> {
    pub(super) fn new() -> Self {
        Self(ByLeaf::new())
    }

    /// The last interval that begins at or before `key`, and the distance from its start to `key`.
    /// The search goes back only about [`PAGE`] keys, since an earlier interval cannot contain
    /// `key`.
    #[inline(always)]
    pub(super) fn stab(&self, key: u64) -> Option<(u64, &V)> {
        self.in_leaf(key).or_else(|| self.in_earlier_leaf(key))
    }

    #[inline(always)]
    fn in_leaf(&self, key: u64) -> Option<(u64, &V)> {
        self.0.get(key / KEYS)?.floor(digit(key))
    }

    #[cold]
    #[inline(never)]
    fn in_earlier_leaf(&self, key: u64) -> Option<(u64, &V)> {
        (0..key / KEYS).rev().take(PAGE / WIDTH).find_map(|leaf| {
            let last = (leaf + 1) * KEYS - 1;
            let (distance, value) = self.in_leaf(last)?;
            Some((key - last + distance, value))
        })
    }

    /// Calls `visit` with each interval in the leaves that the two maps do not share: its first key,
    /// its value, and that of any interval which begins there in the other map.
    pub(super) fn compare(&self, other: &Self, mut visit: impl FnMut(u64, &V, Option<&V>)) {
        let unshared = |number: u64, [a, b]: [Option<&Leaf<V>>; 2]| {
            if a.zip(b).is_some_and(|(a, b)| a.is_same(b)) {
                return;
            }
            for (leaf, other) in [(a, b), (b, a)] {
                for (digit, value) in leaf.into_iter().flat_map(Leaf::iter) {
                    let nearest = other.and_then(|other| other.floor(digit as usize));
                    let theirs = nearest.filter(|(distance, _)| *distance == 0);
                    visit(number * KEYS + digit, value, theirs.map(|(_, value)| value));
                }
            }
        };
        ByLeaf::compare([Some(&self.0), Some(&other.0)], unshared);
    }

    /// Checks the leaves, and with `visit` each interval's first key and value, in order.
    pub(super) fn check(
        &self,
        mut visit: impl FnMut(u64, &V) -> Result<(), InvariantError>,
    ) -> Result<(), InvariantError> {
        self.0.check(|number, leaf| {
            leaf.check()?;
            leaf.iter().try_for_each(|(digit, value)| visit(number * KEYS + digit, value))
        })
    }
}

impl<V: Clone + Default> Intervals<V> {
    /// As [`stab`](Self::stab).
    pub(super) fn stab_mut(&mut self, key: u64) -> Option<(u64, &mut V)> {
        let (offset, _) = self.stab(key)?;
        let first = key - offset;
        Some((offset, self.0.place(first / KEYS).as_mut()?.get_mut(digit(first))))
    }

    pub(super) fn insert(&mut self, key: u64, value: V) {
        self.splice(key, key, value);
    }

    /// Replaces all the intervals that begin in `first..=last` by one at `first`.
    pub(super) fn splice(&mut self, first: u64, last: u64, value: V) {
        self.replace(first, last, Some(value));
    }

    /// As [`splice`](Self::splice). With no `value` it only removes.
    pub(super) fn replace(&mut self, first: u64, last: u64, mut value: Option<V>) {
        let mut from = digit(first);
        for number in first / KEYS..=last / KEYS {
            let to = if number == last / KEYS { digit(last) } else { WIDTH - 1 };
            let place = self.0.place(number);
            let leaf = place.get_or_insert_with(Leaf::new);
            leaf.splice(from, to, value.take());
            place.take_if(|leaf| leaf.len() == 0);
            from = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use std::collections::BTreeMap;

    proptest! {
        #![proptest_config(crate::tests::seeded(64))]

        #[test]
        fn splices_match_an_ordered_map_and_leave_clones_alone(
            splices in prop::collection::vec((0..90u64, 0..PAGE as u64), 1..60),
        ) {
            let (mut intervals, mut map) = (Intervals::new(), BTreeMap::new());
            let mut history = Vec::new();
            for (value, (first, reach)) in splices.into_iter().enumerate() {
                let last = first + reach;
                intervals.splice(first, last, 0);
                *intervals.stab_mut(last).unwrap().1 = value;
                map.retain(|key, _| !(first..=last).contains(key));
                map.insert(first, value);
                history.push((intervals.clone(), map.clone()));
            }
            for (intervals, map) in history {
                prop_assert_eq!(intervals.check(|_, _| Ok(())), Ok(()));
                let in_reach = |&(offset, _): &(u64, _)| offset < PAGE as u64;
                for key in 0..110 {
                    let nearest = map.range(..=key).next_back().map(|(first, v)| (key - first, v));
                    prop_assert_eq!(intervals.stab(key).filter(in_reach), nearest.filter(in_reach));
                    let needed = map.keys().any(|first| first / KEYS == key / KEYS);
                    prop_assert_eq!(intervals.0.get(key / KEYS).is_some(), needed);
                }
            }
        }
    }

    #[test]
    fn the_search_back_is_bounded() {
        let mut intervals = Intervals::new();
        intervals.insert(0, ());
        assert_eq!(intervals.stab(PAGE as u64 + KEYS), None);
        assert_eq!(intervals.stab(u64::MAX), None);
    }
}
