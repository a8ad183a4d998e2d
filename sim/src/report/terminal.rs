//! An outcome as `cascade` prints it.

use super::summary::{ANOMALIES, anomalies};
use crate::print::{WIDTH, counted, grouped, table};
use crate::{Failure, Outcome, Tally};
use cascade_reports::visible;
use std::collections::BTreeMap;
use std::fmt;

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n{}", self.heading(), visible(&self.explanation))?;
        self.closing_lines().iter().try_for_each(|line| writeln!(f, "{line}"))
    }
}

impl Outcome {
    /// Rows with their anomalies by class, or, if the names are too long for that, without.
    pub(super) fn counts(&self, title: &str, mut rows: Vec<(&str, Tally)>) -> Vec<Vec<String>> {
        let is_brief = rows.iter().any(|(name, _)| name.len() > 16);
        if rows.len() != 1 {
            rows.push(("all", self.tally));
        }
        let mut header = vec![title, "runs", "operations", "checks"];
        header.extend(if is_brief { &["failed"][..] } else { &ANOMALIES });
        let row = |(name, tally): (&str, Tally)| {
            let mut numbers = vec![tally.workloads, tally.operations, tally.checks];
            numbers.extend(if is_brief { vec![tally.failed] } else { anomalies(&tally).into() });
            [name.into()].into_iter().chain(numbers.into_iter().map(grouped)).collect()
        };
        let header = header.into_iter().map(String::from).collect();
        [header].into_iter().chain(rows.into_iter().map(row)).collect()
    }

    fn write_reached(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let brief = |count: u64| match count {
            ..10_000 => grouped(count),
            10_000..10_000_000 => format!("{}k", count / 1000),
            _ => format!("{}M", count / 1_000_000),
        };
        let all = &self.sums.reached;
        let reached = all.values().filter(|&&count| count > 0).count();
        writeln!(f, "Reached {reached} of {} situations:", all.len())?;
        write_columns(f, all, |count| format!("{:>6}", brief(count)))
    }
}

/// Named numbers in two columns. The longer names share one, which lets both fit.
fn write_columns(
    f: &mut fmt::Formatter<'_>,
    numbers: &BTreeMap<String, u64>,
    shown: impl Fn(u64) -> String,
) -> fmt::Result {
    let mut all = Vec::from_iter(
        numbers.iter().map(|(name, &number)| (name, format!("{} {name}", shown(number)))),
    );
    all.sort_by_key(|(name, _)| name.len());
    let length = |at: usize| all.get(at).map_or(0, |(_, cell)| cell.chars().count());
    let half = all.len().div_ceil(2);
    let width = length(half - 1) + 2;
    let fits = width + length(all.len() - 1) <= WIDTH;
    let (first, second) = all.split_at_mut(if fits { half } else { 0 });
    [&mut *first, &mut *second].into_iter().for_each(|column| column.sort());
    for at in 0..first.len().max(second.len()) {
        let [left, right] =
            [&*first, &*second].map(|side| side.get(at).map_or("", |(_, cell)| cell));
        let line = format!("{left:0$}{right}", if fits { width } else { 0 });
        writeln!(f, "{}", visible(line.trim_end()))?;
    }
    writeln!(f)
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.sums.by_form.is_empty() {
            writeln!(f, "{}", table(1, self.counts("form", self.form_rows())))?;
        }
        if !self.rows().is_empty() {
            let title = if self.plan.recorded { "file" } else { "workload" };
            writeln!(f, "{}", table(1, self.counts(title, self.rows())))?;
        }
        if !self.sums.crashes.is_empty() {
            writeln!(f, "{}", crate::crash::report::summary(&self.sums))?;
        }
        self.client_summary().iter().try_for_each(|summary| writeln!(f, "{summary}"))?;
        let is_campaign = self.is_generated() && self.tally.workloads > 1;
        if is_campaign && self.failures.is_empty() && !self.sums.reached.is_empty() {
            self.write_reached(f)?;
        }
        if is_campaign && self.failures.is_empty() && !self.sums.largest.is_empty() {
            writeln!(f, "The most in any one workload:")?;
            write_columns(f, &self.sums.largest, |size| format!("{:>13}", grouped(size)))?;
        }
        for (head, alike) in self.groups() {
            write!(f, "{head}")?;
            for other in alike {
                other.alike_lines(head).iter().try_for_each(|line| writeln!(f, "{line}"))?;
            }
            writeln!(f)?;
        }
        self.caveats().iter().try_for_each(|caveat| writeln!(f, "{caveat}"))?;
        if self.sums.concurrent_reads > 0 {
            let reads = counted(self.sums.concurrent_reads, "read");
            writeln!(f, "Readers also checked {reads} beside the writer.")?;
        }
        let (mark, sentence, fingerprint) = (self.mark(), self.sentence(), self.sums.fingerprint);
        writeln!(f, "{mark} {sentence} ({:.1} s, fingerprint {fingerprint:016x})", self.seconds)
    }
}
