//! A persistent array, for keys that count up from zero.
//!
//! Its first stretch is a radix tree whose depth and widths are part of its type, so a lookup
//! there is a few loads with no tags to test. That matters more than it seems: a read is one cache
//! miss, and the fewer instructions surround it, the more reads the processor overlaps. Later
//! stretches, each another such tree, are kept in a [`Trie`].

use crate::trie::Trie;
use triomphe::Arc;

/// A tree of fixed depth. Cloning shares it.
pub(crate) trait Level: Clone + Default {
    type Value;
    /// It tells keys apart by this many low bits.
    const BITS: u32;

    fn get(&self, key: u64) -> Option<&Self::Value>;

    /// The place for `key`, after creating or copying whatever nodes lead to it.
    fn place(&mut self, key: u64) -> &mut Option<Self::Value>;
}

impl<V: Clone> Level for Option<V> {
    type Value = V;
    const BITS: u32 = 0;

    #[inline(always)]
    fn get(&self, _: u64) -> Option<&V> {
        self.as_ref()
    }

    #[inline(always)]
    fn place(&mut self, _: u64) -> &mut Self {
        self
    }
}

/// A node with `WIDTH` children, which is a power of two.
#[derive(Clone, Default)]
pub(crate) struct Fan<L, const WIDTH: usize>(Option<Arc<Children<L, WIDTH>>>);

struct Children<L, const WIDTH: usize>([L; WIDTH]);

/// `usual`, or 2 where short inputs are to build deep shapes.
const fn width(usual: usize) -> usize {
    if crate::TINY { 2 } else { usual }
}

impl<L: Default, const WIDTH: usize> Children<L, WIDTH> {
    #[cold]
    #[inline(never)]
    fn empty() -> Arc<Self> {
        Arc::new(Self(std::array::from_fn(|_| L::default())))
    }
}

/// Out of line, as most writes find their path unshared.
impl<L: Clone, const WIDTH: usize> Clone for Children<L, WIDTH> {
    #[cold]
    #[inline(never)]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<L: Level, const WIDTH: usize> Level for Fan<L, WIDTH> {
    type Value = L::Value;
    const BITS: u32 = L::BITS + WIDTH.ilog2();

    #[inline(always)]
    fn get(&self, key: u64) -> Option<&L::Value> {
        self.0.as_ref()?.0[(key >> L::BITS) as usize % WIDTH].get(key)
    }

    #[inline(always)]
    fn place(&mut self, key: u64) -> &mut Option<L::Value> {
        let Children(children) = Arc::make_mut(self.0.get_or_insert_with(Children::empty));
        children[(key >> L::BITS) as usize % WIDTH].place(key)
    }
}

/// Values filed under the numbers of blocks of handles. Narrow at the bottom: while a snapshot is
/// held, each scattered edit copies one such node.
pub(crate) type ByBlock<V> =
    Table<Fan<Fan<Fan<Option<V>, { width(16) }>, { width(128) }>, { width(128) }>>;

/// Values filed under live records' slots.
pub(crate) type BySlot<V> = Table<Fan<Fan<Option<V>, { width(32) }>, { width(128) }>>;

#[derive(Clone)]
pub(crate) struct Table<L> {
    first: L,
    later: Trie<L>,
}

impl<L: Level> Table<L> {
    pub(crate) fn new() -> Self {
        Self { first: L::default(), later: Trie::new() }
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: u64) -> Option<&L::Value> {
        if key >> L::BITS == 0 { self.first.get(key) } else { self.later(key)?.get(key) }
    }

    /// As [`Level::place`].
    #[inline(always)]
    pub(crate) fn place(&mut self, key: u64) -> &mut Option<L::Value> {
        if key >> L::BITS == 0 { self.first.place(key) } else { self.later_mut(key).place(key) }
    }

    #[cold]
    #[inline(never)]
    fn later(&self, key: u64) -> Option<&L> {
        let (found, tree) = self.later.floor(key >> L::BITS)?;
        (found == key >> L::BITS).then_some(tree)
    }

    #[cold]
    #[inline(never)]
    fn later_mut(&mut self, key: u64) -> &mut L {
        if self.later(key).is_none() {
            self.later.insert(key >> L::BITS, L::default());
        }
        self.later.get_mut(key >> L::BITS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_keys_past_the_first_stretch_reach_the_trie() {
        let mut table = BySlot::new();
        (0..4).for_each(|key| *table.place(key) = Some(key));
        assert!(table.later.floor(u64::MAX).is_none());
        *table.place(9) = Some(9);
        assert_eq!(table.later.floor(u64::MAX).map(|(stretch, _)| stretch), Some(2));
        assert_eq!([3, 5, 9, 13].map(|key| table.get(key)), [Some(&3), None, Some(&9), None]);
    }
}
