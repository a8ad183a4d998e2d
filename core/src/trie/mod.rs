//! A persistent ordered map from sparse integers, as a 64-way radix trie. Keys are never removed.
//!
//! Cloning shares the root. A write copies only those nodes on its path that a clone still
//! shares. The height is at most 11 for any key, which bounds every recursion here, drop included.

use crate::error::{InvariantError, ensure};
use crate::leaf::{BITS, Leaf, WIDTH, below};
use crate::shared::own;
use triomphe::Arc;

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
    /// Only its spare room holds `None`.
    Leaf(Leaf<Option<V>>),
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

#[inline(always)]
fn floor_in<V>(leaf: &Leaf<Option<V>>, key: u64) -> Option<(u64, &V)> {
    let (behind, value) = leaf.behind(digit(key, 0))?;
    Some((key - behind, value.as_ref()?))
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
    fn leaf(&self, key: u64) -> Option<&Leaf<Option<V>>> {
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
        near.and_then(|leaf| floor_in(leaf, key)).or_else(|| self.floor_elsewhere(key))
    }

    #[cold]
    #[inline(never)]
    fn floor_elsewhere(&self, key: u64) -> Option<(u64, &V)> {
        let last = ((WIDTH as u128) << self.shift) - 1;
        self.root.floor(self.shift, last.min(key.into()) as u64)
    }

    /// Checks the trie's own shape, and each key and value in order with `visit`.
    pub(crate) fn check(
        &self,
        visit: &mut impl FnMut(u64, &V) -> Result<(), InvariantError>,
    ) -> Result<(), InvariantError> {
        self.root.check(self.shift, 0, visit)
    }
}

impl<V: Clone> Trie<V> {
    #[inline(always)]
    fn leaf_mut(&mut self, key: u64) -> &mut Leaf<Option<V>> {
        let (mut node, mut shift) = (&mut self.root, self.shift);
        while let Node::Branch(branch) = node {
            node = &mut own(branch).children[digit(key, shift)];
            shift -= BITS;
        }
        let Node::Leaf(leaf) = node else { unreachable!("the key's leaf exists") };
        leaf
    }

    /// The value at a key that is present.
    pub(crate) fn get_mut(&mut self, key: u64) -> &mut V {
        self.leaf_mut(key).get_mut(digit(key, 0)).as_mut().expect("the key is present")
    }

    pub(crate) fn insert(&mut self, key: u64, value: V) {
        while !self.reaches(key) {
            if !matches!(self.root, Node::Empty) {
                let mut branch = Branch::new();
                (branch.present, branch.children[0]) = (1, std::mem::take(&mut self.root));
                self.root = Node::Branch(Arc::new(branch));
            }
            self.shift += BITS;
        }
        self.root.insert(self.shift, key, value);
    }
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

    /// `first` is the least key that the node could hold.
    fn check(
        &self,
        shift: u32,
        first: u64,
        visit: &mut impl FnMut(u64, &V) -> Result<(), InvariantError>,
    ) -> Result<(), InvariantError> {
        let level = "a trie's leaves, and only they, are at its lowest level";
        match self {
            Node::Empty => Ok(()),
            Node::Leaf(leaf) => {
                ensure(shift == 0, level)?;
                ensure(leaf.len() != 0, "a trie has no node without a key")?;
                leaf.check()?;
                leaf.iter().try_for_each(|(digit, value)| {
                    let value =
                        value.as_ref().ok_or(InvariantError("a trie's keys have values"))?;
                    visit(first + digit, value)
                })
            }
            Node::Branch(branch) => {
                ensure(shift >= BITS, level)?;
                ensure(branch.present != 0, "a trie has no node without a key")?;
                branch.children.iter().zip(0u64..).try_for_each(|(child, at)| {
                    let marked = branch.present >> at & 1 == 1;
                    let exists = !matches!(child, Node::Empty);
                    ensure(marked == exists, "a branch's bitmap marks its children")?;
                    child.check(shift - BITS, first | at << shift, visit)
                })
            }
        }
    }

    fn floor(&self, shift: u32, key: u64) -> Option<(u64, &V)> {
        match self {
            Node::Empty => None,
            Node::Leaf(leaf) => floor_in(leaf, key),
            Node::Branch(branch) => {
                let at = digit(key, shift);
                branch.children[at].floor(shift - BITS, key).or_else(|| {
                    let earlier = (branch.present & below(at)).checked_ilog2()? as usize;
                    let its_last_key = (((key >> shift) - (at - earlier - 1) as u64) << shift) - 1;
                    branch.children[earlier].floor(shift - BITS, its_last_key)
                })
            }
        }
    }
}

impl<V: Clone> Node<V> {
    fn insert(&mut self, shift: u32, key: u64, value: V) {
        let at = digit(key, shift);
        match self {
            Node::Empty => {
                *self = match shift {
                    0 => Node::Leaf(Leaf::new()),
                    _ => Node::Branch(Arc::new(Branch::new())),
                };
                self.insert(shift, key, value);
            }
            Node::Leaf(leaf) => leaf.splice(at, at, Some(Some(value))),
            Node::Branch(branch) => {
                let branch = own(branch);
                branch.present |= 1 << at;
                branch.children[at].insert(shift - BITS, key, value);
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
