//! An outcome in words. The terminal, the page, JUnit and Markdown all say these same sentences.

use crate::print::{counted, grouped, inline, mark};
use crate::{Failure, Outcome, Tally, crash};
use std::collections::BTreeMap;

/// The names of the columns that [`anomalies`] fills.
pub(super) const ANOMALIES: [&str; 4] = ["dangling", "stale", "corrupt", "skewed"];

pub(super) fn anomalies(Tally { anomalies, .. }: &Tally) -> [u64; 4] {
    [anomalies.dangling, anomalies.stale, anomalies.corrupt, anomalies.skewed]
}

fn in_order<'a>(names: &'a [String], counts: &BTreeMap<String, Tally>) -> Vec<(&'a str, Tally)> {
    names.iter().filter_map(|name| Some((name.as_str(), *counts.get(name)?))).collect()
}

impl Outcome {
    /// The word that the verdict starts with.
    pub(crate) fn mark(&self) -> &'static str {
        mark(self.is_clean(), self.is_cut_short(), self.passed())
    }

    /// The verdict, in one sentence.
    pub(crate) fn sentence(&self) -> String {
        let Tally { workloads, failed, anomalies, .. } = self.tally;
        let mut all = match workloads {
            0 if self.tally.checks > 0 => "part of a workload".into(),
            _ => counted(workloads, if self.plan.recorded { "file" } else { "workload" }),
        };
        if self.sums.by_form.len() > 1 {
            all += &format!(" over {} forms", self.sums.by_form.len());
        }
        if !self.sums.crashes.is_empty() {
            all +=
                &crash::report::extent(&self.sums.crashes, self.plan.faults.as_ref(), failed > 0);
        }
        let (unmet, unreached) = (self.unmet(), self.unreached());
        let mut verdict = if failed > 0 {
            let wrong =
                self.anomaly_names().unwrap_or_else(|| counted(anomalies.total(), "wrong answer"));
            format!("{} of {all} failed, with {wrong}", grouped(failed))
        } else if !unmet.is_empty() {
            format!("could not check what was required: {}", unmet.join(", "))
        } else if !unreached.is_empty() {
            format!("the campaign never reached: {}", unreached.join("; "))
        } else if !self.unproven.is_empty() && self.is_generated() {
            format!("no verdict from {all}")
        } else if !self.unproven.is_empty() {
            format!("{} could not be checked", counted(self.unproven.len() as u64, "input"))
        } else if self.sums.known.is_empty() {
            format!("no anomalies in {all}{}", self.client_claim())
        } else {
            format!("no new failures in {all}")
        };
        if let Some(earlier) = &self.plan.upgrade_from {
            verdict += &format!(", with {} from {earlier}", counted(self.sums.upgraded, "upgrade"));
        }
        if !self.sums.known.is_empty() {
            let known = counted(self.sums.known.values().sum(), "known failure");
            verdict += &format!(", passing over {known}");
        }
        if !self.plan.without.is_empty() {
            verdict += &format!(", without {}", self.plan.without.join(", "));
        }
        inline(&format!("{}: {verdict}", self.plan.subject))
    }

    /// Each workload's counts, in the order of the plan.
    pub(crate) fn rows(&self) -> Vec<(&str, Tally)> {
        in_order(&self.plan.workloads, &self.sums.by_workload)
    }

    /// Each form's counts, if there are several.
    pub(crate) fn form_rows(&self) -> Vec<(&str, Tally)> {
        in_order(&self.plan.forms, &self.sums.by_form)
    }

    /// Each failure that is like no shorter one, with those that are like it.
    pub(crate) fn groups(&self) -> impl Iterator<Item = (&Failure, Vec<&Failure>)> {
        let heads = self.failures.iter().enumerate().filter(|(_, one)| one.like.is_none());
        heads.map(|(at, head)| {
            (head, self.failures.iter().filter(|other| other.like == Some(at)).collect())
        })
    }

    /// What the verdict does not cover, in sentences.
    pub(crate) fn caveats(&self) -> Vec<String> {
        let (plan, sums) = (&self.plan, &self.sums);
        let list = |label: &str, names: Vec<&str>| {
            (!names.is_empty()).then(|| format!("{label}: {}", names.join(", ")))
        };
        let lacking = sums.unchecked.iter().filter(|name| !plan.without.contains(name));
        // Only a clean, generated run should use every feature: a recording need not, and a failure
        // may end a history early.
        let idle = sums.declared.difference(&sums.checked);
        let idle = idle.filter(|_| self.is_generated() && self.is_clean());
        let untried = plan.forms.iter().filter(|form| !sums.by_form.contains_key(*form));
        let known = plan.known.iter().map(|pattern| match sums.known.get(pattern) {
            Some(&count) => {
                format!("Passed over as known, in {}: {pattern}", counted(count, "workload"))
            }
            None => format!("Never met, though given as known: {pattern}"),
        });
        let caveats = [
            list("Unchecked, as the subject lacks them", lacking.map(String::as_str).collect()),
            list("Left out on request", plan.without.iter().map(String::as_str).collect()),
            list("Declared, but not put to the test", idle.map(String::as_str).collect()),
            list("Required, but not checked", self.unmet()).filter(|_| self.tally.failed > 0),
            list("Forms not tried", untried.map(String::as_str).collect())
                .filter(|_| self.shard.is_whole() && self.is_clean()),
            (self.tally.skipped > 0).then(|| {
                let skipped = counted(self.tally.skipped, "operation");
                format!("Skipped {skipped}, for an unchecked feature or an unknown token, cursor or query")
            }),
            (sums.sampled > 0).then(|| {
                let some = counted(sums.sampled, "workload");
                format!("The audit of {some} read only a sample at each of many tokens or cursors, or listed many keys and read only a sample singly")
            }),
            (!self.shard.is_whole()).then(|| format!("This is shard {} only", self.shard)),
            self.stopped.as_ref().map(|why| format!("Stopped early: {why}")),
        ];
        let unproven = self.unproven.iter().map(|why| format!("Not checked: {why}"));
        let faults = plan.faults.iter().flat_map(|faults| crash::report::caveats(sums, faults));
        let all = caveats
            .into_iter()
            .flatten()
            .chain(self.client_caveats())
            .chain(faults)
            .chain(known)
            .chain(unproven);
        let ended = |line: String| if line.ends_with(['.', '?']) { line } else { line + "." };
        all.chain(self.warnings.iter().cloned()).map(|line| ended(inline(&line))).collect()
    }
}
