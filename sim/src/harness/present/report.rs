//! A campaign's outcome as a report, and the sections that every kind of report shares.

use crate::harness::run::profile::{CLOCK_COST, Profile, Samples};
use crate::{Error, Failure, Outcome, Tally};
use cascade_reports::{Axis, Chart, Distribution, OutDir, Report, Section, Table, Verdict, row};
use hdrhistogram::Histogram;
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

/// How latencies are taken unless they are an experiment of their own.
pub(crate) const BESIDE_OTHERS: &str =
    "Other workers run meanwhile, so the tails include the scheduler.";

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

        let sentence = [self.sentence()].into_iter().chain(self.caveats()).map(|line| line + ".");
        let verdict = Verdict::new(self.is_clean(), sentence.collect::<Vec<_>>().join(" "))
            .stopped(self.is_clean() && !self.passed())
            .figure("Workloads", self.tally.workloads)
            .figure("Operations", self.tally.operations)
            .figure("Answers checked", self.tally.checks)
            .figure("Anomalies", self.tally.anomalies.total())
            .timed_figure("Seconds", self.seconds);
        let replayed = self.plan.end_seed.is_none() && self.plan.seconds.is_none();
        let subject = self.plan.subject.as_str();
        let profiles: Vec<_> = self.sums.profile.iter().map(|profile| (subject, profile)).collect();
        let failures = self.groups().flat_map(|(head, alike)| {
            let alike = alike.into_iter().map(|one| (format!("Alike: {}", one.heading()), one));
            [(head.heading(), head)].into_iter().chain(alike)
        });
        let report = Report::new(format!("Verification of {subject}"), verdict)
            .subjects(SUBJECTS)
            .seeds(if replayed { "none".into() } else { self.plan.seeds() })
            .varying_file(self.shard.file_name())
            .sections(failure_section(failures))
            .sections(extra)
            .section(self.coverage_section())
            .sections(latency_section(&profiles, BESIDE_OTHERS))
            .sections(fragmentation_section(&profiles));
        Ok(report.write(out)?)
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
        let counts = |(name, tally): (&str, Tally)| {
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
        };
        let reached = self.sums.reached.iter().map(|(name, &count)| row![name.as_str(), count]);
        let mut section = Section::new("What was checked")
            .text(format!("Fingerprint {:016x}.", self.sums.fingerprint));
        if !self.sums.by_form.is_empty() {
            let forms =
                Table::new("Forms", ["form"].into_iter().chain(columns.into_iter().skip(1)));
            section = section.table(forms.rows(self.form_rows().map(counts)).csv("forms"));
        }
        section
            .table(Table::new("Workloads", columns).rows(self.rows().map(counts)).csv("workloads"))
            .table(
                Table::new("Situations reached", ["situation", "times"])
                    .rows(reached)
                    .csv("reached")
                    .collapsed(),
            )
    }
}

/// The failures under their headings, if there are any.
pub(crate) fn failure_section<'a>(
    failures: impl Iterator<Item = (String, &'a Failure)>,
) -> Option<Section> {
    failures.fold(None, |section, (heading, failure)| {
        // With the path as seen from the report's own folder, wherever that is moved to.
        let name = failure.trace.as_ref().and_then(|path| path.file_name());
        let trace = name.map(|name| PathBuf::from("failures").join(name));
        let command = Failure { trace, ..failure.clone() }.command();
        let command = command.map(|command| format!("\nreplay    {command}")).unwrap_or_default();
        let section = section.unwrap_or_else(|| Section::new("Failures"));
        Some(section.failure(heading, failure.explanation.clone() + &command))
    })
}

