//! A persistent treap of disjoint intervals, with priorities hashed from each lower end.
//!
//! A node is copied only while a snapshot shares it. The height is logarithmic in expectation.

use crate::scramble;
use std::rc::Rc;

#[derive(Clone)]
pub(super) struct Node<V> {
    pub(super) first: u64,
    pub(super) last: u64,
    pub(super) value: V,
    left: Tree<V>,
    right: Tree<V>,
}

#[derive(Clone)]
pub(super) struct Tree<V>(Option<Rc<Node<V>>>);

impl<V> Default for Tree<V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<V: Clone> Tree<V> {
    pub(super) fn stab(&self, handle: u64) -> Option<&Node<V>> {
        let mut node = self.0.as_deref()?;
        while !(node.first..=node.last).contains(&handle) {
            node = if handle < node.first { &node.left } else { &node.right }.0.as_deref()?;
        }
        Some(node)
    }

    /// Visits, in order, the intervals that meet `from..=to`.
    pub(super) fn visit<'a>(&'a self, from: u64, to: u64, each: &mut impl FnMut(&'a Node<V>)) {
        let Some(node) = &self.0 else { return };
        if from < node.first {
            node.left.visit(from, to, each);
        }
        if from <= node.last && node.first <= to {
            each(node);
        }
        if node.last < to {
            node.right.visit(from, to, each);
        }
    }

    pub(super) fn height(&self) -> u64 {
        self.0.as_ref().map_or(0, |node| 1 + node.left.height().max(node.right.height()))
    }

    /// Counts the nodes for which `is_new` holds, without going below those for which it does not.
    pub(super) fn count(&self, is_new: &mut impl FnMut(*const Node<V>) -> bool) -> u64 {
        let node = self.0.as_ref().filter(|node| is_new(Rc::as_ptr(node)));
        node.map_or(0, |node| 1 + node.left.count(is_new) + node.right.count(is_new))
    }

    /// Replaces the intervals that start in `from..=to`: two splits, then merges.
    pub(super) fn splice(
        &mut self,
        from: u64,
        to: u64,
        with: impl IntoIterator<Item = (u64, u64, V)>,
    ) {
        let (before, rest) = std::mem::take(self).split(from);
        let (_, after) = rest.split(to + 1);
        let middle = with.into_iter().fold(Self(None), |tree, (first, last, value)| {
            let node = Node { first, last, value, left: Self(None), right: Self(None) };
            tree.merge(Self(Some(Rc::new(node))))
        });
        *self = before.merge(middle).merge(after);
    }

    /// The intervals that start before `key`, and the others.
    fn split(self, key: u64) -> (Self, Self) {
        let Some(mut root) = self.0 else { return (Self(None), Self(None)) };
        let (node, other);
        node = Rc::make_mut(&mut root);
        if node.first < key {
            (node.right, other) = std::mem::take(&mut node.right).split(key);
            (Self(Some(root)), other)
        } else {
            (other, node.left) = std::mem::take(&mut node.left).split(key);
            (other, Self(Some(root)))
        }
    }

    fn merge(self, after: Self) -> Self {
        match (self.0, after.0) {
            (Some(mut low), Some(high)) if scramble(low.first) > scramble(high.first) => {
                let node = Rc::make_mut(&mut low);
                node.right = std::mem::take(&mut node.right).merge(Self(Some(high)));
                Self(Some(low))
            }
            (Some(low), Some(mut high)) => {
                let node = Rc::make_mut(&mut high);
                node.left = Self(Some(low)).merge(std::mem::take(&mut node.left));
                Self(Some(high))
            }
            (low, high) => Self(low.or(high)),
        }
    }
}
