//! Cuts a failing history down to what the failure needs.
//!
//! Every candidate is run, and kept only if it fails in the same way. The passes repeat until none
//! helps, or until a fixed amount of work is done, so the result does not depend on the machine
//! unless the time limit comes first.

use super::{remove, simplify};
use crate::Target;
use crate::harness::run::runner::Runner;
use cascade_oracle::{Checker, Class, Finding, History, Op, Settings};
use std::time::{Duration, Instant};

/// Answers checked, over all candidates.
const WORK: u64 = 20_000_000;

/// The smallest history found, within `limit`, on which `target` gives a finding of the same
/// [kind](Finding::kind) as `finding`, which it gave on `history`. Its last operation is the
/// request that fails.
pub fn shrink(target: &Target, history: &History, finding: &Finding, limit: Duration) -> History {
    let started = Instant::now();
    shrink_until(target, history, finding, &|| started.elapsed() > limit)
}

pub(crate) fn shrink_until(
    target: &Target,
    history: &History,
    finding: &Finding,
    stop: &dyn Fn() -> bool,
) -> History {
    let target = if finding.class == Class::Hang { target.hurried() } else { target.clone() };
    let (best, attempts) = (up_to(history, finding), target.attempts());
    let mut search =
        Search { runner: target.runner(), attempts, kind: finding.kind(), best, work: 0, stop };
    loop {
        let before = search.best.clone();
        search.lower_settings();
        search.simplify_all();
        search.remove_chunks();
        search.simplify_each();
        if search.best == before {
            search.remove_pairs();
            search.trade_for_folds();
        }
        if search.best == before || search.is_spent() {
            return search.best;
        }
    }
}

/// The history as far as the failing request, which is written out even if the audit made it.
pub(crate) fn up_to(history: &History, finding: &Finding) -> History {
    let request = Some(finding.request.clone()).filter(|op| !matches!(op, Op::Open(_)));
    History::new(
        history.settings,
        history.ops.iter().take(finding.after).cloned().chain(request).collect(),
    )
}

struct Search<'a> {
    runner: Runner<'a>,
    attempts: usize,
    kind: (Class, &'static str),
    best: History,
    work: u64,
    stop: &'a dyn Fn() -> bool,
}

impl Search<'_> {
    fn is_spent(&self) -> bool {
        self.work > WORK || (self.stop)()
    }

    fn len(&self) -> usize {
        self.best.ops.len()
    }

    /// Runs `candidate`, and makes it the best if it still fails and comes to at most `longest`.
    fn attempt(&mut self, candidate: &History, longest: usize) -> bool {
        let kind = self.kind;
        let alike = |finding: &Finding| finding.kind() == kind;
        for _ in 0..self.attempts {
            if self.is_spent() || *candidate == self.best {
                break;
            }
            let verdict =
                self.runner.run(candidate, Checker::new().until(&alike).stop_when(self.stop));
            self.work += verdict.operations + verdict.checks + 10;
            if let Some(finding) = verdict.findings.iter().find(|finding| alike(finding)) {
                let cut = up_to(candidate, finding);
                let better = cut.ops.len() <= longest && cut != self.best;
                if better {
                    self.best = cut;
                }
                return better;
            }
        }
        false
    }

    fn attempt_ops(&mut self, ops: Vec<Op>, longest: usize) -> bool {
        self.attempt(&History::new(self.best.settings, ops), longest)
    }

    fn attempt_without(&mut self, doomed: impl Fn(usize) -> bool) -> bool {
        !self.is_spent()
            && self.attempt_ops(remove::without(&self.best.ops, doomed), self.len() - 1)
    }

    /// Smaller settings fold sooner, and so need fewer operations to reach the same state.
    fn lower_settings(&mut self) {
        loop {
            let Settings { capacity, block, .. } = self.best.settings;
            let lower = |size: u64| {
                [1, 2, size / 2, size - 1]
                    .into_iter()
                    .filter(move |lower| (1..size).contains(lower))
            };
            let both = (capacity > 1 && block > 1).then_some((1, 1));
            let mut pairs = (both.into_iter())
                .chain(lower(capacity).map(|c| (c, block)))
                .chain(lower(block).map(|b| (capacity, b)));
            if !pairs.any(|(c, b)| {
                self.attempt(&History::new(Settings::new(c, b), self.best.ops.clone()), self.len())
            }) {
                return;
            }
        }
    }

    fn remove_chunks(&mut self) {
        // Most reads are bystanders, so try without each kind of operation as a whole first.
        let mut kinds: Vec<&str> = self.best.ops.iter().map(Op::name).collect();
        kinds.sort_unstable();
        kinds.dedup();
        for kind in kinds {
            let is_kind: Vec<bool> = self.best.ops.iter().map(|op| op.name() == kind).collect();
            if is_kind.len() > 1 {
                self.attempt_without(|index| is_kind[index] && index + 1 < is_kind.len());
            }
        }
        let mut size = self.len().div_ceil(2);
        while size > 0 {
            let mut start = 0;
            while start < self.len() {
                if !self.attempt_without(|index| (start..start + size).contains(&index)) {
                    start += size;
                }
            }
            size = if size == 1 { 0 } else { size.div_ceil(2) };
        }
    }

    /// Two operations that are needed only for each other's sake, such as two that keep a parity.
    fn remove_pairs(&mut self) {
        let len = if self.len() <= 40 { self.len() } else { 0 };
        let mut pairs = (0..len).flat_map(|first| (0..first).map(move |second| [first, second]));
        pairs.any(|pair| self.attempt_without(|index| pair.contains(&index)));
    }

    /// Writes that are there only to push a record down the tiers can give way to one fold.
    fn trade_for_folds(&mut self) {
        let len = self.len();
        for (start, size) in [16, 8, 4, 3, 2]
            .into_iter()
            .flat_map(|size| (1..len.saturating_sub(size).min(60)).map(move |start| (start, size)))
        {
            let mut ops = self.best.ops.clone();
            ops.insert(start, Op::Fold { level: 1 });
            if self.attempt_ops(
                remove::without(&ops, |index| (start + 1..=start + size).contains(&index)),
                len - 1,
            ) {
                return;
            }
        }
    }

    fn simplify_all(&mut self) {
        for plain in simplify::WHOLESALE {
            let mut ops = self.best.ops.clone();
            plain(&mut ops);
            self.attempt_ops(ops, self.len());
        }
    }

    fn simplify_each(&mut self) {
        let mut index = 0;
        while index < self.len() && !self.is_spent() {
            let simpler = simplify::simpler(&self.best.ops[index], index);
            let changed = simpler.into_iter().any(|op| {
                let mut ops = self.best.ops.clone();
                ops[index] = op;
                self.attempt_ops(ops, self.len())
            });
            index += usize::from(!changed);
        }
    }
}
