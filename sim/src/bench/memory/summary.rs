//! A benchmark's results as tables.

use super::bench::Bench;
use super::contenders;
use super::heap::Footprint;
use super::sample::Row;
use super::targets::Limit;
use crate::print::{cells, counted, grouped, table};
use std::{fmt, iter};

fn headed(left: usize, head: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    table(left, iter::once(head).chain(rows))
}

/// A case's own name, and that of its scenario or payload.
fn split(row: &Row) -> (&str, &str) {
    row.case.split_once('@').unwrap_or((&row.case, ""))
}

impl Bench {
    /// Each contender that ran in some `cases` of one scenario.
    fn times(&self, cases: &[&Row]) -> String {
        let head = iter::once(split(cases[0]).1).chain(cases.iter().map(|row| split(row).0));
        let lines = contenders::structures().into_iter().filter_map(|contender| {
            let found = cases.iter().map(|of| Row::find(&self.results, &of.case, contender.name));
            let times = found.clone().map(|row| row.map_or("-".into(), Row::to_string));
            found.flatten().next().map(|_| iter::once(contender.name.into()).chain(times).collect())
        });
        headed(1, head.map(String::from).collect(), lines)
    }
}

fn footprint(of: &Footprint) -> Vec<String> {
    let bytes = |bytes: Option<u64>| bytes.map_or("-".into(), grouped);
    let record = format!("{:.1}", of.per_record);
    cells![of.payload, of.subject, record, bytes(of.per_undo_snapshot), bytes(of.per_snapshot)]
}

impl fmt::Display for Bench {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (handles, rounds) = (grouped(self.handles), counted(self.rounds.into(), "round"));
        writeln!(f, "Nanoseconds for each operation at n = {handles}:")?;
        writeln!(f, "the median of {rounds}, ± half their range")?;
        let ours: Vec<&Row> = self.results.iter().filter(|row| row.subject == "cascade").collect();
        for cases in ours.chunk_by(|a, b| split(a).1 == split(b).1) {
            cases.chunks(6).try_for_each(|cases| write!(f, "\n{}", self.times(cases)))?;
        }
        let is_other = |row: &&Row| Row::find(&self.results, &row.case, "cascade").is_none();
        let others: Vec<&Row> = self.results.iter().filter(is_other).collect();
        if !others.is_empty() {
            let lines = others.iter().map(|row| cells![row.case, row.subject, row]);
            write!(f, "\n{}", table(2, lines))?;
        }
        if !self.heap.is_empty() {
            let head = cells!["heap bytes", "", "a record", "undo snapshot", "periodic snapshot"];
            write!(f, "\n{}", headed(2, head, self.heap.iter().map(footprint)))?;
        }
        let goals = self.targets.iter().map(|goal| {
            let (case, what) = goal.name.split_once(": ").unwrap_or((&goal.name, ""));
            let verdict = if goal.met { "met" } else { "MISSED" };
            let limit = match goal.limit {
                Limit::AtLeast(least) => format!("≥ {least}"),
                Limit::AtMost(most) => format!("≤ {most}"),
            };
            cells![case, what, limit, format!("{:.2}", goal.measured), verdict]
        });
        if !self.targets.is_empty() {
            write!(f, "\n{}", headed(2, cells!["target", "", "", "is"], goals))?;
        }
        if !cfg!(feature = "peers") {
            writeln!(f, "\nBuild with `--features peers` to add hashbrown, imbl and rpds.")?;
        }
        Ok(())
    }
}
