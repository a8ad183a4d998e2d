//! Shrinks one example, confirms it from its saved form, and explains it.

use super::clients;
use super::failure::Failure;
use super::lanes::Cores;
use super::search::{Shrunk, shrink_until};
use super::trials::{Stop, trace_text, up_to};
use crate::Target;
use crate::crash::evidence::Evidence;
use crate::crash::recording::Mode;
use crate::run::cause::Cause;
use crate::run::examples::Example;
use crate::run::retry::{RACE_TRIES, Until, retry};
use cascade_oracle::{Checker, Class, Features, Finding, History, Op};
use std::time::{Duration, Instant};

const STUCK: &str =
    "The subject stopped answering. It runs in this process, so it was not tried again.";
const SPARE: &str = "\nhint      the store was new; --spare-creation passes over such failures";

const NOT_UPGRADED: &str =
    "\nhint      this is the earlier version's failure: no upgrade comes before it";

/// An example, and where it came from.
pub(crate) struct Case {
    pub(crate) example: Example,
    pub(crate) target: Target,
    /// The history of the example's workload. It is called only when it is needed, since a few long
    /// histories would fill the memory.
    pub(crate) history: Box<dyn Fn(&Example) -> History + Send + Sync>,
}

/// The history as a trace. Its `open` lists `needs`, so that a replay on a store that has lost one
/// of those features is not taken for a pass.
fn text_of(history: &History, needs: Features) -> String {
    let text = trace_text(history);
    if needs.is_empty() {
        return text;
    }
    text.replacen("}\n", &format!(",\"needs\":{}}}\n", serde_json::json!(needs.names())), 1)
}

impl Case {
    fn history(&self) -> History {
        self.example.history.clone().unwrap_or_else(|| (self.history)(&self.example))
    }

    /// Shrinks the example for at most `limit`, and confirms it from its saved form. If the shrunk
    /// history does not fail again, the original stands.
    pub(super) fn investigate(
        &self,
        limit: Duration,
        cores: &Cores,
        cancelled: Stop<'_>,
    ) -> Failure {
        let Some(finding) = &self.example.finding else { return self.unconfirmed() };
        let (history, cause) = (self.history(), &self.example.cause);
        // Even with no races of ours, a store's own threads can make a failure come and go.
        let is_plain = !history.has_faults() && finding.class != Class::Hang;
        let may_vary = finding.is_timed || (history.has_clients() && is_plain);
        let calm = may_vary.then(|| self.without_races(&history, cancelled)).flatten();
        let target = &self.target.racing(may_vary && calm.is_none());
        let (history, finding) =
            calm.as_ref().map_or((&history, finding), |calm| (&calm.0, &calm.1));
        let quick = (history.has_faults() && !finding.is_timed)
            .then(|| target.control().mode)
            .filter(|mode| mode.reuses());
        let (original, started) = (up_to(history, finding), Instant::now());
        let bounded = started.checked_add(limit).map(|deadline| target.until(deadline));
        let stop = || cancelled() || started.elapsed() >= limit;
        let patience = limit.max(Duration::from_secs(3)) / 3;
        let (mut tried, mut shrink_timed_out) = (Vec::new(), false);
        for mode in quick.into_iter().chain([Mode::Plain]) {
            // A hang in `open` leaves nothing to remove, and each try would wait for the timeout.
            if matches!((finding.class, &finding.request), (Class::Hang, Op::Open(_))) {
                break;
            }
            let Shrunk { history, cause, witness, is_short } = shrink_until(
                bounded.as_ref().unwrap_or(target),
                (history, finding),
                mode,
                cores.clone(),
                &stop,
            );
            shrink_timed_out = !is_short && started.elapsed() >= limit;
            let is_new = !cancelled() && !tried.contains(&history);
            let confirmed =
                is_new.then(|| self.confirm(target, &history, &cause, patience, cancelled));
            // It may be too late to run it again, or a race may not recur. The work is worth keeping.
            let seen = witness.filter(|(_, finding)| {
                cancelled() || (finding.is_timed && finding.witness.is_some())
            });
            let confirmed = confirmed
                .flatten()
                .or_else(|| seen.map(|(history, finding)| self.as_seen(&history, &finding, None)));
            if let Some(failure) = confirmed {
                return Failure { shrink_timed_out, ..failure };
            }
            tried.push(history);
        }
        let mut longer = vec![&original, history];
        longer.dedup();
        longer.retain(|one| !tried.contains(one));
        let confirmed = longer
            .into_iter()
            .find_map(|one| self.confirm(target, one, cause, patience, cancelled));
        Failure { shrink_timed_out, ..confirmed.unwrap_or_else(|| self.unconfirmed()) }
    }

