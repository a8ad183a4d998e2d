//! From a thousand failing seeds to a few shrunk, confirmed and explained examples.

use super::search::{shrink_until, up_to};
use crate::harness::run::suspects::Lead;
use crate::{Error, Target};
use cascade_oracle::{Checker, Class, Finding, History};
use cascade_reports::OutDir;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::time::{Duration, Instant};

/// Stands for the request in a failure that only the input's own record shows.
pub(crate) const REBUILD: &str = "rebuild";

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
    /// How many operations in it failed.
    pub found_after: u64,
    /// Where the shrunk trace is, once [saved](Outcome::save_traces).
    pub trace: Option<PathBuf>,
    /// Its number of operations, after `open`.
    pub trace_ops: u64,
    /// Whether that trace failed again when read back and run on a fresh subject.
    pub reproduced: bool,
    /// The shrunk history, what was expected and what came, and the life of the handle.
    pub explanation: String,
    /// The arguments that name the subject to `cascade`.
    pub(crate) subject_args: Option<Vec<String>>,
    /// The trace itself, so that a result file is enough to merge from.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(crate) trace_text: String,
}

fn text_of(history: &History) -> String {
    let mut bytes = Vec::new();
    history.write(&mut bytes).expect("writing to memory cannot fail");
    String::from_utf8(bytes).expect("JSON is UTF-8")
}

impl Lead {
    /// Shrinks the example, and confirms it from its saved form. If the shrunk history does not
    /// fail again, the original stands.
    pub(crate) fn investigate(
        self,
        target: &Target,
        history: &History,
        limit: Duration,
        cancelled: &dyn Fn() -> bool,
    ) -> Failure {
        let Some(finding) = &self.finding else {
            let explanation = "The subject stopped answering. It runs in this process, so it was not tried again.";
            return Failure {
                count: self.count,
                ..Failure::unshrunk(
                    Class::Hang,
                    &self.workload,
                    self.seed,
                    target,
                    history,
                    explanation,
                )
            };
        };
        let alike = |other: &Finding| other.kind() == finding.kind();
        let confirm = |history: &History| {
            let saved = History::read_all(text_of(history).as_bytes()).ok()?.pop()?;
            let checker = || Checker::new().until(&alike).stop_when(cancelled);
            let mut verdicts = (0..target.attempts() * target.attempts())
                .map(|_| target.runner().run(&saved, checker()));
            let again = verdicts.find_map(|verdict| verdict.findings.into_iter().find(&alike))?;
            Some((saved, again))
        };
        let started = Instant::now();
        let shrunk =
            shrink_until(target, history, finding, &|| cancelled() || started.elapsed() > limit);
        let original = up_to(history, finding);
        let confirmed =
            confirm(&shrunk).or_else(|| confirm(&original)).or_else(|| confirm(history));
        let reproduced = confirmed.is_some();
        let (trace, shown) = confirmed.unwrap_or((original, finding.clone()));
        Failure {
            request: finding.kind().1.into(),
            count: self.count,
            found_after: finding.after as u64,
            reproduced,
            ..Failure::unshrunk(
                finding.class,
                &self.workload,
                self.seed,
                target,
                &trace,
                &shown.explain(&trace),
            )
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
            found_after: 0,
            trace: None,
            trace_ops: history.ops.len() as u64,
            reproduced: false,
            explanation: explanation.into(),
            subject_args: target.args().map(<[_]>::to_vec),
            trace_text: text_of(history),
        }
    }

    pub(crate) fn rank(&self) -> (u64, u64, &str) {
        (self.found_after, self.seed, &self.workload)
    }

    pub(crate) fn save_trace(&mut self, out: &OutDir) -> Result<(), Error> {
        if !self.trace_text.is_empty() {
            // Named by content, so that one run never overwrites another's evidence.
            let hash = crc32fast::hash(self.trace_text.as_bytes());
            let name = format!("failures/{}-{hash:08x}.jsonl", self.class);
            self.trace = Some(out.write(&name, &self.trace_text)?);
        }
        Ok(())
    }

    /// The shell command that reproduces it, once its trace is saved and if `cascade` knows the
    /// subject.
    pub fn command(&self) -> Option<String> {
        let trace = self.trace.as_ref()?.to_string_lossy();
        let words = ["cascade", "replay", &trace]
            .into_iter()
            .chain(self.subject_args.as_ref()?.iter().map(String::as_str));
        shlex::try_join(words).ok()
    }
}
