//! A sweep in words and in tables.

use super::plan::Plan;
use super::result::{Point, SubjectFailure, Swept};
use super::{charts, timings};
use crate::Error;
use crate::print::{cells, counted, grouped, inline, keyed_table, mark};
use crate::report::fragmentation::fragmentation_section;
use crate::report::latency::{BESIDE_OTHERS, latency_section};
use crate::report::page::{SUBJECTS, failure_section};
use crate::study::{Mean, Recipe};
use cascade_reports::{OutDir, Report, Section, Table, Verdict, row};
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
        let warnings = self.warnings.iter().map(|warning| format!("{warning}."));
        let warnings = warnings.fold(Section::new("Warnings"), Section::text);
        let verdict = Verdict::new(self.is_clean(), self.sentence() + ".")
            .stopped(self.is_clean() && !self.passed())
            .figure("Subjects", self.plan.subjects.len())
            .figure(
                if self.plan.is_grid() { "Cells of the grid" } else { "Edit rates" },
                self.plan.cells().len(),
            )
            .figure("Trials", self.trials.len())
            .figure("Accesses checked", accesses.fold(0, u64::saturating_add));
        let heading = |one: &SubjectFailure| format!("{}: {}", one.subject, one.failure.heading());
        let failures = self.failures.iter().map(|one| (heading(one), &one.failure));
        let report = Report::new(
            if self.plan.is_grid() { "Sweep of a grid" } else { "Sweep of the edit rate" },
            verdict,
        )
        .subjects(SUBJECTS)
        .seeds(format!("{:?}", self.plan.seeds))
        .varying_file(self.shard.file_name())
        .sections(failure_section(failures))
        .sections((!self.warnings.is_empty()).then_some(warnings))
        .sections(self.sections());
        Ok(report.write(out)?)
    }

    pub(in crate::study) fn sections(&self) -> Vec<Section> {
        let subjects = self.plan.subjects.iter();
        let profiles = subjects.filter_map(|name| Some((name.as_str(), self.profiles.get(name)?)));
        let profiles: Vec<_> = profiles.collect();
        let (points, base) = (self.points(), self.plan.base());
        let [at_any_rate, at_one_rate] = [true, false].map(|any| charts::describe(&base, any));
        let seed = self.plan.seeds.start;
        let timed = format!(
            "Every subject is timed on one history: seed {seed} of {at_one_rate}. {BESIDE_OTHERS}"
        );
        let spreads = [
            fragmentation_section(&profiles, Some(&format!("They are of {at_any_rate}."))),
            timings::section(&self.timings, &format!("seed {seed} of {at_any_rate}")),
            latency_section(&profiles, &timed),
        ];
        let mut sections = charts::sections(&self.plan, &points);
        let last = sections.pop().map(|last| last.text(self.method()).table(means(&points)));
        sections.into_iter().chain(last).chain(spreads.into_iter().flatten()).collect()
    }

    fn method(&self) -> String {
        let Plan { steps, capacity, block, ref capacities, ref blocks, .. } = self.plan;
        let [writes, accesses] = [steps, Recipe::accesses(steps)].map(grouped);
        let sizes = [("C", capacity, capacities), ("B", block, blocks)].into_iter();
        let sizes = sizes.filter(|(.., list)| list.is_empty());
        let sizes: Vec<_> = sizes.map(|(name, size, _)| format!("{name} = {size}")).collect();
        let sizes = if sizes.is_empty() {
            String::new()
        } else {
            format!(", with {}", sizes.join(" and "))
        };
        let has =
            |recorded| self.plan.sources().iter().any(|one| one.checksum.is_some() == recorded);
        let seeds = counted(self.plan.seeds.end - self.plan.seeds.start, "seed");
        let generated = format!(
            "Each trial is {writes} writes and then {accesses} accesses{sizes}. Means are over \
             {seeds}, and intervals are 95% (Student's t)."
        );
        let recorded = format!(
            "A recording is run once, with its own writes and any resolves of its own{sizes}."
        );
        let parts = [has(false).then_some(generated), has(true).then_some(recorded)];
        Vec::from_iter(parts.into_iter().flatten()).join(" ")
    }

    fn sentence(&self) -> String {
        let trials = counted(self.trials.len() as u64, "trial");
        let mut failed: Vec<&str> = self.failures.iter().map(|one| one.subject.as_str()).collect();
        failed.dedup();
        let wrong = self
            .points()
            .into_iter()
            .filter(|point| point.anomaly_rate.mean > 0.0 || point.addressable.mean < 1.0);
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
        let warned = self.warnings.len() as u64;
        let warned = (warned > 0).then(|| format!("See {}", counted(warned, "warning")));
        let unfinished = Some(self.unfinished()).filter(|&count| count > 0 && self.is_clean());
        let unfinished =
            unfinished.map(|count| format!("{} did not finish", counted(count, "trial")));
        [Some(outcome), unfinished, shard, stopped, warned]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(". ")
    }
}

