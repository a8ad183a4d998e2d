//! A persistent array, for keys that count up from zero.
//!
//! It is a list of radix trees whose depth and widths are part of their type, so a lookup is a few
//! loads with no enum tags to test. A read's time is mostly one cache miss, and the fewer
//! instructions a read takes, the more of those misses the processor can overlap.
//!
//! The first write after a clone copies the list, so the list stops at [`LIST_LEN`] trees, which in
//! the index is 2²⁴ records. Later trees go in an overflow list, whose elements are groups of that
//! many trees. A write there copies one group and the overflow list.

use crate::bitmap::WIDTH;
use crate::cells::WORDS;
use crate::cow::make_mut;
use crate::error::InvariantError;
use triomphe::Arc;

type Visit<'a, V> = dyn FnMut(u64, &V) -> Result<(), InvariantError> + 'a;

/// Is given a key, and its value in each of two tables.
pub(crate) trait Compare<V>: FnMut(u64, [Option<&V>; 2]) {}

impl<V, F: FnMut(u64, [Option<&V>; 2])> Compare<V> for F {}

/// As [`Level::compare`], for two rows of trees.
#[inline]
fn compare_rows<L: Level>(rows: [&[L]; 2], first: u64, visit: &mut impl Compare<L::Value>) {
    if !std::ptr::eq(rows[0], rows[1]) {
        for at in 0..rows[0].len().max(rows[1].len()) {
            L::compare(rows.map(|row| row.get(at)), first + ((at as u64) << L::BITS), visit);
        }
    }
}

/// A tree of fixed depth. Cloning shares it.
pub(crate) trait Level: Clone + Default {
    type Value;
    /// The number of low bits of a key that the tree uses. It ignores the others.
    const BITS: u32;

    fn get(&self, key: u64) -> Option<&Self::Value>;

    /// The place for `key`, after creating or copying whatever nodes lead to it.
    fn place(&mut self, key: u64) -> &mut Option<Self::Value>;

    /// Calls `visit` with each key and value in order. `first` is the tree's lowest key.
    fn each(&self, first: u64, visit: &mut Visit<'_, Self::Value>) -> Result<(), InvariantError>;

    /// Calls `visit` with each key that either tree has, and both values, in order. It skips the
    /// nodes that the trees share.
    fn compare(pair: [Option<&Self>; 2], first: u64, visit: &mut impl Compare<Self::Value>);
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

    #[inline(always)]
    fn compare(pair: [Option<&Self>; 2], first: u64, visit: &mut impl Compare<V>) {
        let values = pair.map(|value| value?.as_ref());
        if values.iter().any(Option::is_some) {
            visit(first, values);
        }
    }
}

/// A node with `WIDTH` children, which is a power of two.
#[derive(Clone, Default)]
pub(crate) struct Node<L, const WIDTH: usize>(Option<Arc<Children<L, WIDTH>>>);

#[derive(Clone)]
struct Children<L, const WIDTH: usize>([L; WIDTH]);

/// `usual`, or 2 in unit tests and fuzz targets, so that short inputs build deep trees.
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

impl<L: Level, const WIDTH: usize> Level for Node<L, WIDTH> {
    type Value = L::Value;
    const BITS: u32 = L::BITS + WIDTH.ilog2();

    #[inline(always)]
    fn get(&self, key: u64) -> Option<&L::Value> {
        self.0.as_ref()?.0[(key >> L::BITS) as usize % WIDTH].get(key)
    }

    #[inline(always)]
    fn place(&mut self, key: u64) -> &mut Option<L::Value> {
        let Children(children) = make_mut(self.0.get_or_insert_with(Children::empty));
        children[(key >> L::BITS) as usize % WIDTH].place(key)
    }

    fn each(&self, first: u64, visit: &mut Visit<'_, L::Value>) -> Result<(), InvariantError> {
        let mut children = self.0.iter().flat_map(|children| &children.0).zip(0u64..);
        children.try_for_each(|(child, at)| child.each(first + (at << L::BITS), visit))
    }

    #[inline(always)]
    fn compare(pair: [Option<&Self>; 2], first: u64, visit: &mut impl Compare<L::Value>) {
        let children = pair.map(|node| node?.0.as_deref());
        compare_rows(children.map(|all| all.map_or(&[][..], |all| &all.0)), first, visit);
    }
}

/// A table keyed by page number. Its nodes are narrow, because an edit after a snapshot copies each
/// node on its path.
pub(crate) type ByPage<V> = Table<Node<Node<Option<V>, { width(8) }>, { width(16) }>>;

/// A table keyed by the number of a leaf in the index of the paper's policy.
pub(crate) type ByLeaf<V> = Table<Node<Node<Option<V>, { width(16) }>, { width(64) }>>;

/// A tree keyed by the cell numbers of one page.
pub(crate) type ByCell<V> = Node<Node<Option<V>, WIDTH>, WORDS>;

/// A persistent list of trees. Tree *i* has the keys from *i* × 2^`L::BITS` on.
#[derive(Clone)]
struct List<L>(Arc<[L]>);

impl<L: Level> List<L> {
    fn new() -> Self {
        Self(Arc::from_iter([]))
    }

    /// The tree that covers `key`, if the list is that long.
    #[inline(always)]
    fn tree(&self, key: u64) -> Option<&L> {
        self.0.get(usize::try_from(key >> L::BITS).unwrap_or(usize::MAX))
    }

