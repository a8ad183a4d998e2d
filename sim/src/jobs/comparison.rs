//! What each built-in design would make of a recorded history.

use crate::print::{cells, grouped, table};
use crate::{Error, Input, Outcome};
use cascade_oracle::{Anomalies, Design, History};
use cascade_reports::{Cell, OutDir, Section, Table, row};
use rayon::prelude::*;
use serde::Serialize;
use std::fmt;
use std::path::PathBuf;

impl Input {
    /// Runs every built-in design, to show what each would make of these histories.
    pub fn compare_designs(&self) -> Comparison {
        Comparison {
            designs: Design::all()
                .par_iter()
                .map(|&design| Standing::of(design, &self.histories))
                .collect(),
        }
    }
}

/// What each design made of one input. It displays as a table.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    designs: Vec<Standing>,
}

#[derive(Clone, Debug, Default, Serialize)]
struct Standing {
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

impl Standing {
    fn of(design: Design, histories: &[History]) -> Self {
        let (mut standing, mut subject) =
            (Self { subject: design.name(), ..Self::default() }, design.build());
        let (mut handles, mut found) = (0, 0);
        for history in histories {
            let mut appended = 0;
            let mut count = |exchange: cascade_oracle::Exchange<'_>| {
                appended +=
                    u64::from(matches!(exchange.reply, Some(cascade_oracle::Reply::Handle(_))));
            };
            let verdict =
                cascade_oracle::Checker::new().watch(&mut count).run(&mut *subject, history);
            handles += appended;
            found += (1..=appended)
                .filter(|&handle| matches!(subject.resolve(handle, None), Ok(Some(_))))
                .count();
            let footprint = subject.footprint().unwrap_or_default();
            standing.anomalies += verdict.anomalies;
            standing.working_set += footprint.working_set;
            standing.index += footprint.pieces;
            standing.footprint += footprint.total;
            standing.unexpected |= design.is_sound() && !verdict.is_clean();
        }
        Self {
            addressable: if handles == 0 { 1.0 } else { found as f64 / handles as f64 },
            ..standing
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
        self.designs.iter().all(|standing| !standing.unexpected)
    }

    /// As [`Outcome::write`], with the comparison in the report.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn write(&self, outcome: &mut Outcome, out: &OutDir) -> Result<PathBuf, Error> {
        let rows = self.designs.iter().map(|one| {
            let Anomalies { dangling, stale, corrupt, skewed } = one.anomalies;
            row![
                one.subject,
                dangling,
                stale,
                corrupt,
                skewed,
                Cell::Percent(one.addressable),
                one.working_set,
                one.index,
                one.footprint
            ]
        });
        let table =
            Table::new("What each design makes of this history", COLUMNS).rows(rows).csv("designs");
        outcome.write_with(out, Some(Section::new("Designs").table(table)))
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.designs.iter().map(|one| {
            let Anomalies { dangling, stale, corrupt, skewed } = one.anomalies;
            let (wrong, sizes) =
                ([dangling, stale, corrupt, skewed], [one.working_set, one.index, one.footprint]);
            [
                cells![one.subject],
                wrong.map(grouped).into(),
                cells![format!("{:.1}%", 100.0 * one.addressable)],
                sizes.map(grouped).into(),
            ]
            .concat()
        });
        f.write_str(&table(1, [COLUMNS.map(String::from).into()].into_iter().chain(rows)))
    }
}
