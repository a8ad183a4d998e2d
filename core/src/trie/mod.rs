//! The one persistent container: an ordered map from integers, as a 64-way radix trie.
//!
//! Cloning shares the root. A write copies only those nodes on its path that a clone still
//! shares. The height is at most 11 for any key, which bounds every recursion here, drop included.

use crate::error::{InvariantError, ensure};
use crate::{TINY, clone_with_capacity};
use triomphe::Arc;

const BITS: u32 = if TINY { 2 } else { 6 };
const WIDTH: usize = 1 << BITS;

#[derive(Clone)]
pub(crate) struct Trie<V> {
    root: Node<V>,
    /// How far right a key is shifted to get its digit at the root.
    shift: u32,
}

#[derive(Clone, Default)]
enum Node<V> {
    #[default]
    Empty,
    Branch(Arc<Branch<V>>),
    Leaf(Arc<Leaf<V>>),
}

#[derive(Clone)]
struct Branch<V> {
    /// Bit *i* is set when child *i* holds a key.
    present: u64,
    children: [Node<V>; WIDTH],
}

struct Leaf<V> {
    present: u64,
    /// One value for each set bit, in order.
    values: Vec<V>,
}

#[inline]
fn digit(key: u64, shift: u32) -> usize {
    (key >> shift) as usize % WIDTH
}

/// Bits `0..=digit`.
#[inline]
fn through(digit: usize) -> u64 {
    u64::MAX >> (63 - digit)
}

impl<V> Trie<V> {
    pub(crate) fn new() -> Self {
        Self { root: Node::Empty, shift: 0 }
    }

    #[inline]
    fn reaches(&self, key: u64) -> bool {
        key >> self.shift < WIDTH as u64
    }

    #[inline]
    fn leaf(&self, key: u64) -> Option<&Leaf<V>> {
        if !self.reaches(key) {
            return None;
        }
        let (mut node, mut shift) = (&self.root, self.shift);
        while let Node::Branch(branch) = node {
            node = &branch.children[digit(key, shift)];
            shift -= BITS;
        }
        if let Node::Leaf(leaf) = node { Some(leaf) } else { None }
    }

    /// The value at `key` in a trie whose keys are `0..len`, where no bits need counting.
    #[inline]
    pub(crate) fn nth(&self, key: u64) -> Option<&V> {
        self.leaf(key)?.values.get(digit(key, 0))
    }

    /// The entry with the greatest key that is at most `key`.
    #[inline]
    pub(crate) fn floor(&self, key: u64) -> Option<(u64, &V)> {
        self.leaf(key).and_then(|leaf| leaf.floor(key)).or_else(|| {
            let last = ((WIDTH as u128) << self.shift) - 1;
            self.root.floor(self.shift, last.min(key.into()) as u64)
        })
    }

    pub(crate) fn check(&self) -> Result<(), InvariantError> {
        self.root.check(self.shift)
    }
}

impl<V: Clone> Trie<V> {
    #[inline]
    fn leaf_mut(&mut self, key: u64) -> &mut Leaf<V> {
        let (mut node, mut shift) = (&mut self.root, self.shift);
        loop {
            match node {
                Node::Leaf(leaf) => return Arc::make_mut(leaf),
                Node::Branch(branch) => {
                    node = &mut Arc::make_mut(branch).children[digit(key, shift)];
                    shift -= BITS;
                }
                Node::Empty => unreachable!("the key is present"),
            }
        }
    }

    /// As [`nth`](Self::nth), for a key that is present.
    #[inline]
    pub(crate) fn nth_mut(&mut self, key: u64) -> &mut V {
        &mut self.leaf_mut(key).values[digit(key, 0)]
    }

    /// The value at a key that is present.
    pub(crate) fn get_mut(&mut self, key: u64) -> &mut V {
        let leaf = self.leaf_mut(key);
        let rank = leaf.rank(digit(key, 0));
        &mut leaf.values[rank]
    }

    #[inline]
    pub(crate) fn insert(&mut self, key: u64, value: V) {
        // Most keys are new and come last in a leaf that exists, which changes no branch.
        if self.leaf(key).is_some_and(|leaf| leaf.present >> digit(key, 0) == 0) {
            let leaf = self.leaf_mut(key);
            leaf.present += 1 << digit(key, 0);
            leaf.values.push(value);
        } else {
            self.splice(key, key, value);
        }
    }

