//! A persistent ordered map from integers, as a 64-way radix trie.
//!
//! Cloning shares the root. A write copies only those nodes on its path that a clone still
//! shares. The height is at most 11 for any key, which bounds every recursion here, drop included.

mod leaf;

use crate::TINY;
use crate::error::{InvariantError, ensure};
use leaf::Leaf;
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
    Leaf(Leaf<V>),
}

#[derive(Clone)]
struct Branch<V> {
    /// Bit *i* is set when child *i* holds a key.
    present: u64,
    children: [Node<V>; WIDTH],
}

#[inline(always)]
fn digit(key: u64, shift: u32) -> usize {
    (key >> shift) as usize % WIDTH
}

/// Bits `0..=digit`.
#[inline(always)]
fn through(digit: usize) -> u64 {
    u64::MAX >> (63 - digit)
}

/// Bits `from..=to`.
fn between(from: usize, to: usize) -> u64 {
    through(to) & (u64::MAX << from)
}

impl<V> Trie<V> {
    pub(crate) fn new() -> Self {
        Self { root: Node::Empty, shift: 0 }
    }

    #[inline(always)]
    fn reaches(&self, key: u64) -> bool {
        key >> self.shift < WIDTH as u64
    }

    /// The leaf for a key that the trie [reaches](Self::reaches). The two lowest branch levels
    /// are written out, since constant shifts halve the instructions that a lookup takes.
    #[inline(always)]
    fn leaf(&self, key: u64) -> Option<&Leaf<V>> {
        let (mut node, mut shift) = (&self.root, self.shift);
        while shift > 2 * BITS {
            node = node.child(key, shift)?;
            shift -= BITS;
        }
        if shift == 2 * BITS {
            node = node.child(key, 2 * BITS)?;
        }
        if shift != 0 {
            node = node.child(key, BITS)?;
        }
        if let Node::Leaf(leaf) = node { Some(leaf) } else { None }
    }

    /// The entry with the greatest key that is at most `key`.
    #[inline(always)]
    pub(crate) fn floor(&self, key: u64) -> Option<(u64, &V)> {
        let near = if self.reaches(key) { self.leaf(key) } else { None };
        near.and_then(|leaf| leaf.floor(key)).or_else(|| self.floor_elsewhere(key))
    }

    #[cold]
    #[inline(never)]
    fn floor_elsewhere(&self, key: u64) -> Option<(u64, &V)> {
        let last = ((WIDTH as u128) << self.shift) - 1;
        self.root.floor(self.shift, last.min(key.into()) as u64)
    }

    pub(crate) fn check(&self) -> Result<(), InvariantError> {
        self.root.check()
    }
}

impl<V: Clone> Trie<V> {
    #[inline(always)]
    fn leaf_mut(&mut self, key: u64) -> &mut Leaf<V> {
        let (mut node, mut shift) = (&mut self.root, self.shift);
        while let Node::Branch(branch) = node {
            if !branch.is_unique() {
                unshare(branch);
            }
            node = &mut Arc::get_mut(branch).expect("it is no longer shared").children
                [digit(key, shift)];
            shift -= BITS;
        }
        let Node::Leaf(leaf) = node else { unreachable!("the key's leaf exists") };
        leaf
    }

    /// The value at a key that is present.
    pub(crate) fn get_mut(&mut self, key: u64) -> &mut V {
        self.leaf_mut(key).get_mut(digit(key, 0))
    }

    pub(crate) fn insert(&mut self, key: u64, value: V) {
        if self.reaches(key) && self.leaf(key).is_some() {
            // No branch changes, so there is nothing to see to on the way back up.
            return self.leaf_mut(key).splice(digit(key, 0), digit(key, 0), Some(value));
        }
        self.splice(key, key, value);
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

/// Out of line, to keep a branch's worth of stack out of every write.
#[cold]
#[inline(never)]
fn unshare<V: Clone>(branch: &mut Arc<Branch<V>>) {
    *branch = Arc::new(Branch::clone(branch));
}

impl<V> Node<V> {
    #[inline(always)]
    fn child(&self, key: u64, shift: u32) -> Option<&Self> {
        if let Node::Branch(branch) = self {
            Some(&branch.children[digit(key, shift)])
        } else {
            None
        }
    }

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

    fn check(&self) -> Result<(), InvariantError> {
        match self {
            Node::Empty => Ok(()),
            Node::Leaf(leaf) => leaf.check(),
            Node::Branch(branch) => branch.children.iter().zip(0..).try_for_each(|(child, at)| {
                let marked = branch.present >> at & 1 == 1;
                ensure(marked == (child.present() != 0), "a branch marks its children")?;
                child.check()
            }),
        }
    }
}

impl<V: Clone> Node<V> {
    /// Clears `first..=last`, then puts `value`, if any, at `first`. Only the digits from `shift`
    /// down count, so 0 and `u64::MAX` stand for this node's own ends.
    fn splice(&mut self, shift: u32, first: u64, last: u64, mut value: Option<V>) {
        let (from, to) = (digit(first, shift), digit(last, shift));
        match self {
            Node::Empty => {
                *self = match shift {
                    0 => Node::Leaf(Leaf::new()),
                    _ => Node::Branch(Arc::new(Branch::new())),
                };
                self.splice(shift, first, last, value);
            }
            Node::Leaf(leaf) => leaf.splice(from, to, value),
            Node::Branch(branch) => {
                let branch = Arc::make_mut(branch);
                branch.present &= !between(from, to);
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

#[cfg(test)]
mod tests;
