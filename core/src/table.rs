//! A persistent array, for keys that count up from zero.
//!
//! It is a list of radix trees whose depth and widths are part of their type, so a lookup is a few
//! loads with no tags to test. That matters more than it seems: a read is one cache miss, and the
//! fewer instructions surround it, the more reads the processor overlaps. The list grows only so
//! far, since a write may have to copy it, and later trees are kept in a [`Trie`].

use crate::cells::WORDS;
use crate::error::InvariantError;
use crate::leaf::WIDTH;
use crate::shared::own;
use crate::trie::Trie;
use triomphe::Arc;

type Visit<'a, V> = dyn FnMut(u64, &V) -> Result<(), InvariantError> + 'a;

/// A tree of fixed depth. Cloning shares it.
pub(crate) trait Level: Clone + Default {
    type Value;
    /// It tells keys apart by this many low bits.
    const BITS: u32;

    fn get(&self, key: u64) -> Option<&Self::Value>;

    /// The place for `key`, after creating or copying whatever nodes lead to it.
    fn place(&mut self, key: u64) -> &mut Option<Self::Value>;

    /// Shows `visit` each value in order, with its key counted from `first`.
    fn each(&self, first: u64, visit: &mut Visit<'_, Self::Value>) -> Result<(), InvariantError>;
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

    fn each(&self, first: u64, visit: &mut Visit<'_, V>) -> Result<(), InvariantError> {
        self.iter().try_for_each(|value| visit(first, value))
    }
}

/// A node with `WIDTH` children, which is a power of two.
#[derive(Clone, Default)]
pub(crate) struct Fan<L, const WIDTH: usize>(Option<Arc<Children<L, WIDTH>>>);

#[derive(Clone)]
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

impl<L: Level, const WIDTH: usize> Level for Fan<L, WIDTH> {
    type Value = L::Value;
    const BITS: u32 = L::BITS + WIDTH.ilog2();

    #[inline(always)]
    fn get(&self, key: u64) -> Option<&L::Value> {
        self.0.as_ref()?.0[(key >> L::BITS) as usize % WIDTH].get(key)
    }

    #[inline(always)]
    fn place(&mut self, key: u64) -> &mut Option<L::Value> {
        let Children(children) = own(self.0.get_or_insert_with(Children::empty));
        children[(key >> L::BITS) as usize % WIDTH].place(key)
    }

    fn each(&self, first: u64, visit: &mut Visit<'_, L::Value>) -> Result<(), InvariantError> {
        let mut children = self.0.iter().flat_map(|children| &children.0).zip(0u64..);
        children.try_for_each(|(child, at)| child.each(first + (at << L::BITS), visit))
    }
}

/// Values filed under the numbers of pages. Narrow, as an edit after a snapshot copies its path.
pub(crate) type ByPage<V> = Table<Fan<Fan<Option<V>, { width(8) }>, { width(16) }>>;

/// Values filed under the numbers of the paper's leaves.
pub(crate) type ByLeaf<V> = Table<Fan<Fan<Option<V>, { width(16) }>, { width(64) }>>;

/// Values filed under the cells of one page.
pub(crate) type ByCell<V> = Fan<Fan<Option<V>, WIDTH>, WORDS>;

/// The most trees in the list.
const LISTED: u64 = width(256) as u64;

#[derive(Clone)]
pub(crate) struct Table<L> {
    list: Arc<[L]>,
    later: Trie<L>,
}

impl<L: Level> Table<L> {
    pub(crate) fn new() -> Self {
        Self { list: Arc::from_iter([]), later: Trie::new() }
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: u64) -> Option<&L::Value> {
        let number = key >> L::BITS;
        match self.list.get(usize::try_from(number).unwrap_or(usize::MAX)) {
            Some(tree) => tree.get(key),
            None => self.later(number)?.get(key),
        }
    }

    /// As [`Level::place`].
    #[inline(always)]
    pub(crate) fn place(&mut self, key: u64) -> &mut Option<L::Value> {
        let number = key >> L::BITS;
        if number >= LISTED {
            return self.later_mut(number).place(key);
        }
        let at = number as usize;
        if at >= self.list.len() || !self.list.is_unique() {
            self.relist(at + 1);
        }
        Arc::get_mut(&mut self.list).expect("the list is not shared")[at].place(key)
    }

    /// Makes the list unshared, and at least `len` long.
    #[inline(never)]
    fn relist(&mut self, len: usize) {
        let list = &self.list;
        let trees = (0..len.max(list.len())).map(|at| list.get(at).cloned().unwrap_or_default());
        self.list = trees.collect();
    }

    #[cold]
    #[inline(never)]
    fn later(&self, number: u64) -> Option<&L> {
        let (found, tree) = self.later.floor(number)?;
        (found == number).then_some(tree)
    }

    #[cold]
    #[inline(never)]
    fn later_mut(&mut self, number: u64) -> &mut L {
        if self.later(number).is_none() {
            self.later.insert(number, L::default());
        }
        self.later.get_mut(number)
    }

    /// Checks the table's own shape, and each key and value in order with `visit`.
    pub(crate) fn check(
        &self,
        mut visit: impl FnMut(u64, &L::Value) -> Result<(), InvariantError>,
    ) -> Result<(), InvariantError> {
        let mut each = |number: u64, tree: &L| tree.each(number << L::BITS, &mut visit);
        (0..).zip(self.list.iter()).try_for_each(|(number, tree)| each(number, tree))?;
        self.later.check(&mut each)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_keys_past_the_list_reach_the_trie() {
        let mut table = ByPage::new();
        (0..8).for_each(|key| *table.place(key) = Some(key));
        assert!(table.later.floor(u64::MAX).is_none());
        *table.place(17) = Some(17);
        assert_eq!(table.later.floor(u64::MAX).map(|(tree, _)| tree), Some(4));
        assert_eq!([7, 9, 17, 21].map(|key| table.get(key)), [Some(&7), None, Some(&17), None]);

        let mut seen = Vec::new();
        let visit = |key, &value: &u64| {
            seen.push((key, value));
            Ok(())
        };
        assert_eq!(table.check(visit), Ok(()));
        assert!(seen.into_iter().eq((0..8).chain([17]).map(|key| (key, key))));
    }
}
