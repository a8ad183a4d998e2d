//! What each of several designs makes of a recorded history.

use crate::print::{grouped, inline, table};
use crate::run::profiler::Profiler;
use crate::study::trial::Trial;
use crate::{Error, Input, Outcome, Target};
use cascade_oracle::{Anomalies, Class, Design, Features, History};
use cascade_reports::{Cell, OutDir, Section, Table};
use rayon::prelude::*;
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;

impl Input {
    /// Runs every built-in design, to show what each would make of these histories.
    pub fn compare_designs(&self) -> Comparison {
        let targets = Design::all().iter().filter_map(|one| Target::built_in(one.name()).ok());
        self.compare(&Vec::from_iter(targets))
    }

    /// The same for any targets. Wrong answers are expected of those that are [lossy](Target::lossy).
    pub fn compare(&self, targets: &[Target]) -> Comparison {
        let run = |target: &Target| DesignResult::of(target, &self.histories);
        Comparison { designs: targets.par_iter().map(run).collect() }
    }
}

/// What each design made of one input. It displays as a table.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    designs: Vec<DesignResult>,
}

#[derive(Clone, Debug, Serialize)]
struct DesignResult {
    subject: String,
    anomalies: Anomalies,
    /// The share of handles that still resolve to anything at the end, if it got there.
    addressable: Option<f64>,
    working_set: Option<u64>,
    index: Option<u64>,
    footprint: Option<u64>,
    /// Whether it failed, other than by wrong answers that were expected of it.
    unexpected: bool,
    /// How it first failed so.
    #[serde(skip)]
    failure: Option<Class>,
    /// For a command: whether it could be sent nothing and, unless it is lossy, what it was checked for.
    #[serde(skip)]
    is_idle: bool,
    #[serde(skip)]
    checked: Option<Features>,
    /// The known failures that it met.
    #[serde(skip)]
    known: Vec<String>,
    /// What it was not held to, in words.
    #[serde(skip)]
    unchecked: Vec<String>,
}

impl DesignResult {
    fn of(target: &Target, histories: &[History]) -> Self {
        let fitted = target.is_command().then(|| target.fit_for(histories).ok()).flatten();
        let fitted = fitted.unwrap_or_else(|| target.clone().alone());
        let mut runner = fitted.runner();
        let mut known = Vec::new();
        let run = |history| {
            let trial =
                Trial::run(&mut runner, history, Profiler::new("", history, None, false), &|| {
                    false
                });
            known.append(&mut runner.passed_over);
            trial
        };
        let trials: Vec<Trial> = histories.iter().map(run).collect();
        let sum = |part: fn(&Trial) -> Option<u64>| {
            trials.iter().try_fold(0_u64, |sum, trial| Some(sum.saturating_add(part(trial)?)))
        };
        let is_idle = sum(|one| Some(one.verdict.operations)) == Some(0);
        let addressable = match sum(|one| Some(one.counts.handles)) {
            Some(0) => None,
            handles => sum(|one| one.finished.then_some(one.counts.addressable))
                .zip(handles)
                .map(|(found, handles)| found as f64 / handles as f64),
        };
        let mut anomalies = Anomalies::default();
        trials.iter().for_each(|one| anomalies += one.verdict.anomalies);
        let failure = trials.iter().find_map(|one| Some(one.verdict.findings.first()?.class));
        let unclaimed = trials.iter().take(1).flat_map(|one| one.verdict.limits.bounds.unclaimed());
        let mut unchecked: Vec<_> =
            unclaimed.map(|bound| format!("does not claim the {bound}")).collect();
        match sum(|one| Some(one.verdict.skipped)) {
            _ if is_idle => unchecked.push("could be sent none of the operations".into()),
            Some(skipped @ 1..) if target.is_command() => {
                unchecked.push(format!("could not be sent {} of the operations", grouped(skipped)))
            }
            _ => {}
        }
        unchecked.extend(known.iter().map(|pattern| format!("met the known failure: {pattern}")));
        let checked = trials.iter().map(|one| one.verdict.used).collect();
        Self {
            subject: target.name().into(),
            anomalies,
            addressable,
            working_set: sum(|one| Some(one.footprint.as_ref()?.working_set)),
            index: sum(|one| one.counts.index),
            footprint: sum(|one| Some(one.footprint.as_ref()?.total)),
            unexpected: failure.is_some(),
            failure,
            is_idle: is_idle && target.is_command(),
            checked: (target.is_command() && !target.is_lossy()).then_some(checked),
            known,
            unchecked,
        }
    }
}