/// One chart of all requests for one subject, or a chart for each request to compare several.
pub(crate) fn latency_section(profiles: &[(&str, &Profile)], conditions: &str) -> Option<Section> {
    let blank = |name: &str, title: &str, caption: &str| {
        Distribution::new(name, title, caption, Axis::log("Latency").unit("ns")).timed()
    };
    let mut charts = std::collections::BTreeMap::new();
    for (subject, profile) in profiles {
        for (kind, Samples(samples)) in &profile.latency {
            let (chart, series) =
                if profiles.len() == 1 { ("", kind.as_str()) } else { (kind.as_str(), *subject) };
            charts.entry(chart).or_insert_with(Vec::new).push((series, samples));
        }
    }
    let method = format!(
        "Requests are timed one at a time, including the building of the reply, and the checker \
         works in between, which cools the caches. Reading the clock \
         costs {} ns here (the median of 10,001 empty intervals). That is subtracted from each \
         sample, so a figure below it says only that the request is quicker than the clock. Hot, \
         cold and folding follow the ageing rule for the history's capacity and block size. \
         A percentile with too few samples equals the maximum. \
         {conditions}",
        *CLOCK_COST
    );
    let section =
        (!charts.is_empty()).then(|| Section::new("Latency distributions").text(method))?;
    Some(charts.into_iter().fold(section, |section, (kind, series)| {
        let chart = match kind {
            "" => blank(
                "latency_percentiles",
                "Latency by request",
                "Each line is the time within which that share of one kind of request was answered.",
            ),
            _ => blank(
                &format!("latency_{kind}"),
                &format!("Latency of one {kind}"),
                &format!("The time within which each subject answered that share of its {kind}s."),
            ),
        };
        section.distribution(series.into_iter().fold(chart, |chart, (name, samples)| chart.series(name, samples)))
    }))
}

/// Fragmentation across seeds and over time, and run lengths, for the subjects that report them.
pub(crate) fn fragmentation_section(profiles: &[(&str, &Profile)]) -> Option<Section> {
    let fill = |blank: Distribution, pick: fn(&Profile) -> Histogram<u64>| {
        let picked = profiles.iter().map(|(name, profile)| (*name, pick(profile)));
        let mut filled = picked.filter(|(_, samples)| !samples.is_empty()).peekable();
        filled.peek()?;
        Some(filled.fold(blank, |all, (name, samples)| all.series(name, &samples)))
    };
    let ratio = || Axis::linear("Index pieces per handle");
    let caption = "The index's final size relative to the history, over every seed and workload run; 1 means that nothing coalesced.";
    let across =
        Distribution::new("fragmentation", "Fragmentation across histories", caption, ratio());
    let across = fill(across.divided_by(1000.0), |profile| rounded_down(&profile.fragmentation.0))?;
    let section = Section::new("Fragmentation");
    let mut section = match profiles {
        [(_, only)] if only.fragmentation.0.len() == 1 => {
            let share = rounded_down(&only.fragmentation.0).max() as f64 / 1000.0;
            section.text(format!("The index ended with {share} pieces for each handle."))
        }
        _ => section.distribution(across),
    };

    let caption = "The mean of all readings taken between each power of two and the next.";
    let mut over_time = Chart::lines("fragmentation_over_time", "Fragmentation over time", caption)
        .x(Axis::log("Position in the history").unit("operations"))
        .y(ratio());
    for (name, profile) in profiles.iter().filter(|(_, profile)| !profile.timeline.is_empty()) {
        let readings = profile.timeline.iter().zip(0..).filter(|(point, _)| point.1 > 0);
        let points = readings.map(|(&(sum, count), scale)| {
            (libm::exp2(f64::from(scale)), sum as f64 / count as f64 / 1000.0)
        });
        over_time = over_time.series(*name, points);
    }
    if profiles.iter().any(|(_, profile)| !profile.timeline.is_empty()) {
        section = section.chart(over_time);
    }

    let caption =
        "How many consecutive handles share one digest, over all runs at the end of each history.";
    let axis = Axis::log("Run length").unit("handles");
    let runs = Distribution::new("run_lengths", "Run lengths", caption, axis);
    Some(
        fill(runs, |profile| profile.run_lengths.0.clone())
            .into_iter()
            .fold(section, Section::distribution),
    )
}

/// A histogram gives the top of each bucket, which would show 1,000 in 1,000 as 1,003.
fn rounded_down(samples: &Histogram<u64>) -> Histogram<u64> {
    let mut finer = Histogram::new(3).expect("three significant figures is a valid precision");
    for step in samples.iter_recorded() {
        // It resizes itself, and the value came from another that did.
        let _ = finer
            .record_n(samples.lowest_equivalent(step.value_iterated_to()), step.count_at_value());
    }
    finer
}