    /// As [`Level::place`]. The list grows to reach `key`.
    #[inline(always)]
    fn place(&mut self, key: u64) -> &mut Option<L::Value> {
        let at = (key >> L::BITS) as usize;
        if at >= self.0.len() || !self.0.is_unique() {
            self.reallocate(at + 1);
        }
        Arc::get_mut(&mut self.0).expect("the list is not shared")[at].place(key)
    }

    /// Replaces the list by an unshared copy that is at least `len` long.
    #[inline(never)]
    fn reallocate(&mut self, len: usize) {
        let old = &self.0;
        let trees = (0..len.max(old.len())).map(|at| old.get(at).cloned().unwrap_or_default());
        self.0 = trees.collect();
    }

    fn each(&self, visit: &mut Visit<'_, L::Value>) -> Result<(), InvariantError> {
        (0u64..).zip(self.0.iter()).try_for_each(|(at, tree)| tree.each(at << L::BITS, visit))
    }
}

/// The most trees in a table's first list, and the number in each group of its overflow list.
const LIST_LEN: usize = width(256);

#[derive(Clone)]
pub(crate) struct Table<L> {
    list: List<L>,
    /// Its first group stays empty, because `list` has those keys. `None` until it is needed, so
    /// that cloning a smaller table updates only one reference count.
    overflow: Option<List<Node<L, LIST_LEN>>>,
}

impl<L: Level> Table<L> {
    pub(crate) fn new() -> Self {
        Self { list: List::new(), overflow: None }
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: u64) -> Option<&L::Value> {
        match self.list.tree(key) {
            Some(tree) => tree.get(key),
            None => self.overflow_get(key),
        }
    }

    /// As [`Level::place`]. The table takes memory in proportion to its highest key.
    #[inline(always)]
    pub(crate) fn place(&mut self, key: u64) -> &mut Option<L::Value> {
        if key >> L::BITS >= LIST_LEN as u64 {
            return self.overflow_place(key);
        }
        self.list.place(key)
    }

    #[cold]
    #[inline(never)]
    fn overflow_get(&self, key: u64) -> Option<&L::Value> {
        self.overflow.as_ref()?.tree(key)?.get(key)
    }

    #[cold]
    #[inline(never)]
    fn overflow_place(&mut self, key: u64) -> &mut Option<L::Value> {
        self.overflow.get_or_insert_with(List::new).place(key)
    }

    /// As [`Level::compare`].
    pub(crate) fn compare(pair: [Option<&Self>; 2], mut visit: impl Compare<L::Value>) {
        compare_rows(pair.map(|table| table.map_or(&[][..], |table| &table.list.0)), 0, &mut visit);
        let overflows = pair.map(|table| table?.overflow.as_ref());
        compare_rows(overflows.map(|list| list.map_or(&[][..], |list| &list.0)), 0, &mut visit);
    }

    /// Checks each key and value, in order, with `visit`.
    pub(crate) fn check(
        &self,
        mut visit: impl FnMut(u64, &L::Value) -> Result<(), InvariantError>,
    ) -> Result<(), InvariantError> {
        self.list.each(&mut visit)?;
        self.overflow.iter().try_for_each(|groups| groups.each(&mut visit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use std::collections::BTreeMap;

    /// With tiny nodes the list and each group hold 8 keys, so the small keys span ten groups.
    fn key() -> impl Strategy<Value = u64> {
        prop_oneof![9 => 0..80u64, 1 => 0..2000u64]
    }

    proptest! {
        #![proptest_config(crate::tests::seeded(64))]

        #[test]
        fn writes_match_an_ordered_map_and_leave_clones_alone(
            writes in prop::collection::vec((key(), any::<Option<u8>>(), any::<bool>()), 1..60),
        ) {
            let (mut table, mut map) = (ByPage::new(), BTreeMap::new());
            let mut history = Vec::new();
            for (key, value, is_cloned) in writes {
                history.extend(is_cloned.then(|| (table.clone(), map.clone())));
                *table.place(key) = value;
                map.remove(&key);
                map.extend(value.map(|value| (key, value)));
            }
            for (table, map) in history.into_iter().chain([(table, map)]) {
                for key in (0..100).chain(map.keys().copied()).chain([u64::MAX]) {
                    prop_assert_eq!(table.get(key), map.get(&key));
                }
                let mut seen = Vec::new();
                let visit = |key, &value: &u8| {
                    seen.push((key, value));
                    Ok(())
                };
                prop_assert_eq!(table.check(visit), Ok(()));
                prop_assert_eq!(seen, Vec::from_iter(map));
            }
        }
    }

    #[test]
    fn only_keys_past_the_list_reach_the_overflow() {
        let mut table = ByPage::new();
        (0..8).for_each(|key| *table.place(key) = Some(key));
        assert!(table.overflow.is_none());
        *table.place(8) = Some(8);
        assert_eq!((table.list.0.len(), table.overflow.map(|groups| groups.0.len())), (2, Some(2)));
    }

    #[test]
    fn a_write_copies_only_the_shared_nodes_on_its_path() {
        let mut table = ByPage::new();
        (0..32).for_each(|key| *table.place(key) = Some(key));
        let allocations = |table: &mut ByPage<u64>, key| {
            allocation_counter::measure(|| *table.place(key) = None).count_total
        };
        assert_eq!([3, 20].map(|key| allocations(&mut table, key)), [0, 0]);
        let _clone = table.clone();
        // Key 3 copies the list and a tree's two nodes. Key 20 copies a group as well.
        assert_eq!([3, 20, 3, 20].map(|key| allocations(&mut table, key)), [3, 4, 0, 0]);
    }
}
