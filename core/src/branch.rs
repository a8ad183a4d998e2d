//! Which instants descend from which.
//!
//! A log writes on one *branch*, where an epoch names one instant. The first write after a restore
//! or a fork starts a new branch, because its epochs, handles and versions repeat those of the old.

use crate::{Config, Epoch};
use triomphe::Arc;

#[derive(Clone)]
pub(crate) struct Branch(Arc<Node>);

struct Node {
    config: Config,
    depth: u64,
    /// The instant that it starts from.
    parent: Option<(Branch, Epoch)>,
}

impl Branch {
    pub(crate) fn root(config: Config) -> Self {
        Self(Arc::new(Node { config, depth: 0, parent: None }))
    }

    /// A new branch that starts from this one's instant `at`.
    pub(crate) fn child(&self, at: Epoch) -> Self {
        let (config, depth) = (self.0.config, self.0.depth + 1);
        Self(Arc::new(Node { config, depth, parent: Some((self.clone(), at)) }))
    }

    pub(crate) fn config(&self) -> Config {
        self.0.config
    }

    pub(crate) fn parent(&self) -> Option<(&Self, Epoch)> {
        self.0.parent.as_ref().map(|(branch, at)| (branch, *at))
    }

    /// Distinct for any two branches that exist at once.
    pub(crate) fn id(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The epoch of the last instant that two instants both descend from, if there is one.
    pub(crate) fn common<'a>(mut a: (&'a Self, Epoch), mut b: (&'a Self, Epoch)) -> Option<Epoch> {
        while a.0.id() != b.0.id() {
            let deeper = if a.0.0.depth > b.0.0.depth { &mut a } else { &mut b };
            *deeper = deeper.0.parent()?;
        }
        Some(a.1.min(b.1))
    }
}

impl Drop for Node {
    /// A loop, since a long line of ancestors would overflow the stack.
    fn drop(&mut self) {
        while let Some((Branch(parent), _)) = self.parent.take() {
            self.parent = Arc::into_unique(parent).and_then(|mut parent| parent.parent.take());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_line_of_branches_is_searched_and_dropped() {
        let root = Branch::root(Config::default());
        let tip = (7..1_000_000).fold(root.clone(), |branch, at| branch.child(Epoch(at)));
        assert_eq!(Branch::common((&root, Epoch(9)), (&tip, Epoch(1_000_000))), Some(Epoch(7)));
        let stranger = Branch::root(Config::default());
        assert_eq!(Branch::common((&root, Epoch(9)), (&stranger, Epoch(9))), None);
    }
}
