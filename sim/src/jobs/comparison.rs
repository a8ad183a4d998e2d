//! What each built-in design would make of a recorded history.

use crate::print::{grouped, table};
use crate::{Error, Input, Outcome};
use cascade_oracle::{Anomalies, Checker, Design, Exchange, History, Reply};
use cascade_reports::{Cell, OutDir, Section, Table};
use rayon::prelude::*;
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;

impl Input {
    /// Runs every built-in design, to show what each would make of these histories.
    pub fn compare_designs(&self) -> Comparison {
        let run = |&design| DesignResult::of(design, &self.histories);
        Comparison { designs: Design::all().par_iter().map(run).collect() }
    }
}

/// What each design made of one input. It displays as a table.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    designs: Vec<DesignResult>,
}

#[derive(Clone, Debug, Default, Serialize)]
struct DesignResult {
    subject: &'static str,
    anomalies: Anomalies,
    /// The share of handles that still resolve to anything at the end.
    addressable: f64,
    working_set: u64,
    index: u64,
    footprint: u64,
    /// Whether it failed, though it is one of the designs that should not.
    unexpected: bool,
}

impl DesignResult {
    fn of(design: Design, histories: &[History]) -> Self {
        let (mut result, mut subject) =
            (Self { subject: design.name(), ..Self::default() }, design.build());
        let (mut handles, mut found) = (0, 0);
        for history in histories {
            let mut appended = 0;
            let mut count = |exchange: Exchange<'_>| {
                appended += u64::from(matches!(exchange.reply, Some(Reply::Handle(_))));
            };
            let verdict = Checker::new().watch(&mut count).run(&mut *subject, history);
            handles += appended;
            found += (1..=appended)
                .filter(|&handle| matches!(subject.resolve(handle, None), Ok(Some(_))))
                .count();
            let footprint = subject.footprint().unwrap_or_default();
            result.anomalies += verdict.anomalies;
            result.working_set += footprint.working_set;
            result.index += footprint.pieces;
            result.footprint += footprint.total;
            result.unexpected |= design.is_sound() && !verdict.is_clean();
        }
        result.addressable = if handles == 0 { 1.0 } else { found as f64 / handles as f64 };
        result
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

    /// A row for each design, whose cells are made by the function for their kind.
    fn rows<C>(
        &self,
        name: fn(&'static str) -> C,
        count: fn(u64) -> C,
        share: fn(f64) -> C,
    ) -> impl Iterator<Item = Vec<C>> {
        self.designs.iter().map(move |one| {
            let Anomalies { dangling, stale, corrupt, skewed } = one.anomalies;
            let mut cells = vec![name(one.subject)];
            cells.extend([dangling, stale, corrupt, skewed].map(count));
            cells.push(share(one.addressable));
            cells.extend([one.working_set, one.index, one.footprint].map(count));
            cells
        })
    }

    /// As [`Outcome::write`], with the comparison in the report.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn write(&self, outcome: &mut Outcome, out: &OutDir) -> Result<PathBuf, Error> {
        let rows = self.rows(Cell::from, Cell::from, Cell::Percent);
        let table =
            Table::new("What each design makes of this history", COLUMNS).rows(rows).csv("designs");
        outcome.write_with(out, Some(Section::new("Designs").table(table)))
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.rows(String::from, grouped, |share| format!("{:.1}%", 100.0 * share));
        f.write_str(&table(1, [COLUMNS.map(String::from).into()].into_iter().chain(rows)))
    }
}
