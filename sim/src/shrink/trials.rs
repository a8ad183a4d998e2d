//! Runs candidates, and keeps the last that failed in the same way.

use super::lanes::{Cores, Lane};
use super::trier::{Tried, Trier};
use crate::Target;
use crate::crash::nearby::variations;
use crate::crash::recording::Mode;
use crate::run::cause::Cause;
use cascade_oracle::{Finding, History, Limits, Op};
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
    let before = history.ops.iter().take(finding.after).chain(&finding.prelude).cloned();
    History::new(history.settings, before.chain(request).collect())
}

/// The history as the text of a trace.
pub(super) fn trace_text(history: &History) -> String {
    let mut bytes = Vec::new();
    history.write(&mut bytes).expect("writing to memory cannot fail");
    String::from_utf8(bytes).expect("JSON is UTF-8")
}

/// Whether a candidate counts if it fails in the same way as the best, but after another fault.
#[derive(Clone, Copy)]
pub(super) enum OtherFaults {
    Refused,
    /// Only if it is the same write that is lost or wrong, and so surely the same bug.
    IfSameWrites,
    Allowed,
}

/// The operations that a finding cites.
fn cited<'h>(history: &'h History, finding: &Finding) -> Vec<Option<&'h Op>> {
    finding.cited.iter().map(|(step, _)| history.ops.get(step - 1)).collect()
}

pub(super) struct Trials<'a> {
    pub(super) best: History,
    /// How the best fails.
    pub(super) cause: Cause,
    /// The last candidate that failed so, as it was run, with its finding.
    pub(super) witness: Option<(History, Finding)>,
    /// What the subject last declared.
    pub(super) limits: Limits,
    /// Whether the subject is one that may draw options from the settings' seed.
    pub(super) is_seeded: bool,
    pub(super) mode: Mode,
    /// How many of its [variations] are tried if a candidate itself passes.
    pub(super) variations: usize,
    pub(super) other_faults: OtherFaults,
    trier: Trier<'a>,
    cores: Cores,
    lanes: Vec<Lane>,
    passed: FxHashSet<u64>,
    work: u64,
    stop: Stop<'a>,
}

impl<'a> Trials<'a> {
    pub(super) fn new(
        target: &'a Target,
        best: History,
        cause: Cause,
        cores: Cores,
        stop: Stop<'a>,
    ) -> Self {
        Self {
            best,
            cause,
            witness: None,
            limits: Limits::default(),
            is_seeded: !target.ages_like_the_log(),
            mode: Mode::Plain,
            variations: 0,
            other_faults: OtherFaults::Refused,
            trier: Trier::new(target),
            // A subject in this process answers sooner than another thread would wake.
            cores: if target.is_command() { cores } else { Cores::default() },
            lanes: Vec::new(),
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

    /// Lets the candidates that have passed be tried again.
    pub(super) fn forget(&mut self) {
        self.passed.clear();
    }

    /// Runs `candidate`, and makes it the best if it still fails and comes to at most `longest`.
    pub(super) fn attempt(&mut self, candidate: &History, longest: usize) -> bool {
        self.attempt_each([candidate.clone()].into_iter(), longest).is_some()
    }

    pub(super) fn attempt_ops(&mut self, ops: Vec<Op>, longest: usize) -> bool {
        self.attempt_each_ops([ops].into_iter(), longest).is_some()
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

    pub(super) fn attempt_each_ops(
        &mut self,
        all: impl Iterator<Item = Vec<Op>>,
        longest: usize,
    ) -> Option<usize> {
        let settings = self.best.settings;
        self.attempt_each(all.map(|ops| History::new(settings, ops)), longest)
    }

    /// As [`attempt`](Self::attempt) for each of `all` in turn, as far as the first that becomes the
    /// best. Returns the position of that.
    pub(super) fn attempt_each(
        &mut self,
        all: impl Iterator<Item = History>,
        longest: usize,
    ) -> Option<usize> {
        // A candidate that loses `spare_creation` could fail in the store's creation, another bug.
        let spares =
            |ops: &[Op]| ops.iter().any(|op| matches!(op, Op::Recover(one) if one.spare_creation));
        let (best, most) = (self.best.clone(), self.variations);
        let all = all
            .enumerate()
            .filter(|(_, one)| *one != best && spares(&one.ops) >= spares(&best.ops));
        let varied = all.flat_map(|(position, one)| {
            let others =
                if most > 0 { Vec::from_iter(variations(&one).take(most)) } else { Vec::new() };
            [one].into_iter().chain(others).map(move |one| (position, one))
        });
        self.first_to_fail(varied, &|cut| cut.ops.len() <= longest && *cut != best)
    }

    /// Replaces the best with what comes of running it or else one of so many variations, which may
    /// be plainer. Says whether any failed.
    pub(super) fn run_again(&mut self, most: usize) -> bool {
        let best = self.best.clone();
        self.forget();
        let all = [best.clone()].into_iter().chain(variations(&best).take(most));
        self.first_to_fail(all.enumerate(), &|_| true).is_some()
    }

    /// Makes the best of the first of `all` that fails and comes to something `wanted`.
    fn first_to_fail(
        &mut self,
        mut all: impl Iterator<Item = (usize, History)>,
        wanted: &dyn Fn(&History) -> bool,
    ) -> Option<usize> {
        let digest = |one: &History| {
            (one.ops.len() <= REMEMBERED).then(|| FxBuildHasher.hash_one(trace_text(one)))
        };
        while !self.is_spent() {
            let (width, target) = (self.cores.share(), self.trier.0.target);
            self.lanes.extend((self.lanes.len() + 1..width).filter_map(|_| Lane::start(target)));
            let fresh = all.by_ref().map(|(position, one)| (position, digest(&one), one));
            let fresh =
                fresh.filter(|(_, digest, _)| digest.is_none_or(|one| !self.passed.contains(&one)));
            let batch: Vec<_> = fresh.take(width.min(1 + self.lanes.len())).collect();
            batch.first()?;
            for (lane, (.., candidate)) in self.lanes.iter().zip(&batch[1..]) {
                lane.order(candidate, &self.cause, self.mode);
            }
            let mut found = None;
            for (lane, (position, digest, candidate)) in batch.into_iter().enumerate() {
                let stop = || found.is_some() || (self.stop)();
                let tried = match lane.checked_sub(1) {
                    Some(lane) => self.lanes[lane].result(&stop),
                    None => self.trier.run(&candidate, &self.cause, self.mode, &stop),
                };
                if found.is_none() && digest.is_none_or(|one| !self.passed.contains(&one)) {
                    found = self.take_in(candidate, digest, tried, wanted).then_some(position);
                }
            }
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// Says whether what came of `candidate` is the new best.
    fn take_in(
        &mut self,
        candidate: History,
        digest: Option<u64>,
        tried: Tried,
        wanted: &dyn Fn(&History) -> bool,
    ) -> bool {
        (self.work, self.limits) = (self.work + tried.work, tried.limits.unwrap_or(self.limits));
        let Some((cut, finding)) = tried.failed else {
            self.passed.extend(digest);
            return false;
        };
        let cause = Cause::of(&finding);
        let is_same_bug = match (self.other_faults, &self.witness) {
            _ if cause == self.cause => true,
            (OtherFaults::IfSameWrites, Some((history, earlier))) => {
                cited(history, earlier) == cited(&candidate, &finding)
            }
            (other, _) => matches!(other, OtherFaults::Allowed),
        };
        let is_better = is_same_bug && wanted(&cut);
        if is_better {
            (self.best, self.cause, self.witness) = (cut, cause, Some((candidate, finding)));
        }
        is_better
    }
}
