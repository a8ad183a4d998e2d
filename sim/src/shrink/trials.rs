//! Runs candidates, and keeps the last that failed in the same way.

use crate::Target;
use crate::run::retry::{Until, retry};
use crate::run::runner::Runner;
use cascade_oracle::{Checker, Class, Finding, History, Limits, Op, Verdict};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;

/// The search stops after this many operations and checks, summed over all candidates.
const WORK: u64 = 20_000_000;
/// Candidates up to this long are remembered, since the passes come back to the same ones.
const REMEMBERED: usize = 100;

/// Returns true once the work should stop.
pub(super) type Stop<'a> = &'a dyn Fn() -> bool;

/// The history as far as the failing request, which is written out even if the audit made it.
pub(super) fn up_to(history: &History, finding: &Finding) -> History {
    let request = Some(finding.request.clone()).filter(|op| !matches!(op, Op::Open(_)));
    let before = history.ops.iter().take(finding.after).cloned();
    History::new(history.settings, before.chain(request).collect())
}

/// The history as the text of a trace.
pub(super) fn trace_text(history: &History) -> String {
    let mut bytes = Vec::new();
    history.write(&mut bytes).expect("writing to memory cannot fail");
    String::from_utf8(bytes).expect("JSON is UTF-8")
}

pub(super) struct Trials<'a> {
    pub(super) best: History,
    /// What the subject last declared.
    pub(super) limits: Limits,
    /// Whether the subject is one that may draw options from the settings' seed.
    pub(super) is_seeded: bool,
    runner: Runner<'a>,
    attempts: u64,
    kind: (Class, &'static str),
    passed: FxHashSet<u64>,
    work: u64,
    stop: Stop<'a>,
}

impl<'a> Trials<'a> {
    pub(super) fn new(
        target: &'a Target,
        history: &History,
        finding: &Finding,
        stop: Stop<'a>,
    ) -> Self {
        Self {
            best: up_to(history, finding),
            limits: Limits::default(),
            is_seeded: !target.ages_like_the_log(),
            runner: target.runner(),
            attempts: target.attempts(),
            kind: finding.kind(),
            passed: FxHashSet::default(),
            work: 0,
            stop,
        }
    }

    pub(super) fn is_spent(&self) -> bool {
        self.work > WORK || (self.stop)()
    }

    pub(super) fn len(&self) -> usize {
        self.best.ops.len()
    }

    /// Runs `candidate`, and makes it the best if it still fails and comes to at most `longest`.
    pub(super) fn attempt(&mut self, candidate: &History, longest: usize) -> bool {
        // A candidate that loses `spare_creation` could fail in the store's creation, another bug.
        let spares = |op: &Op| matches!(op, Op::Recover(recovery) if recovery.spare_creation);
        if self.best.ops.iter().any(spares) && !candidate.ops.iter().any(spares) {
            return false;
        }
        let is_short = candidate.ops.len() <= REMEMBERED;
        let digest = is_short.then(|| FxBuildHasher.hash_one(trace_text(candidate)));
        if *candidate == self.best || digest.is_some_and(|digest| self.passed.contains(&digest)) {
            return false;
        }
        let (attempts, stop) = (self.attempts, self.stop);
        let attempt = || self.run(candidate).map_or(Ok(()), Err);
        let Err(cut) = retry(attempts, Until::Failure, stop, attempt).0 else {
            self.passed.extend(digest);
            return false;
        };
        let better = cut.ops.len() <= longest && cut != self.best;
        if better {
            self.best = cut;
        }
        better
    }

    /// Replaces the best with what comes of running it, which may be plainer.
    pub(super) fn run_again(&mut self) {
        if let Some(cut) = self.run(&self.best.clone()).filter(|cut| cut.ops.len() <= self.len()) {
            self.best = cut;
        }
    }

    /// What the subject was sent of `candidate` until it failed, if it did.
    fn run(&mut self, candidate: &History) -> Option<History> {
        if self.is_spent() {
            return None;
        }
        let kind = self.kind;
        let alike = |finding: &Finding| finding.kind() == kind;
        let Verdict { findings, skips, as_run, limits, operations, checks, .. } =
            self.runner.run(candidate, Checker::new().until(&alike).stop_when(self.stop));
        (self.work, self.limits) = (self.work + operations + checks + 10, limits);
        let finding = findings.iter().find(|finding| alike(finding))?;
        if let Some(mut ops) = as_run {
            // The audit's reads are not among them.
            let request = &finding.request;
            if ops.last() != Some(request) && !matches!(request, Op::Open(_)) {
                ops.push(request.clone());
            }
            return Some(History::new(candidate.settings, ops));
        }
        let (mut cut, mut indexes) = (up_to(candidate, finding), 0..);
        let was_skipped = |index| {
            index < finding.after && skips.binary_search_by_key(&index, |skip| skip.0).is_ok()
        };
        cut.ops.retain(|_| !indexes.next().is_some_and(was_skipped));
        Some(cut)
    }

    pub(super) fn attempt_ops(&mut self, ops: Vec<Op>, longest: usize) -> bool {
        self.attempt(&History::new(self.best.settings, ops), longest)
    }

    /// Tries a change that makes the history no longer.
    pub(super) fn attempt_change(&mut self, change: impl FnOnce(&mut Vec<Op>)) -> bool {
        if self.is_spent() {
            return false;
        }
        let mut ops = self.best.ops.clone();
        change(&mut ops);
        self.attempt_ops(ops, self.len())
    }
}