    /// `history` with each request sent after the last is answered, if it then fails as it did, thrice.
    fn without_races(&self, history: &History, stop: Stop<'_>) -> Option<(History, Finding)> {
        let (calm, mut runner) = (clients::without_races(history), self.target.runner());
        let alike = |other: &Finding| Cause::of(other).symptom() == self.example.cause.symptom();
        let mut run =
            || runner.run(&calm, Checker::new().stop_when(stop)).findings.into_iter().find(alike);
        let finding = run().and_then(|_| run()).and_then(|_| run())?;
        Some((calm, finding))
    }

    /// The failure of `history`, if it fails again from its saved form on a fresh subject. One
    /// failure at the first try is enough, unless the target is known to vary; otherwise failures
    /// are counted, for as long as `patience` allows.
    fn confirm(
        &self,
        target: &Target,
        history: &History,
        cause: &Cause,
        patience: Duration,
        stop: Stop<'_>,
    ) -> Option<Failure> {
        let saved = History::read_all(trace_text(history).as_bytes()).ok();
        // One that is too long to be read back is confirmed as it stands.
        let history = saved.and_then(|mut all| all.pop()).unwrap_or_else(|| history.clone());
        let alike = |other: &Finding| Cause::of(other).symptom() == cause.symptom();
        let until = match (target.is_racy(), target.varies()) {
            _ if target.counts_races() => Until::Counted,
            (true, _) => Until::Failure,
            (_, true) => Until::Steady,
            _ => Until::FailureAtOnce,
        };
        let most = match target.counts_races() && !target.varies() {
            true => RACE_TRIES,
            false => target.attempts(&history).pow(2).clamp(10, 400),
        };
        let started = Instant::now();
        let mut shared = target.counts_races().then(|| target.runner());
        let is_over = || started.elapsed() >= patience || stop();
        let (outcome, tries) = retry(most, until, &is_over, || {
            let mut fresh = target.runner();
            let runner = shared.as_mut().unwrap_or(&mut fresh);
            let verdict = runner.run(&history, Checker::new().until(&alike).stop_when(stop));
            let Some(finding) = verdict.findings.into_iter().find(alike) else { return Ok(()) };
            Err(Box::new((finding, verdict.features, runner.evidence())))
        });
        let (finding, declared, evidence) = *outcome.err()?;

        let mut needs: Features = history.ops.iter().map(Op::needs).collect();
        needs.set(Features::REFUSAL, finding.class == Class::Accepted);
        needs.set(Features::THREADS, history.ops.iter().any(Op::races));
        let mut failure = self.failure(&history, &finding, evidence);
        if cause.is_of_new_store() && self.passes_if_spared(&history, stop) {
            failure.explanation += SPARE;
        }
        let (tries, failed_tries) = (tries.made, tries.failed);
        let trace_text = text_of(&history, needs & declared);
        Some(Failure { reproduced: true, tries, failed_tries, trace_text, ..failure })
    }

    fn passes_if_spared(&self, history: &History, stop: Stop<'_>) -> bool {
        let mut spared = history.clone();
        for op in &mut spared.ops {
            if let Op::Recover(recovery) = op {
                recovery.spare_creation = true;
            }
        }
        spared != *history
            && self.target.runner().run(&spared, Checker::new().stop_when(stop)).is_clean()
    }

    /// The failure as it was first seen.
    pub(super) fn unconfirmed(&self) -> Failure {
        let (history, example) = (self.history(), &self.example);
        match &example.finding {
            Some(finding) => self.as_seen(&history, finding, example.evidence.clone()),
            None => self.blank(&history, STUCK),
        }
    }

    fn as_seen(&self, history: &History, finding: &Finding, evidence: Option<Evidence>) -> Failure {
        self.failure(&up_to(history, finding), finding, evidence)
    }

    /// The failure of `history`, which gave `finding`.
    fn failure(&self, history: &History, finding: &Finding, evidence: Option<Evidence>) -> Failure {
        let mut explanation = match self.target.ages_like_the_log() {
            true => finding.explain_ageing(history),
            false => finding.explain(history),
        };
        explanation.extend(evidence.as_ref().map(Evidence::explain));
        if self.target.earlier().is_some()
            && !history.ops.iter().take(finding.after + 1).any(Op::upgrades)
        {
            explanation += NOT_UPGRADED;
        }
        Failure { evidence, shrunk_strike: finding.strike, ..self.blank(history, &explanation) }
            .showing(finding)
    }

    fn blank(&self, history: &History, explanation: &str) -> Failure {
        let Example { cause, workload, seed, count, seeds, form, finding, .. } = &self.example;
        Failure {
            count: *count,
            seeds: seeds.clone(),
            form: form.clone(),
            found_after: finding.as_ref().map_or(0, |finding| finding.after as u64),
            known: cause.pattern(self.target.faults.is_some() || history.has_faults()),
            cause: Some(cause.clone()),
            ..Failure::unshrunk(cause.class, workload, *seed, &self.target, history, explanation)
        }
    }
}
