//! A campaign's outcome as a report, and the sections that every kind of report shares.

use super::fragmentation::fragmentation_section;
use super::latency::{BESIDE_OTHERS, latency_section};
use super::summary::{ANOMALIES, anomalies};
use crate::{Error, Failure, Outcome, Tally};
use cascade_reports::{Cell, OutDir, Report, Section, Table, Verdict, row};
use std::path::{Path, PathBuf};

/// The order that gives each subject its colour in every report. The first seven are the most
/// distinct, so they go to those that most often share a chart.
pub(crate) const SUBJECTS: [&str; 9] = [
    "cascade",
    "cascade-paper",
    "treap",
    "hash-spine",
    "flat",
    "naive-tier",
    "forward-tier",
    "persistent-map",
    "disk",
];

impl Outcome {
    /// Writes the failures' traces, the result file that [`merge`](Self::merge) reads, and the
    /// report. Returns the path of the page.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn write(&mut self, out: &OutDir) -> Result<PathBuf, Error> {
        self.write_with(out, None)
    }

    pub(crate) fn write_with(
        &mut self,
        out: &OutDir,
        extra: Option<Section>,
    ) -> Result<PathBuf, Error> {
        self.save_traces(out)?;
        out.write(&self.shard.file_name(), format!("{}\n", self.stamped()))?;

        let sentence = [self.sentence() + "."].into_iter().chain(self.caveats());
        let named = self.failures.iter().filter(|failure| failure.anomaly.is_some());
        let verdict = Verdict::new(self.is_clean(), sentence.collect::<Vec<_>>().join(" "))
            .stopped(self.is_clean() && !self.passed())
            .figure("Workloads", self.tally.workloads)
            .figure("Operations", self.tally.operations)
            .figure("Answers checked", self.tally.checks)
            .figure(
                "Anomalies",
                self.tally.anomalies.total() + named.map(|one| one.count).sum::<u64>(),
            )
            .timed_figure("Seconds", self.seconds);
        let subject = self.plan.subject.as_str();
        let profiles: Vec<_> = self.sums.profile.iter().map(|profile| (subject, profile)).collect();
        let failures = self.groups().flat_map(|(head, alike)| {
            let alike = alike.into_iter().map(|one| (format!("Alike: {}", one.heading()), one));
            [(head.heading(), head)].into_iter().chain(alike)
        });
        let report = Report::new(format!("Verification of {subject}"), verdict)
            .subjects(SUBJECTS)
            .seeds(if self.is_generated() { self.plan.seeds() } else { "none".into() })
            .varying_file(self.shard.file_name())
            .sections(failure_section(failures))
            .sections(extra)
            .sections(self.client_section())
            .sections(crate::crash::report::section(&self.sums))
            .section(self.coverage_section())
            .sections(latency_section(&profiles, BESIDE_OTHERS))
            .sections(fragmentation_section(&profiles, None));
        Ok(report.write(out)?)
    }

    fn coverage_section(&self) -> Section {
        let counts = |title, first, rows: Vec<(&str, Tally)>| {
            let columns = [first, "runs", "failed", "operations", "checks"];
            let rows = rows.into_iter().map(|(name, tally)| {
                let counts =
                    row![name, tally.workloads, tally.failed, tally.operations, tally.checks];
                counts.into_iter().chain(anomalies(&tally).map(Cell::from)).collect()
            });
            Table::new(title, columns.into_iter().chain(ANOMALIES)).rows(rows)
        };
        let mut section = Section::new("What was checked")
            .text(format!("Fingerprint {:016x}.", self.sums.fingerprint));
        if !self.sums.by_form.is_empty() {
            section = section.table(counts("Forms", "form", self.form_rows()).csv("forms"));
        }
        let reached = self.sums.reached.iter().map(|(name, &count)| row![name.as_str(), count]);
        let reached = Table::new("Situations reached", ["situation", "times"]).rows(reached);
        section = section.table(counts("Workloads", "workload", self.rows()).csv("workloads"));
        if !self.sums.largest.is_empty() {
            let sizes = self.sums.largest.iter().map(|(name, &size)| row![name.as_str(), size]);
            let sizes =
                Table::new("The most in any one workload", ["quantity", "most"]).rows(sizes);
            section = section.table(sizes.csv("largest"));
        }
        section.table(reached.csv("reached").collapsed())
    }
}

/// The failures under their headings, if there are any.
pub(crate) fn failure_section<'a>(
    failures: impl Iterator<Item = (String, &'a Failure)>,
) -> Option<Section> {
    failures.zip(1..).fold(None, |section, ((heading, failure), number)| {
        // With the paths as seen from the report's own folder, wherever that is moved to.
        let relative = |path: &mut PathBuf| {
            *path = Path::new("failures").join(path.file_name().unwrap_or_default())
        };
        let mut failure = failure.clone();
        let folder = failure.evidence.as_mut().and_then(|evidence| evidence.folder.as_mut());
        failure.trace.iter_mut().chain(&mut failure.recorded).chain(folder).for_each(relative);
        let section = section.unwrap_or_else(|| Section::new("Failures"));
        let text = [vec![failure.explanation.clone()], failure.closing_lines()].concat().join("\n");
        let calls = failure.evidence.as_ref().and_then(|evidence| evidence.timeline(number));
        let section = failure
            .interleaving(number)
            .into_iter()
            .fold(section.failure(heading, text), Section::interleaving);
        Some(calls.into_iter().fold(section, Section::timeline))
    })
}
