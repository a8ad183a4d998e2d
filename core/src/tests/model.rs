//! The log's rules in the plainest terms: lists, and a digest number for each folded handle.

use crate::{Config, Epoch, FoldLevel, Handle, Policy, Stats};
use std::ops::RangeInclusive;

#[derive(Clone)]
pub(super) struct Row {
    pub(super) payload: u64,
    pub(super) version: u64,
    pub(super) cost: u32,
    pub(super) refs: Vec<Handle>,
    pub(super) digest: Option<u64>,
}

#[derive(Clone, Default)]
pub(super) struct Model {
    config: Config,
    pub(super) rows: Vec<Row>,
    hot: Vec<usize>,
    /// Each demotion's position in `rows`, and its version then.
    pending: Vec<(usize, u64)>,
    counts: Stats,
}

impl Model {
    pub(super) fn new(config: Config) -> Self {
        Self { config, ..Self::default() }
    }

    pub(super) fn append(&mut self, payload: u64, cost: u32, refs: Vec<Handle>) {
        self.rows.push(Row { payload, version: 0, cost, refs, digest: None });
        self.age(self.rows.len() - 1);
    }

    pub(super) fn supersede(&mut self, at: usize, payload: u64, cost: u32) {
        let old = self.rows[at].clone();
        self.rows[at] = Row { payload, cost, version: old.version + 1, digest: None, ..old };
        self.age(at);
    }

    fn age(&mut self, at: usize) {
        self.counts.epoch.0 += 1;
        self.hot.retain(|&other| other != at);
        self.hot.push(at);
        self.demote_down_to(self.config.capacity());
        if self.pending.len() as u64 == self.config.block() {
            self.fold_pending();
        }
    }

    fn demote_down_to(&mut self, capacity: u64) {
        while self.hot.len() as u64 > capacity {
            let oldest = self.hot.remove(0);
            self.pending.push((oldest, self.rows[oldest].version));
        }
    }

    pub(super) fn fold(&mut self, level: FoldLevel) {
        self.counts.epoch = Epoch(self.counts.epoch.0 + 1);
        if level != FoldLevel::Pending {
            self.demote_down_to(0);
        }
        self.fold_pending();
        if level == FoldLevel::Compact {
            (0..self.rows.len()).for_each(|at| self.rows[at].digest = Some(self.home(at)));
        }
    }

    /// The positions in `rows` of the records that wait to fold, oldest first.
    pub(super) fn due(&self) -> Vec<usize> {
        let current =
            self.pending.iter().filter(|&&(at, version)| self.rows[at].version == version);
        current.map(|&(at, _)| at).collect()
    }

    /// Folds one of those by itself.
    pub(super) fn fold_one(&mut self, at: usize, cost: u32) {
        let demotion = (at, self.rows[at].version);
        let mut others = std::mem::replace(&mut self.pending, vec![demotion]);
        others.retain(|&other| other != demotion);
        self.fold_pending();
        (self.pending, self.rows[at].cost) = (others, cost);
        self.counts.epoch.0 += 1;
    }

    fn home(&self, at: usize) -> u64 {
        at as u64 / self.config.block()
    }

    fn fold_pending(&mut self) {
        let mut block = std::mem::take(&mut self.pending);
        block.retain(|&(at, version)| self.rows[at].version == version);
        block.sort_unstable();
        let (mends, mut last) = (self.config.policy() == Policy::Mend, None);
        for (at, _) in block {
            let goes_on = last
                .is_some_and(|last| last + 1 == at && (!mends || self.home(last) == self.home(at)));
            self.counts.splices += u64::from(!goes_on);
            self.counts.folded += 1;
            let fresh = u64::MAX - self.counts.splices;
            self.rows[at].digest = Some(if mends { self.home(at) } else { fresh });
            last = Some(at);
        }
    }

    pub(super) fn runs(&self) -> Vec<RangeInclusive<Handle>> {
        let digests: Vec<_> = self.rows.iter().map(|row| row.digest).zip(1..).collect();
        let runs = digests.chunk_by(|a, b| a.0 == b.0).filter(|run| run[0].0.is_some());
        runs.map(|run| Handle(run[0].1)..=Handle(run[run.len() - 1].1)).collect()
    }

    pub(super) fn stats(&self) -> Stats {
        let live = || self.rows.iter().filter(|row| row.digest.is_none());
        Stats {
            handles: self.rows.len() as u64,
            live: live().count() as u64,
            runs: self.runs().len() as u64,
            working_set: live().map(|row| u64::from(row.cost)).sum(),
            ..self.counts
        }
    }
}
