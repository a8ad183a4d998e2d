//! The bottom of the trie. A leaf lives in its parent, bitmap and all, so a lookup goes from there
//! straight to the value it wants.

use super::{between, digit, through};
use crate::error::{InvariantError, ensure};
use triomphe::Arc;

#[derive(Clone)]
pub(super) struct Leaf<V> {
    pub(super) present: u64,
    /// One value for each set bit, in order, then `None` up to the next power of two.
    values: Arc<[Option<V>]>,
}

impl<V> Leaf<V> {
    pub(super) fn new() -> Self {
        Self { present: 0, values: [None].into_iter().collect() }
    }

    fn len(&self) -> usize {
        self.present.count_ones() as usize
    }

    /// How many keys come before `digit`.
    fn rank(&self, digit: usize) -> usize {
        (self.present & (through(digit) >> 1)).count_ones() as usize
    }

    #[inline(always)]
    pub(super) fn floor(&self, key: u64) -> Option<(u64, &V)> {
        let at = digit(key, 0);
        let candidates = self.present & through(at);
        let behind = at as u64 - u64::from(candidates.checked_ilog2()?);
        Some((key - behind, self.values.get(candidates.count_ones() as usize - 1)?.as_ref()?))
    }

    pub(super) fn check(&self) -> Result<(), InvariantError> {
        let filled = (0..self.len().next_power_of_two()).map(|rank| rank < self.len());
        ensure(
            self.values.iter().map(Option::is_some).eq(filled),
            "a leaf has a value for each key",
        )
    }
}

impl<V: Clone> Leaf<V> {
    #[inline(always)]
    fn values_mut(&mut self) -> &mut [Option<V>] {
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

    #[inline(always)]
    pub(super) fn get_mut(&mut self, digit: usize) -> &mut V {
        let rank = self.rank(digit);
        self.values_mut()[rank].as_mut().expect("the key is present")
    }

    /// Clears the digits `from..=to`, then puts `value`, if any, at `from`.
    pub(super) fn splice(&mut self, from: usize, to: usize, value: Option<V>) {
        let (start, len) = (self.rank(from), self.len());
        self.present &= !between(from, to);
        let removed = len - self.len();
        let values = &mut self.values_mut()[start..len];
        values[..removed].fill(None);
        values.rotate_left(removed);

        self.present += u64::from(value.is_some()) << from;
        let (len, room) = (self.len(), self.len().next_power_of_two());
        if room != self.values.len() {
            let old = self.values_mut();
            self.values = (0..room).map(|rank| old.get_mut(rank)?.take()).collect();
        }
        if value.is_some() {
            let values = &mut self.values_mut()[start..len];
            values.rotate_right(1);
            values[0] = value;
        }
    }
}
