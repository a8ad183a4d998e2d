//! A sweep in words, in a table and in charts.

use super::result::{Plan, Point, SubjectFailure, Swept};
use crate::Error;
use crate::print::{cells, counted, grouped, mark, table};
use crate::report::fragmentation::fragmentation_section;
use crate::report::latency::{BESIDE_OTHERS, latency_section};
use crate::report::page::{SUBJECTS, failure_section};
use crate::study::{Mean, Recipe};
use cascade_reports::{Axis, Chart, OutDir, Report, Section, Table, Verdict, row};
use std::fmt;
use std::path::PathBuf;

impl Swept {
    /// Writes each failure's trace under `failures/` in `out`.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn save_traces(&mut self, out: &OutDir) -> Result<(), Error> {
        self.failures.iter_mut().try_for_each(|one| one.failure.save_trace(out))
    }

    /// Writes the failures' traces, the result file that [`merge`](Self::merge) reads, and the
    /// report. Returns the path of the page.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn write(&mut self, out: &OutDir) -> Result<PathBuf, Error> {
        self.save_traces(out)?;
        out.write(&self.shard.file_name(), format!("{}\n", self.stamped()))?;

        let accesses = self.trials.iter().filter_map(|trial| Some(trial.counts?.accesses));
        let verdict = Verdict::new(self.is_clean(), self.sentence() + ".")
            .stopped(self.is_clean() && !self.passed())
            .figure("Subjects", self.plan.subjects.len())
            .figure("Edit rates", self.plan.edit_rates.len())
            .figure("Trials", self.trials.len())
            .figure("Accesses checked", accesses.fold(0, u64::saturating_add));
        let heading = |one: &SubjectFailure| format!("{}: {}", one.subject, one.failure.heading());
        let failures = self.failures.iter().map(|one| (heading(one), &one.failure));
        let report = Report::new("Sweep of the edit rate", verdict)
            .subjects(SUBJECTS)
            .seeds(format!("{:?}", self.plan.seeds))
            .varying_file(self.shard.file_name())
            .sections(failure_section(failures))
            .sections(self.sections());
        Ok(report.write(out)?)
    }

    pub(in crate::study) fn sections(&self) -> Vec<Section> {
        let subjects = self.plan.subjects.iter();
        let profiles = subjects.filter_map(|name| Some((name.as_str(), self.profiles.get(name)?)));
        let profiles: Vec<_> = profiles.collect();
        let spreads = [fragmentation_section(&profiles), latency_section(&profiles, BESIDE_OTHERS)];
        [self.section()].into_iter().chain(spreads.into_iter().flatten()).collect()
    }

    fn section(&self) -> Section {
        let points = self.points();
        let chart = |blank: Chart, figure: fn(&Point<'_>) -> Mean| {
            let blank = blank.x(Axis::linear("Edits among the writes").percent());
            let known = points.iter().filter(|point| !figure(point).mean.is_nan());
            known.fold(blank, |chart, point| {
                chart.series(point.subject, [(point.edit_rate, figure(point))])
            })
        };
        let caption = "The share of accesses that got a dangling, stale or corrupt answer.";
        let anomalies = Chart::lines("sweep_anomalies", "Anomaly rate against edit rate", caption)
            .y(Axis::linear("Accesses answered wrongly").percent());
        let mut section = Section::new("Across the edit rate")
            .text(self.method())
            .chart(chart(anomalies, |point| point.anomaly_rate));
        if points.iter().any(|point| !point.index_ratio.mean.is_nan()) {
            let caption = "Index nodes for each handle ever appended. A design that forgets \
                           records has a small index too.";
            let index = Chart::lines("sweep_index", "Index size against edit rate", caption);
            let index = chart(index.y(Axis::linear("Index nodes per handle")), |at| at.index_ratio);
            section = section.chart(index.level("1 / B", 1.0 / self.plan.block as f64));
        }
        let means = ["anomaly_rate", "addressable", "index_ratio"];
        let means = means.into_iter().flat_map(|name| [name.into(), format!("{name}_ci95")]);
        let columns = ["subject", "edit_rate", "seeds"].map(String::from).into_iter().chain(means);
        let rows = points.iter().map(|point| {
            let figures = [point.anomaly_rate, point.addressable, point.index_ratio];
            let figures = figures.into_iter().flat_map(|figure| row![figure.mean, figure.ci95]);
            row![point.subject, point.edit_rate, point.seeds].into_iter().chain(figures).collect()
        });
        let table = Table::new("Means over the seeds", columns).rows(rows);
        section.table(table.csv("sweep").collapsed())
    }

    fn method(&self) -> String {
        let Plan { steps, capacity, block, .. } = self.plan;
        let [writes, accesses] = [steps, Recipe::accesses(steps)].map(grouped);
        format!(
            "Each trial is {writes} writes and then {accesses} accesses, with C = {capacity} and \
             B = {block}. Intervals are 95% (Student's t)."
        )
    }

    fn sentence(&self) -> String {
        let trials = counted(self.trials.len() as u64, "trial");
        let mut failed: Vec<&str> = self.failures.iter().map(|one| one.subject.as_str()).collect();
        failed.dedup();
        let wrong = self.points().into_iter().filter(|point| point.anomaly_rate.mean > 0.0);
        let mut lossy: Vec<&str> = wrong.map(|point| point.subject).collect();
        lossy.dedup();
        let outcome = match (failed.is_empty(), lossy.is_empty()) {
            (false, _) => format!("{} failed, in a sweep of {trials}", failed.join(" and ")),
            (true, true) => format!("No anomalies in {trials}"),
            (true, false) => {
                format!("No anomalies in {trials} but those expected of {}", lossy.join(" and "))
            }
        };
        let shard = (!self.shard.is_whole()).then(|| format!("This is shard {} only", self.shard));
        let stopped = self.stopped.as_ref().map(|why| format!("Stopped early: {why}"));
        [Some(outcome), shard, stopped].into_iter().flatten().collect::<Vec<_>>().join(". ")
    }
}

impl fmt::Display for Swept {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |figure: Mean| match figure.ci95 {
            _ if figure.mean.is_nan() => "–".into(),
            Some(half) => format!("{:.4} ± {half:.4}", figure.mean),
            None => format!("{:.4}", figure.mean),
        };
        let header =
            cells!["subject", "edit rate", "seeds", "anomaly rate", "addressable", "index / n"];
        let rows = self.points().into_iter().map(|point| {
            let [wrong, found, index] =
                [point.anomaly_rate, point.addressable, point.index_ratio].map(shown);
            cells![point.subject, point.edit_rate, point.seeds, wrong, found, index]
        });
        writeln!(f, "{}\n{}\n", table(1, [header].into_iter().chain(rows)), self.method())?;
        for one in &self.failures {
            writeln!(f, "{}: {}", one.subject, one.failure)?;
        }
        let mark = mark(self.is_clean(), !self.is_complete(), self.passed());
        writeln!(f, "{mark} {} (fingerprint {})", self.sentence(), self.fingerprint())
    }
}
