//! Values for some of 64 consecutive keys, packed in order and found through a bitmap.
//!
//! The bitmap is stored inline in the leaf's parent node, so a lookup goes from the parent straight
//! to the value. Cloning shares the values.

use crate::bitmap::{WIDTH, below};
use crate::error::{InvariantError, ensure};
use std::mem;
use std::num::NonZero;
use triomphe::Arc;

pub(super) struct Leaf<V> {
    present: u64,
    /// One value for each set bit, then defaults up to the next power of two.
    values: Arc<[V]>,
}

impl<V> Leaf<V> {
    pub(super) fn len(&self) -> usize {
        self.present.count_ones() as usize
    }

    /// How many keys come before `digit`.
    fn rank(&self, digit: usize) -> usize {
        (self.present & below(digit)).count_ones() as usize
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.present == other.present && Arc::ptr_eq(&self.values, &other.values)
    }

    /// The digits that have values, in order, and those values.
    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, &V)> {
        (0..WIDTH as u64).filter(|digit| self.present >> digit & 1 == 1).zip(self.values.iter())
    }

    /// The distance back from `digit` to the nearest value at or before it, and that value.
    #[inline(always)]
    pub(super) fn floor(&self, digit: usize) -> Option<(u64, &V)> {
        let candidates = NonZero::new(self.present << (63 - digit))?;
        let value = self.values.get(candidates.count_ones().get() as usize - 1)?;
        Some((candidates.leading_zeros().into(), value))
    }

    pub(super) fn check(&self) -> Result<(), InvariantError> {
        ensure(self.values.len() == self.len().next_power_of_two(), "a leaf's size fits its bitmap")
    }
}

impl<V: Clone + Default> Leaf<V> {
    pub(super) fn new() -> Self {
        Self { present: 0, values: [V::default()].into_iter().collect() }
    }

    #[inline(always)]
    fn values_mut(&mut self) -> &mut [V] {
        if !self.values.is_unique() {
            self.unshare();
        }
        Arc::get_mut(&mut self.values).expect("the values are no longer shared")
    }

    #[cold]
    #[inline(never)]
    fn unshare(&mut self) {
        self.values = self.values.iter().cloned().collect();
    }

    /// The value at a digit that is present.
    #[inline(always)]
    pub(super) fn get_mut(&mut self, digit: usize) -> &mut V {
        let rank = self.rank(digit);
        &mut self.values_mut()[rank]
    }

    /// Clears the digits `from..=to`, then puts `value`, if any, at `from`.
    pub(super) fn splice(&mut self, from: usize, to: usize, value: Option<V>) {
        let (start, len) = (self.rank(from), self.len());
        self.present &= below(from) + (u64::MAX << to << 1);
        let removed = len - self.len();
        let values = &mut self.values_mut()[start..len];
        values[..removed].fill_with(V::default);
        values.rotate_left(removed);

        self.present += u64::from(value.is_some()) << from;
        let (len, room) = (self.len(), self.len().next_power_of_two());
        if room != self.values.len() {
            let mut old = self.values_mut().iter_mut().map(mem::take);
            let values = (0..room).map(move |_| old.next().unwrap_or_default()).collect();
            self.values = values;
        }
        if let Some(value) = value {
            let values = &mut self.values_mut()[start..len];
            values.rotate_right(1);
            values[0] = value;
        }
    }
}

impl<V> Clone for Leaf<V> {
    fn clone(&self) -> Self {
        Self { present: self.present, values: self.values.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checker_notices_a_wrong_bitmap() {
        let mut leaf = Leaf::new();
        leaf.splice(0, 0, Some(()));
        assert_eq!(leaf.check(), Ok(()));
        leaf.present |= 2;
        assert!(leaf.check().is_err());
    }
}