    /// Replaces all the entries in `first..=last` by one at `first`, touching only the paths to
    /// the two ends.
    pub(crate) fn splice(&mut self, first: u64, last: u64, value: V) {
        while !self.reaches(last) {
            if !matches!(self.root, Node::Empty) {
                let mut branch = Branch::new();
                (branch.present, branch.children[0]) = (1, std::mem::take(&mut self.root));
                self.root = Node::Branch(Arc::new(branch));
            }
            self.shift += BITS;
        }
        self.root.splice(self.shift, first, last, Some(value));
    }
}

impl<V> Node<V> {
    fn present(&self) -> u64 {
        match self {
            Node::Empty => 0,
            Node::Branch(branch) => branch.present,
            Node::Leaf(leaf) => leaf.present,
        }
    }

    fn floor(&self, shift: u32, key: u64) -> Option<(u64, &V)> {
        match self {
            Node::Empty => None,
            Node::Leaf(leaf) => leaf.floor(key),
            Node::Branch(branch) => {
                let at = digit(key, shift);
                branch.children[at].floor(shift - BITS, key).or_else(|| {
                    let earlier = (branch.present & (through(at) >> 1)).checked_ilog2()? as usize;
                    let its_last_key = (((key >> shift) - (at - earlier - 1) as u64) << shift) - 1;
                    branch.children[earlier].floor(shift - BITS, its_last_key)
                })
            }
        }
    }

    fn check(&self, shift: u32) -> Result<(), InvariantError> {
        match self {
            Node::Empty => Ok(()),
            Node::Leaf(leaf) => ensure(
                (shift, leaf.values.len()) == (0, leaf.present.count_ones() as usize),
                "a leaf is at the bottom and has a value for each key",
            ),
            Node::Branch(branch) => branch.children.iter().zip(0..).try_for_each(|(child, at)| {
                let marked = branch.present >> at & 1 == 1;
                ensure(marked == (child.present() != 0), "a branch marks its children")?;
                child.check(shift - BITS)
            }),
        }
    }
}

impl<V: Clone> Node<V> {
    /// Clears `first..=last`, then puts `value`, if any, at `first`. Only the digits from `shift`
    /// down count, so 0 and `u64::MAX` stand for this node's own ends.
    fn splice(&mut self, shift: u32, first: u64, last: u64, mut value: Option<V>) {
        let (from, to) = (digit(first, shift), digit(last, shift));
        let cleared = through(to) & (u64::MAX << from);
        match self {
            Node::Empty if value.is_none() => {}
            Node::Empty => {
                *self = match shift {
                    0 => Node::Leaf(Arc::new(Leaf { present: 0, values: Vec::new() })),
                    _ => Node::Branch(Arc::new(Branch::new())),
                };
                self.splice(shift, first, last, value);
            }
            Node::Leaf(leaf) => {
                let leaf = Arc::make_mut(leaf);
                let start = leaf.rank(from);
                let end = start + (leaf.present & cleared).count_ones() as usize;
                leaf.present &= !cleared;
                leaf.values.drain(start..end);
                if let Some(value) = value {
                    leaf.present += 1 << from;
                    leaf.values.insert(start, value);
                }
                leaf.values.shrink_to(2 * leaf.values.len());
            }
            Node::Branch(branch) => {
                let branch = Arc::make_mut(branch);
                branch.present &= !cleared;
                for (child, at) in branch.children[from..=to].iter_mut().zip(from..) {
                    match (at == from, at == to) {
                        (true, true) => child.splice(shift - BITS, first, last, value.take()),
                        (true, false) => child.splice(shift - BITS, first, u64::MAX, value.take()),
                        (false, true) => child.splice(shift - BITS, 0, last, None),
                        (false, false) => *child = Node::Empty,
                    }
                    match child.present() {
                        0 => *child = Node::Empty,
                        _ => branch.present += 1 << at,
                    }
                }
            }
        }
    }
}

impl<V> Branch<V> {
    fn new() -> Self {
        Self { present: 0, children: std::array::from_fn(|_| Node::Empty) }
    }
}

impl<V> Leaf<V> {
    /// How many keys come before `digit`.
    #[inline]
    fn rank(&self, digit: usize) -> usize {
        (self.present & (through(digit) >> 1)).count_ones() as usize
    }

    #[inline]
    fn floor(&self, key: u64) -> Option<(u64, &V)> {
        let at = digit(key, 0);
        let candidates = self.present & through(at);
        let behind = at as u64 - u64::from(candidates.checked_ilog2()?);
        Some((key - behind, self.values.get(candidates.count_ones() as usize - 1)?))
    }
}

impl<V: Clone> Clone for Leaf<V> {
    fn clone(&self) -> Self {
        Self { present: self.present, values: clone_with_capacity(&self.values) }
    }
}

#[cfg(test)]
mod tests;
