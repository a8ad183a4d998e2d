//! Walks two versions of the tree side by side, and passes over the nodes and pages that they share.

use super::{Child, Tree};
use crate::disk::Result;

pub(in crate::disk) struct Differences<'a> {
    trees: [&'a Tree; 2],
    /// What is left of each tree, last first, with the levels of nodes in each part.
    left: [Vec<(Child, u8)>; 2],
    /// The last handle that has been passed.
    done: u64,
}

impl<'a> Differences<'a> {
    /// The trees must be of one open file.
    pub(in crate::disk) fn new(trees: [&'a Tree; 2]) -> Self {
        let top = |tree: &Tree| (tree.root.levels > 0).then_some((tree.root.top, tree.root.levels));
        Self { trees, left: trees.map(|tree| Vec::from_iter(top(tree))), done: 0 }
    }

    /// The first and last of the next handles that are not in a shared page.
    pub(in crate::disk) fn next(&mut self) -> Result<Option<(u64, u64)>> {
        loop {
            let first = self.done + 1;
            match self.left.each_ref().map(|left| left.last().copied()) {
                [None, None] => return Ok(None),
                [Some((a, _)), Some((b, _))] if a == b => self.pass(a.last),
                [Some((a, 0)), Some((b, 0))] => {
                    self.pass(a.last.min(b.last));
                    return Ok(Some((first, self.done)));
                }
                [Some((_, a)), Some((_, b))] => self.open(usize::from(b > a))?,
                [Some((rest, _)), None] | [None, Some((rest, _))] => {
                    self.pass(rest.last);
                    return Ok(Some((first, self.done)));
                }
            }
        }
    }

    fn pass(&mut self, last: u64) {
        self.done = last;
        for left in &mut self.left {
            left.pop_if(|(child, _)| child.last <= last);
        }
    }

    /// Replaces the next node of one tree by its children.
    fn open(&mut self, side: usize) -> Result<()> {
        let (child, levels) = self.left[side].pop().expect("a node is next");
        let node = self.trees[side].node(&child)?;
        self.left[side].extend(node.iter().rev().map(|&below| (below, levels - 1)));
        Ok(())
    }
}
