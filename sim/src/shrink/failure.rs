//! One cause of failure, with its shrunk example.

use super::trials::trace_text;
use crate::crash::evidence::Evidence;
use crate::print::quoted;
use crate::run::cause::Cause;
use crate::run::examples::Seed;
use crate::{Error, Target};
use cascade_oracle::{Class, Finding, History, Strike, Witness};
use cascade_reports::OutDir;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::path::PathBuf;

/// The `request` of a failure in which the log does not rebuild the result that an input records.
pub(crate) const REBUILD: &str = "rebuild";

/// One cause of failure, by its smallest example.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// How it fails.
    pub class: Class,
    /// For a wrong answer, the kind of request that gets it; otherwise empty.
    pub request: String,
    /// For a failure of isolation or linearizability, its usual name, such as `write-skew`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub anomaly: Option<String>,
    /// How many workloads failed in this way.
    pub count: u64,
    /// Each of them.
    #[serde(default)]
    pub(crate) seeds: BTreeSet<Seed>,
    /// What they have in common. Early result files have only the class and the request.
    #[serde(default)]
    pub(crate) cause: Option<Cause>,
    /// The pattern with which [`Target::known`] passes over this failure, and no other.
    #[serde(default)]
    pub known: String,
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
    /// The fault in the shrunk trace, which may be plainer than the cause's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) shrunk_strike: Option<Strike>,
    /// For a crash, the file calls before it and the files that it left.
    #[serde(rename = "scene", default, skip_serializing_if = "Option::is_none")]
    pub(crate) evidence: Option<Evidence>,
    /// With several clients, the calls that show it.
    #[serde(rename = "clients", default, skip_serializing_if = "Option::is_none")]
    pub(crate) witness: Option<Witness>,
    /// Where their whole history is, once saved. `cascade check` judges it again.
    #[serde(rename = "history", default, skip_serializing_if = "Option::is_none")]
    pub(crate) recorded: Option<PathBuf>,
    /// The arguments that name the subject to `cascade`.
    pub(crate) subject_args: Option<Vec<String>>,
    /// The trace itself, so that a result file is enough to merge from.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(crate) trace_text: String,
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
        let (trace_ops, subject_args, trace_text) =
            (history.ops.len() as u64, target.args(), trace_text(history));
        Self {
            trace_ops,
            subject_args,
            trace_text,
            ..Self::bare(class, workload, seed, explanation)
        }
    }

    fn bare(class: Class, workload: &str, seed: u64, explanation: &str) -> Self {
        Self {
            class,
            request: String::new(),
            anomaly: None,
            witness: None,
            recorded: None,
            count: 1,
            seeds: BTreeSet::new(),
            cause: None,
            known: String::new(),
            shrunk_strike: None,
            workload: workload.into(),
            seed,
            form: None,
            found_after: 0,
            trace: None,
            trace_ops: 0,
            reproduced: false,
            tries: 0,
            failed_tries: 0,
            shrink_timed_out: false,
            like: None,
            explanation: explanation.into(),
            evidence: None,
            subject_args: None,
            trace_text: String::new(),
        }
    }

    /// The same, with what `finding` says of itself.
    pub(crate) fn showing(self, finding: &Finding) -> Self {
        let ((class, request), anomaly) = (finding.kind(), finding.anomaly.map(String::from));
        let request = if anomaly.is_some() { String::new() } else { request.into() };
        Self { class, request, anomaly, witness: finding.witness.as_deref().cloned(), ..self }
    }

    /// A finding in the recorded history called `name`, which has no trace.
    pub(crate) fn of_recorded(name: &str, finding: &Finding, cause: Cause) -> Self {
        let explanation = finding.explain_calls(&[]).unwrap_or_default();
        let blank = Self::bare(finding.class, name, 0, &explanation).showing(finding);
        Self { cause: Some(cause), found_after: finding.after as u64, reproduced: true, ..blank }
    }

    pub(crate) fn cause(&self) -> Cause {
        self.cause.clone().unwrap_or_else(|| Cause::plain(self.class, &self.request))
    }

    /// Adds the workloads of `other` if that has the same cause, and returns whether it has.
    pub(crate) fn absorb(&mut self, other: &Self) -> bool {
        let is_alike = self.cause() == other.cause();
        if is_alike {
            self.count = self.count.saturating_add(other.count);
            self.seeds.extend(other.seeds.iter().cloned());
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
            if let Some(witness) =
                self.witness.as_ref().filter(|witness| !witness.history.is_empty())
            {
                self.recorded =
                    Some(out.write(&name.replace(".jsonl", ".history"), &*witness.history)?);
            }
        }
        Ok(())
    }

    /// The shell command that reproduces it, once its trace is saved and if `cascade` knows the
    /// subject.
    pub fn command(&self) -> Option<String> {
        self.command_to("replay")
    }

    /// The same for any subcommand that takes a trace.
    pub(crate) fn command_to(&self, subcommand: &str) -> Option<String> {
        let trace = self.trace.as_ref()?.to_string_lossy();
        let trace = if trace.starts_with('-') { format!("./{trace}").into() } else { trace };
        let subject = self.subject_args.as_ref()?.iter().map(String::as_str);
        let words = ["cascade", subcommand, &trace].into_iter().chain(subject);
        Some(words.map(quoted).collect::<Vec<_>>().join(" "))
    }
}
