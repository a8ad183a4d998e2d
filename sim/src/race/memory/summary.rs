//! From samples to medians, and from those to tables.

use super::targets::Limit;
use super::{Bench, Sample, peers};
use crate::Error;
use crate::harness::print::{cells, counted, grouped, table};
use serde::Serialize;
use std::fmt;

#[derive(Debug, Serialize)]
pub(super) struct Row {
    case: String,
    subject: &'static str,
    /// The median of the rounds.
    pub(super) ns_per_op: f64,
    min: f64,
    max: f64,
}

impl Row {
    pub(super) fn find<'a>(rows: &'a [Self], case: &str, subject: &str) -> Option<&'a Self> {
        rows.iter().find(|row| row.case == case && row.subject == subject)
    }
}

/// The median, and half the gap between the fastest round and the slowest.
impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spread = 50.0 * (self.max - self.min) / self.ns_per_op;
        match self.ns_per_op {
            ..10.0 => write!(f, "{:.1} ±{spread:.0}%", self.ns_per_op),
            _ => write!(f, "{} ±{spread:.0}%", grouped(self.ns_per_op.round() as u64)),
        }
    }
}

/// One row for each case and subject, provided that all of a case's answers agree.
pub(super) fn rows(samples: &[Sample]) -> Result<Vec<Row>, Error> {
    let mut rows = Vec::new();
    for Sample { case, subject, checksum, .. } in samples {
        let of_case = || samples.iter().filter(|other| other.case == *case);
        if let Some(other) = of_case().find(|other| other.checksum != *checksum) {
            return Err(Error::new(format_args!(
                "{subject} and {} gave different answers in {case}",
                other.subject
            )));
        }
        if Row::find(&rows, case, subject).is_none() {
            let mut times: Vec<f64> =
                of_case().filter(|one| one.subject == *subject).map(|one| one.ns_per_op).collect();
            times.sort_by(f64::total_cmp);
            let last = times.len() - 1;
            let ns_per_op = times[last / 2].midpoint(times[last.div_ceil(2)]);
            rows.push(Row {
                case: case.clone(),
                subject,
                ns_per_op,
                min: times[0],
                max: times[last],
            });
        }
    }
    Ok(rows)
}

impl fmt::Display for Bench {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (handles, rounds) = (grouped(self.handles), counted(self.rounds.into(), "round"));
        writeln!(
            f,
            "Nanoseconds for each operation at n = {handles}: the median of {rounds}, ± half their range\n"
        )?;
        let is_contender =
            |row: &&Row| peers::ENTRANTS.iter().any(|entrant| entrant.0 == row.subject);
        let ours: Vec<&Row> = self.results.iter().filter(|row| row.subject == "cascade").collect();
        let scene = |row: &Row| row.case.split_once('@').map(|(_, label)| label.to_string());
        for cases in ours.chunk_by(|a, b| scene(a) == scene(b)) {
            let names =
                cases.iter().map(|row| row.case.split('@').next().unwrap_or_default().to_string());
            let head = scene(cases[0]).or(Some(String::new())).into_iter().chain(names).collect();
            let lines = peers::ENTRANTS.iter().map(|&(subject, _)| {
                let found = cases.iter().map(|of| Row::find(&self.results, &of.case, subject));
                let times = found.map(|row| row.map_or("-".into(), Row::to_string));
                [subject.to_string()].into_iter().chain(times).collect()
            });
            writeln!(f, "{}", table(1, [head].into_iter().chain(lines)))?;
        }
        let others = self.results.iter().filter(|row| !is_contender(row));
        writeln!(f, "{}", table(2, others.map(|row| cells![row.case, row.subject, row])))?;

        let goals = self.targets.iter().map(|goal| {
            let limit = match goal.limit {
                Limit::AtLeast(least) => format!("at least {least}"),
                Limit::AtMost(most) => format!("at most {most}"),
            };
            cells![
                goal.name,
                limit,
                format!("{:.2}", goal.measured),
                if goal.met { "met" } else { "MISSED" }
            ]
        });
        write!(f, "{}", table(2, [cells!["target", "", "measured"]].into_iter().chain(goals)))?;
        if !cfg!(feature = "peers") {
            writeln!(f, "\nBuild with `--features peers` to add hashbrown, imbl and rpds.")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(subject: &'static str, ns_per_op: f64, checksum: u64) -> Sample {
        Sample { case: "write".into(), subject, ns_per_op, checksum }
    }

    #[test]
    fn a_row_is_the_median_of_its_rounds() {
        let samples = [30.0, 10.0, 90.0, 20.0].map(|time| sample("a", time, 7));
        assert_eq!(rows(&samples).expect("they agree")[0].to_string(), "25 ±160%");
    }

    #[test]
    fn a_contender_with_other_answers_spoils_the_run() {
        let error = rows(&[sample("a", 1.0, 7), sample("b", 1.0, 8)]).expect_err("they differ");
        assert_eq!(error.to_string(), "a and b gave different answers in write");
    }
}
