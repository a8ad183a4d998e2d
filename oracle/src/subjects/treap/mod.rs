//! The paper's own design, kept as an independent second implementation.

mod subject;
mod tree;

use crate::model::strata::Strata;
use crate::{Settings, Stats};
use rustc_hash::FxHashSet;
use std::fmt;
use std::rc::Rc;
pub(super) use subject::TreapSubject;
use tree::{Node, Tree};

#[derive(Clone)]
enum Piece<T> {
    Live {
        version: u64,
        cost: u32,
        value: T,
    },
    /// A digest's versions and summaries, and the handle of the first. Runs that a supersede has
    /// split go on sharing it.
    Run {
        base: u64,
        digest: Rc<[(u64, T)]>,
    },
}

/// The Cascade Log as the paper builds it: a path-copying interval treap over values `T`.
///
/// This is the structure behind the `treap` and `persistent-map` subjects, for experiments that
/// time or measure it directly. It does not check its arguments.
pub struct Treap<T> {
    now: View<T>,
    tokens: Vec<View<T>>,
    strata: Strata,
    block: u64,
    coalesce: bool,
    summarise: fn(&T) -> T,
    runs: u64,
    working_set: u64,
    splices: u64,
}

#[derive(Clone)]
struct View<T> {
    tree: Tree<Piece<T>>,
    handles: u64,
}

impl<T> Node<Piece<T>> {
    fn entry(&self, handle: u64) -> (u64, &T) {
        match &self.value {
            Piece::Live { version, value, .. } => (*version, value),
            Piece::Run { base, digest } => {
                let (version, summary) = &digest[(handle - base) as usize];
                (*version, summary)
            }
        }
    }
}

impl<T: Clone> View<T> {
    fn resolve(&self, handle: u64) -> Option<(u64, &T)> {
        Some(self.tree.stab(handle)?.entry(handle))
    }

    fn range(&self, from: u64, to: u64, mut each: impl FnMut(u64, u64, &T)) {
        self.tree.visit(from, to, &mut |node| {
            for handle in node.first.max(from)..=node.last.min(to) {
                let (version, value) = node.entry(handle);
                each(handle, version, value);
            }
        });
    }
}

impl<T: Clone> Treap<T> {
    /// An empty log. Unless it is to `coalesce`, each folded handle keeps a node of its own.
    pub fn new(settings: Settings, coalesce: bool, summarise: fn(&T) -> T) -> Self {
        let now = View { tree: Tree::default(), handles: 0 };
        let (strata, block) = (Strata::new(settings), settings.block);
        let (tokens, runs, working_set, splices) = Default::default();
        Self { now, tokens, strata, block, coalesce, summarise, runs, working_set, splices }
    }

    /// Adds a record and returns its handle.
    pub fn append(&mut self, value: T, cost: u32) -> u64 {
        self.now.handles += 1;
        let handle = self.now.handles;
        self.now.tree.splice(
            handle,
            handle,
            [(handle, handle, Piece::Live { version: 0, cost, value })],
        );
        self.age(handle, cost);
        handle
    }

    /// Writes a record's next version and returns it, or `None` if there is no such record.
    pub fn supersede(&mut self, handle: u64, value: T, cost: u32) -> Option<u64> {
        let node = self.now.tree.stab(handle)?;
        let (first, last, version) = (node.first, node.last, node.entry(handle).0 + 1);
        let below = (first < handle).then(|| (first, handle - 1, node.value.clone()));
        let above = (handle < last).then(|| (handle + 1, last, node.value.clone()));
        match node.value {
            Piece::Live { cost, .. } => self.working_set -= u64::from(cost),
            Piece::Run { .. } => {
                self.runs = self.runs + u64::from(first < handle) + u64::from(handle < last) - 1
            }
        }
        let live = (handle, handle, Piece::Live { version, cost, value });
        self.now.tree.splice(first, last, below.into_iter().chain([live]).chain(above));
        self.age(handle, cost);
        Some(version)
    }

    /// A record's version, and its value or summary.
    pub fn resolve(&self, handle: u64) -> Option<(u64, &T)> {
        self.now.resolve(handle)
    }

    /// Calls `each` with the handle, version and value of the records in `from..=to`, in order.
    pub fn range(&self, from: u64, to: u64, each: impl FnMut(u64, u64, &T)) {
        self.now.range(from, to, each);
    }

    /// Keeps this instant alive, and lets go of all but the last `keep` so kept.
    pub fn retain(&mut self, keep: usize) {
        self.tokens.push(self.now.clone());
        self.tokens.drain(..self.tokens.len().saturating_sub(keep));
    }

    /// The number of distinct nodes, now and in the [retained](Self::retain) instants. O(nodes).
    pub fn nodes(&self) -> u64 {
        let mut seen = FxHashSet::default();
        let views = self.tokens.iter().chain([&self.now]);
        views.map(|view| view.tree.count(&mut |node| seen.insert(node))).sum()
    }

    /// The height of the tree. O(nodes).
    pub fn height(&self) -> u64 {
        self.now.tree.height()
    }

    /// The current sizes, with the splices so far.
    pub fn stats(&self) -> Stats {
        let stats = Stats::new(self.now.handles, self.strata.live(), self.runs, self.working_set);
        Stats { splices: Some(self.splices), ..stats }
    }

    fn age(&mut self, handle: u64, cost: u32) {
        self.working_set += u64::from(cost);
        if let Some(block) = self.strata.write(handle).block {
            self.fold_block(&block);
        }
    }

    fn fold(&mut self, level: u8) {
        let block = self.strata.fold(level);
        self.fold_block(&block);
        if level > 1 && self.coalesce {
            let (mut entries, size) =
                (Vec::new(), usize::try_from(self.block).unwrap_or(usize::MAX));
            self.now
                .range(1, u64::MAX, |_, version, summary| entries.push((version, summary.clone())));
            (self.now.tree, self.runs) = (Tree::default(), 0);
            for (home, index) in entries.chunks(size).zip(0..) {
                self.insert_run(index * self.block + 1, home.into());
            }
        }
    }

    fn fold_block(&mut self, block: &[u64]) {
        let coalesce = self.coalesce;
        for run in block.chunk_by(|a, b| coalesce && a + 1 == *b) {
            let mut digest = Vec::with_capacity(run.len());
            self.now.tree.visit(run[0], run[run.len() - 1], &mut |node| {
                if let Piece::Live { version, cost, value } = &node.value {
                    self.working_set -= u64::from(*cost);
                    digest.push((*version, (self.summarise)(value)));
                }
            });
            self.insert_run(run[0], digest.into());
            self.splices += 1;
        }
    }

    fn insert_run(&mut self, base: u64, digest: Rc<[(u64, T)]>) {
        let last = base + digest.len() as u64 - 1;
        self.now.tree.splice(base, last, [(base, last, Piece::Run { base, digest })]);
        self.runs += 1;
    }
}

impl<T: Clone> fmt::Debug for Treap<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Treap").field("stats", &self.stats()).finish_non_exhaustive()
    }
}
