//! From a thousand failing seeds to a few shrunk, confirmed and explained examples.

use super::search::shrink_until;
use super::trials::{Stop, trace_text, up_to};
use crate::crash::{self, evidence::Evidence};
use crate::print::quoted;
use crate::run::examples::Example;
use crate::run::retry::{Until, retry};
use crate::{Error, Target};
use cascade_oracle::{Checker, Class, Features, Finding, History, Op};
use cascade_reports::OutDir;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// The `request` of a failure in which the log does not rebuild the result that an input records.
pub(crate) const REBUILD: &str = "rebuild";
const STUCK: &str =
    "The subject stopped answering. It runs in this process, so it was not tried again.";

/// One kind of failure, by its smallest example.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// How it fails.
    pub class: Class,
    /// For a wrong answer, the kind of request that gets it; otherwise empty.
    pub request: String,
    /// How many workloads failed in this way.
    pub count: u64,
    /// The family of the one that failed soonest.
    pub workload: String,
    /// Its seed.
    pub seed: u64,
    /// The form of the subject that it ran on, if the campaign had several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub form: Option<String>,
    /// How many operations in it failed.
    pub found_after: u64,
    /// Where the shrunk trace is, once [saved](crate::Outcome::save_traces).
    pub trace: Option<PathBuf>,
    /// Its number of operations, after `open`.
    pub trace_ops: u64,
    /// Whether that trace failed again when read back and run on a fresh subject.
    pub reproduced: bool,
    /// How many times it was run for that, and how many of those failed.
    #[serde(default)]
    pub(crate) tries: u64,
    #[serde(default)]
    pub(crate) failed_tries: u64,
    /// Whether the shrinking ran out of time, so that a shorter trace may well exist.
    #[serde(default)]
    pub shrink_timed_out: bool,
    /// The position among the outcome's failures of a shorter one whose trace is like this one's.
    #[serde(default)]
    pub like: Option<usize>,
    /// The shrunk history, what was expected and what came, and the life of the handle or key.
    pub explanation: String,
    /// For a crash, the file calls before it and the files that it left.
    #[serde(rename = "scene", default, skip_serializing_if = "Option::is_none")]
    pub(crate) evidence: Option<Evidence>,
    /// The arguments that name the subject to `cascade`.
    pub(crate) subject_args: Option<Vec<String>>,
    /// The trace itself, so that a result file is enough to merge from.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(crate) trace_text: String,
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

/// An example, and where it came from.
pub(crate) struct Case {
    pub(crate) example: Example,
    pub(crate) target: Target,
    /// Called only when it is needed, since a few long histories would fill the memory.
    pub(crate) history: Box<dyn Fn(&Example) -> History + Send + Sync>,
}

impl Case {
    /// Shrinks the example for at most `limit`, and confirms it from its saved form. If the shrunk
    /// history does not fail again, the original stands.
    pub(super) fn investigate(&self, limit: Duration, cancelled: Stop<'_>) -> Failure {
        let Some(finding) = &self.example.finding else { return self.unconfirmed() };
        let (target, history) = (&self.target, &(self.history)(&self.example));
        let (original, started) = (up_to(history, finding), Instant::now());
        let bounded = started.checked_add(limit).map(|deadline| target.until(deadline));
        let stop = || cancelled() || started.elapsed() >= limit;
        let shrunk = match (finding.class, &finding.request) {
            // A hang in `open` leaves nothing to remove, and each try would wait for the timeout.
            (Class::Hang, Op::Open(_)) => original.clone(),
            _ => shrink_until(bounded.as_ref().unwrap_or(target), history, finding, &stop),
        };
        let shrink_timed_out = started.elapsed() >= limit;

        let mut candidates = vec![&shrunk, &original, history];
        candidates.dedup();
        let patience = limit.max(Duration::from_secs(3)) / 3;
        let confirmed =
            candidates.into_iter().find_map(|one| self.confirm(one, patience, cancelled));
        Failure { shrink_timed_out, ..confirmed.unwrap_or_else(|| self.unconfirmed()) }
    }

