//! Runs one candidate, and cuts it off where it fails.

use super::trials::{Stop, up_to};
use crate::Target;
use crate::crash::recording::Mode;
use crate::run::cause::Cause;
use crate::run::retry::{Until, retry};
use crate::run::runner::Runner;
use cascade_oracle::{Checker, Finding, History, Limits, Op, Verdict};

/// What came of one candidate.
#[derive(Default)]
pub(super) struct Tried {
    /// If it failed with the symptom that was looked for: what it was sent until then, and the finding.
    pub(super) failed: Option<(History, Finding)>,
    pub(super) work: u64,
    pub(super) limits: Option<Limits>,
}

/// Runs candidates on one copy of a target.
pub(super) struct Trier<'a>(pub(super) Runner<'a>);

impl<'a> Trier<'a> {
    pub(super) fn new(target: &'a Target) -> Self {
        Self(target.runner())
    }

    /// Runs `candidate` until it fails with the symptom of `cause`.
    pub(super) fn run(
        &mut self,
        candidate: &History,
        cause: &Cause,
        mode: Mode,
        stop: Stop<'_>,
    ) -> Tried {
        let alike = |finding: &Finding| Cause::of(finding).symptom() == cause.symptom();
        let (mut work, mut declared) = (0, None);
        let (outcome, _) = retry(self.0.target.attempts(candidate), Until::Failure, stop, || {
            self.0.prepare(mode, None);
            let Verdict { findings, skips, as_run, limits, operations, checks, .. } =
                self.0.run(candidate, Checker::new().until(&alike).stop_when(stop));
            (work, declared) = (work + operations + checks + 10, Some(limits));
            let Some(finding) = findings.into_iter().find(alike) else { return Ok(()) };
            let Some(mut ops) = as_run else {
                let (mut cut, mut indexes) = (up_to(candidate, &finding), 0..);
                let was_skipped = |index| {
                    index < finding.after
                        && skips.binary_search_by_key(&index, |skip| skip.0).is_ok()
                };
                cut.ops.retain(|_| !indexes.next().is_some_and(was_skipped));
                return Err(Box::new((cut, finding)));
            };
            // The audit's reads are not among them.
            let request = &finding.request;
            if ops.last() != Some(request) && !matches!(request, Op::Open(_)) {
                ops.push(request.clone());
            }
            Err(Box::new((History::new(candidate.settings, ops), finding)))
        });
        Tried { failed: outcome.err().map(|failed| *failed), work, limits: declared }
    }
}
