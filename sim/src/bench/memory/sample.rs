//! Timings, and their medians.

use super::contenders::Contender;
use crate::Error;
use crate::print::grouped;
use serde::Serialize;
use std::fmt;
use std::hint::black_box;
use std::time::Instant;

/// One timing, with the checksum of the answers that it got.
pub(super) struct Sample {
    pub(super) case: String,
    pub(super) subject: &'static str,
    pub(super) ns_per_op: f64,
    pub(super) checksum: u64,
}

/// Takes one contender's samples.
pub(super) struct Timer<'a> {
    pub(super) contender: &'a Contender,
    /// Added to the name of each case.
    pub(super) label: &'static str,
    pub(super) samples: &'a mut Vec<Sample>,
}

impl Timer<'_> {
    /// Times `ops` operations, which give their checksum unless the contender cannot do them.
    pub(super) fn time(&mut self, case: &str, ops: usize, work: impl FnOnce() -> Option<u64>) {
        let started = Instant::now();
        if let Some(checksum) = black_box(work()) {
            let ns_per_op = started.elapsed().as_nanos() as f64 / ops as f64;
            let (case, subject) = (format!("{case}{}", self.label), self.contender.name);
            self.samples.push(Sample { case, subject, ns_per_op, checksum });
        }
    }

    /// Reads are timed on their second pass, with the cache as warm as each store can have it.
    pub(super) fn time_again(&mut self, case: &str, ops: usize, read: impl Fn() -> u64) {
        black_box(read());
        self.time(case, ops, || Some(read()));
    }
}

#[derive(Debug, Serialize)]
pub(super) struct Row {
    pub(super) case: String,
    pub(super) subject: &'static str,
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
            let why = format!("{subject} and {} gave different answers in {case}", other.subject);
            return Err(Error::new(why));
        }
        if Row::find(&rows, case, subject).is_none() {
            let mut times: Vec<f64> =
                of_case().filter(|one| one.subject == *subject).map(|one| one.ns_per_op).collect();
            times.sort_by(f64::total_cmp);
            let last = times.len() - 1;
            let ns_per_op = times[last / 2].midpoint(times[last.div_ceil(2)]);
            let (min, max) = (times[0], times[last]);
            rows.push(Row { case: case.clone(), subject, ns_per_op, min, max });
        }
    }
    Ok(rows)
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