    /// The failure of `history`, if it fails again from its saved form on a fresh subject. One
    /// failure at the first try is enough, unless the target is known to vary; otherwise failures
    /// are counted, for as long as `patience` allows.
    fn confirm(&self, history: &History, patience: Duration, stop: Stop<'_>) -> Option<Failure> {
        let saved = History::read_all(trace_text(history).as_bytes()).ok();
        // One that is too long to be read back is confirmed as it stands.
        let history = saved.and_then(|mut all| all.pop()).unwrap_or_else(|| history.clone());
        let (target, kind) = (&self.target, self.example.finding.as_ref()?.kind());
        let alike = |other: &Finding| other.kind() == kind;
        let until = match (target.is_racy(), target.varies()) {
            (true, _) => Until::Failure,
            (_, true) => Until::Spent,
            _ => Until::FailureAtOnce,
        };
        let (most, started) = (target.attempts().pow(2).max(10), Instant::now());
        let is_over = || started.elapsed() >= patience || stop();
        let (outcome, tries) = retry(most, until, &is_over, || {
            let mut runner = target.runner();
            let verdict = runner.run(&history, Checker::new().until(&alike).stop_when(stop));
            let Some(finding) = verdict.findings.into_iter().find(alike) else { return Ok(()) };
            let evidence = runner.subject.as_deref_mut().and_then(crash::evidence);
            Err(Box::new((finding, verdict.features, evidence)))
        });
        let (finding, declared, evidence) = *outcome.err()?;

        let mut needs: Features = history.ops.iter().map(Op::needs).collect();
        needs.set(Features::REFUSAL, finding.class == Class::Accepted);
        let mut explanation = self.explain(&finding, &history);
        explanation.extend(evidence.as_ref().map(Evidence::explain));
        Some(Failure {
            reproduced: true,
            tries: tries.made,
            failed_tries: tries.failed,
            evidence,
            trace_text: text_of(&history, needs & declared),
            ..self.failure(&history, &explanation)
        })
    }

    /// The failure as it was first seen.
    pub(super) fn unconfirmed(&self) -> Failure {
        let history = (self.history)(&self.example);
        let Some(finding) = &self.example.finding else { return self.failure(&history, STUCK) };
        let original = up_to(&history, finding);
        self.failure(&original, &self.explain(finding, &original))
    }

    fn explain(&self, finding: &Finding, history: &History) -> String {
        match self.target.ages_like_the_log() {
            true => finding.explain_ageing(history),
            false => finding.explain(history),
        }
    }

    fn failure(&self, history: &History, explanation: &str) -> Failure {
        let Example { workload, seed, count, form, finding, .. } = &self.example;
        let (class, request) = finding.as_ref().map_or((Class::Hang, ""), Finding::kind);
        Failure {
            request: request.into(),
            count: *count,
            form: form.clone(),
            found_after: finding.as_ref().map_or(0, |finding| finding.after as u64),
            ..Failure::unshrunk(class, workload, *seed, &self.target, history, explanation)
        }
    }
}

impl Failure {
    pub(crate) fn unshrunk(
        class: Class,
        workload: &str,
        seed: u64,
        target: &Target,
        history: &History,
        explanation: &str,
    ) -> Self {
        Self {
            class,
            request: String::new(),
            count: 1,
            workload: workload.into(),
            seed,
            form: None,
            found_after: 0,
            trace: None,
            trace_ops: history.ops.len() as u64,
            reproduced: false,
            tries: 0,
            failed_tries: 0,
            shrink_timed_out: false,
            like: None,
            explanation: explanation.into(),
            evidence: None,
            subject_args: target.args(),
            trace_text: trace_text(history),
        }
    }

    pub(crate) fn kind(&self) -> (Class, &str) {
        (self.class, &self.request)
    }

    /// Adds the count of `other` if that is of the same kind, and returns whether it is.
    pub(crate) fn absorb(&mut self, other: &Self) -> bool {
        let is_alike = self.kind() == other.kind();
        if is_alike {
            self.count = self.count.saturating_add(other.count);
        }
        is_alike
    }

    /// The history in its trace, unless that cannot be read back.
    pub(crate) fn history(&self) -> Option<History> {
        History::read_all(self.trace_text.as_bytes()).ok()?.pop()
    }

    pub(crate) fn is_racy(&self) -> bool {
        self.subject_args.iter().flatten().any(|arg| arg == "--readers")
    }

    /// The same order as an example's rank, so that merged shards pick the single run's example.
    pub(crate) fn rank(&self) -> (bool, u64, u64, &str, Option<&str>) {
        (self.is_racy(), self.found_after, self.seed, &self.workload, self.form.as_deref())
    }

    pub(crate) fn save_trace(&mut self, out: &OutDir) -> Result<(), Error> {
        if !self.trace_text.is_empty() {
            // Named by content, so that one run never overwrites another's evidence.
            let hash = crc32fast::hash(self.trace_text.as_bytes());
            let name = format!("failures/{}-{hash:08x}.jsonl", self.class);
            let trace = self.trace.insert(out.write(&name, &self.trace_text)?);
            self.evidence.iter_mut().try_for_each(|evidence| evidence.save(trace))?;
        }
        Ok(())
    }

    /// The shell command that reproduces it, once its trace is saved and if `cascade` knows the
    /// subject.
    pub fn command(&self) -> Option<String> {
        let trace = self.trace.as_ref()?.to_string_lossy();
        let trace = if trace.starts_with('-') { format!("./{trace}").into() } else { trace };
        let subject = self.subject_args.as_ref()?.iter().map(String::as_str);
        let words = ["cascade", "replay", &trace].into_iter().chain(subject);
        Some(words.map(quoted).collect::<Vec<_>>().join(" "))
    }
}