fn means(points: &[Point<'_>]) -> Table {
    let means = ["anomaly_rate", "addressable", "index_ratio"];
    let means = means.into_iter().flat_map(|name| [name.into(), format!("{name}_ci95")]);
    let columns = ["subject", "edit_rate", "seeds"].map(String::from).into_iter().chain(means);
    let rows = points.iter().map(|point| {
        let figures = [point.anomaly_rate, point.addressable, point.index_ratio];
        let mut cells = row![point.subject, point.edit_rate, point.seeds];
        cells.extend(figures.into_iter().flat_map(|figure| row![figure.mean, figure.ci95]));
        cells.extend(row![&point.place.workload, point.place.capacity, point.place.block]);
        cells
    });
    let columns = columns.chain(["workload", "capacity", "block"].map(String::from));
    Table::new("Means over the seeds", columns).rows(rows).csv("sweep").collapsed()
}

impl fmt::Display for Swept {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |figure: Mean| match figure.ci95 {
            _ if figure.mean.is_nan() => "–".into(),
            Some(half) => format!("{:.4} ± {half:.4}", figure.mean),
            None => format!("{:.4}", figure.mean),
        };
        let Plan { workloads, capacities, blocks, .. } = &self.plan;
        // The number of seeds is worth a column only if some trials are missing.
        let lacks_trials = self.trials.len() as u64 - self.unfinished() < self.plan.trials();
        let keys = [true, !workloads.is_empty(), !capacities.is_empty(), !blocks.is_empty(), true];
        let wanted = |row: Vec<String>| {
            let kept = keys.into_iter().chain([lacks_trials, true, true, true]);
            row.into_iter().zip(kept).filter_map(|(cell, kept)| kept.then_some(cell)).collect()
        };
        let header = cells![
            "subject",
            "workload",
            "C",
            "B",
            "edit rate",
            "seeds",
            "anomaly rate",
            "addressable",
            "index / n"
        ];
        let rows = self.points().into_iter().map(
            |Point { subject, place, edit_rate, seeds, anomaly_rate, addressable, index_ratio }| {
                let [wrong, found, index] = [anomaly_rate, addressable, index_ratio].map(shown);
                cells![
                    subject,
                    place.workload,
                    place.capacity,
                    place.block,
                    edit_rate,
                    seeds,
                    wrong,
                    found,
                    index
                ]
            },
        );
        let count = |some: &[bool]| some.iter().filter(|&&is_shown| is_shown).count();
        let table = keyed_table(
            count(&keys[..2]),
            count(&keys),
            [header].into_iter().chain(rows).map(wanted),
        );
        writeln!(f, "{table}\n{}\n", self.method())?;
        for one in &self.failures {
            writeln!(f, "{}: {}", one.subject, one.failure)?;
        }
        for warning in &self.warnings {
            writeln!(f, "warning: {}", inline(warning))?;
        }
        let mark = mark(self.is_clean(), !self.is_complete(), self.passed());
        writeln!(f, "{mark} {} (fingerprint {})", self.sentence(), self.fingerprint())
    }
}