const COLUMNS: [&str; 9] = [
    "design",
    "dangling",
    "stale",
    "corrupt",
    "skewed",
    "addressable",
    "working set",
    "index",
    "footprint",
];

impl Comparison {
    /// Whether every design that should pass did.
    pub fn is_as_expected(&self) -> bool {
        self.designs.iter().all(|result| !result.unexpected)
    }

    /// The name of the first that failed unexpectedly, or else of the first command that could be
    /// sent nothing or was not checked for all that is `required`. A verdict on the whole comparison
    /// should be of that one.
    pub fn first_in_doubt(&self, required: Features) -> Option<&str> {
        let is_short = |one: &&DesignResult| {
            one.is_idle || one.checked.is_some_and(|checked| !checked.contains(required))
        };
        let failed = self.designs.iter().find(|one| one.unexpected);
        failed.or_else(|| self.designs.iter().find(is_short)).map(|one| &*one.subject)
    }

    /// Makes the `outcome` of one subject answer for them all. It fails if any of them did, even
    /// though that did not happen again, and counts the known failures that the others met.
    pub fn qualify(&self, outcome: &mut Outcome) {
        let others = self.designs.iter().filter(|one| one.subject != outcome.plan.subject);
        for pattern in others.flat_map(|one| &one.known) {
            *outcome.sums.known.entry(pattern.clone()).or_default() += 1;
        }
        let failed = self.designs.iter().find(|one| one.unexpected);
        if let Some(one) = failed.filter(|_| outcome.tally.failed == 0) {
            outcome.tally.failed = 1;
            outcome.tally.anomalies += one.anomalies;
            let why =
                "failed when it was compared and not when it was run again, so there is no trace";
            outcome.warnings.push(format!("{} {why}", one.subject));
        }
    }

    /// A row for each design, whose cells are made by the function for their kind.
    fn rows<C: Clone>(
        &self,
        name: fn(String) -> C,
        count: fn(u64) -> C,
        share: fn(f64) -> C,
        unknown: C,
    ) -> impl Iterator<Item = Vec<C>> {
        self.designs.iter().map(move |one| {
            let Anomalies { dangling, stale, corrupt, skewed } = one.anomalies;
            let sizes = [one.working_set, one.index, one.footprint].map(|size| size.map(count));
            let figures = [one.addressable.map(share)].into_iter().chain(sizes);
            let mut cells = vec![name(one.subject.clone())];
            cells.extend([dangling, stale, corrupt, skewed].map(count));
            cells.extend(figures.map(|figure| figure.unwrap_or_else(|| unknown.clone())));
            cells
        })
    }

    /// What the table cannot show, in sentences.
    fn remarks(&self) -> impl Iterator<Item = String> {
        self.designs.iter().flat_map(|one| {
            let failure = one.failure.map(|class| format!("failed ({class})"));
            let all = failure.into_iter().chain(one.unchecked.iter().cloned());
            all.map(|what| inline(&format!("{} {what}.", one.subject)))
        })
    }

    /// As [`Outcome::write`], with the comparison in the report.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn write(&self, outcome: &mut Outcome, out: &OutDir) -> Result<PathBuf, Error> {
        let rows = self.rows(Cell::from, Cell::from, Cell::Percent, Cell::Empty);
        let table =
            Table::new("What each design makes of this history", COLUMNS).rows(rows).csv("designs");
        let section = self.remarks().fold(Section::new("Designs").table(table), Section::text);
        outcome.write_with(out, Some(section))
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = |share| format!("{:.1}%", 100.0 * share);
        let rows = self.rows(String::from, grouped, percent, "–".into());
        f.write_str(&table(1, [COLUMNS.map(String::from).into()].into_iter().chain(rows)))?;
        self.remarks().try_for_each(|remark| writeln!(f, "{remark}"))
    }
}
