//! A campaign's outcome as a report, with the result file beside it.

use crate::campaign::profile::{CLOCK_COST, Profile};
use crate::{Error, Outcome, results};
use cascade_reports::{Axis, Chart, Distribution, OutDir, Report, Section, Table, Verdict, row};
use std::path::PathBuf;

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
        out.write(&self.shard.file_name(), format!("{}\n", results::stamp(Self::KIND, self)))?;

        let sentence = [self.sentence()].into_iter().chain(self.caveats()).map(|line| line + ".");
        let verdict = Verdict::new(self.is_clean(), sentence.collect::<Vec<_>>().join(" "))
            .figure("Workloads", self.tally.workloads)
            .figure("Operations", self.tally.operations)
            .figure("Answers checked", self.tally.checks)
            .figure("Anomalies", self.tally.anomalies.total())
            .timed_figure("Seconds", self.seconds);
        let replayed = self.plan.end_seed.is_none() && self.plan.seconds.is_none();
        let report = Report::new(format!("Verification of {}", self.plan.subject), verdict)
            .subjects(SUBJECTS)
            .seeds(if replayed { "none".into() } else { self.plan.seeds() })
            .sections(self.failure_section())
            .sections(extra)
            .section(self.coverage_section())
            .sections(
                self.sums.profile.iter().flat_map(|profile| profile.sections(&self.plan.subject)),
            );
        Ok(report.write(out)?)
    }

    fn failure_section(&self) -> Option<Section> {
        let section = self.failures.iter().fold(Section::new("Failures"), |section, failure| {
            // With the path as seen from the report's own folder, wherever that is moved to.
            let mut local = failure.clone();
            local.trace = failure
                .trace
                .as_ref()
                .and_then(|path| path.file_name())
                .map(|name| PathBuf::from("failures").join(name));
            let command = local.command().map(|command| format!("\nreplay    {command}"));
            section.failure(
                failure.heading(),
                failure.explanation.clone() + &command.unwrap_or_default(),
            )
        });
        (!self.failures.is_empty()).then_some(section)
    }

    fn coverage_section(&self) -> Section {
        let columns = [
            "workload",
            "runs",
            "failed",
            "operations",
            "checks",
            "dangling",
            "stale",
            "corrupt",
            "skewed",
        ];
        let counts = self.rows().map(|(name, tally)| {
            let wrong = tally.anomalies;
            row![
                name,
                tally.workloads,
                tally.failed,
                tally.operations,
                tally.checks,
                wrong.dangling,
                wrong.stale,
                wrong.corrupt,
                wrong.skewed
            ]
        });
        let reached = self.sums.reached.iter().map(|(name, &count)| row![name.as_str(), count]);
        Section::new("What was checked")
            .text(format!("Fingerprint {:016x}.", self.sums.fingerprint))
            .table(Table::new("Workloads", columns).rows(counts).csv("workloads"))
            .table(
                Table::new("Situations reached", ["situation", "times"])
                    .rows(reached)
                    .csv("reached")
                    .collapsed(),
            )
    }
}

impl Profile {
    /// The distributions that there are samples for.
    pub(crate) fn sections(&self, subject: &str) -> Vec<Section> {
        self.latency_section().into_iter().chain(self.fragmentation_section(subject)).collect()
    }

    fn latency_section(&self) -> Option<Section> {
        let caption =
            "Each line is the time within which that share of one kind of request was answered.";
        let empty = Distribution::new(
            "latency_percentiles",
            "Latency by request",
            caption,
            Axis::log("Latency").unit("ns"),
        )
        .timed();
        let latency = self
            .latency
            .iter()
            .fold(empty, |chart, (kind, samples)| chart.series(kind, &samples.0));
        let method = format!(
            "Requests are timed one at a time, including the building of the reply. Reading the clock costs {} ns here \
             (the median of 10,001 empty intervals), and that is subtracted from each sample. Hot, cold and folding follow \
             the ageing rule for the history's capacity and block size. Other workers run meanwhile, so the tails include \
             the scheduler.",
            *CLOCK_COST
        );
        (!self.latency.is_empty())
            .then(|| Section::new("Latency").text(method).distribution(latency))
    }

    fn fragmentation_section(&self, subject: &str) -> Option<Section> {
        let ratio = || Axis::linear("Index pieces per handle");
        let caption = "The index's final size relative to the history, across workloads; 1 means that nothing coalesced.";
        let across =
            Distribution::new("fragmentation", "Fragmentation across seeds", caption, ratio());
        let points = self.timeline.iter().zip(0..).filter(|(point, _)| point.1 > 0);
        let points = points.map(|(&(sum, count), scale)| {
            (libm::exp2(f64::from(scale)), sum as f64 / count as f64 / 1000.0)
        });
        let caption = "The mean over all readings taken between each power of two and the next. It falls as folds coalesce runs.";
        let over_time = Chart::lines("fragmentation_over_time", "Fragmentation over time", caption)
            .x(Axis::log("Position in the history").unit("operations"))
            .y(ratio())
            .series(subject, points);
        let mut section = Section::new("Fragmentation")
            .distribution(across.series(subject, &self.fragmentation.0).divided_by(1000.0));
        if !self.timeline.is_empty() {
            section = section.chart(over_time);
        }
        if !self.run_lengths.0.is_empty() {
            let caption = "How many consecutive handles share one digest, over all runs at the end of each workload.";
            let runs = Distribution::new(
                "run_lengths",
                "Run lengths",
                caption,
                Axis::log("Run length").unit("handles"),
            );
            section = section.distribution(runs.series(subject, &self.run_lengths.0));
        }
        (!self.fragmentation.0.is_empty()).then_some(section)
    }
}
