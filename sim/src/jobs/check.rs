//! Judges histories that were recorded, by the harness or by anyone, with no store.

use crate::report::outcome::Outcome;
use crate::run::cause::Cause;
use crate::run::plan::Plan;
use crate::run::shard::Shard;
use crate::run::totals::{Tally, Totals};
use crate::{Error, Failure};
use cascade_oracle::{Features, Isolation, Recorded, Verdict};
use cascade_reports::visible;
use flate2::read::MultiGzDecoder;
use rayon::prelude::*;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

/// How recorded histories are judged.
///
/// ```no_run
/// use cascade_sim::{Check, oracle::Isolation};
///
/// let outcome = Check::new().isolation(Isolation::Snapshot).run(&["history.jsonl".into()])?;
/// assert!(outcome.passed(), "{outcome}");
/// # Ok::<(), cascade_sim::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Check {
    isolation: Option<Isolation>,
    without: Features,
}

impl Check {
    /// Holds each history to the level that its `open` declares, or else to serializable.
    pub fn new() -> Self {
        Self::default()
    }

    /// Holds them to this level instead.
    pub fn isolation(self, level: Isolation) -> Self {
        Self { isolation: Some(level), ..self }
    }

    /// Leaves these out of what the store is taken to promise, such as [`Features::ATOMIC`].
    pub fn without(self, features: Features) -> Self {
        Self { without: self.without | features, ..self }
    }

    /// Judges the files on all cores. They may be gzipped, and `-` is standard input.
    ///
    /// # Errors
    /// Names the file and the line of whatever is unreadable, malformed or past a limit.
    pub fn run(&self, paths: &[PathBuf]) -> Result<Outcome, Error> {
        let started = Instant::now();
        let name = |path: &PathBuf| {
            if path == Path::new("-") {
                "standard input".into()
            } else {
                path.to_string_lossy().into_owned()
            }
        };
        let names = Vec::from_iter(paths.iter().map(name));
        let verdicts: Vec<_> = paths.par_iter().map(|path| self.judge(path)).collect();
        let (mut totals, mut failures) = (Totals::default(), Vec::new());
        for (name, verdict) in names.iter().zip(verdicts) {
            let verdict = verdict.map_err(|why| Error::new(visible(&format!("{name}: {why}"))))?;
            failures.extend(
                verdict
                    .findings
                    .iter()
                    .map(|finding| Failure::of_recorded(name, finding, Cause::of(finding))),
            );
            totals.add(count(name, &verdict));
        }
        totals
            .unjudged
            .extend(paths.is_empty().then(|| "there is no history, so nothing to check".into()));
        let subject = if let [only] = &names[..] { only } else { "recorded histories" };
        let plan = Plan::of_recorded(subject, names.clone(), self.isolation, self.without);
        let (outcome, _) = Outcome::of(totals, plan, Shard::default(), started.elapsed());
        Ok(Outcome { failures, ..outcome })
    }

    fn judge(&self, path: &Path) -> Result<Verdict, Box<dyn std::error::Error + Send + Sync>> {
        let input: Box<dyn Read> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path)?)
        };
        let mut input = BufReader::new(input);
        let recorded = match input.fill_buf()? {
            [0x1f, 0x8b, ..] => Recorded::read(MultiGzDecoder::new(input))?,
            _ => Recorded::read(input)?,
        };
        Ok(recorded.judge(self.isolation, self.without)?)
    }
}

fn count(name: &str, verdict: &Verdict) -> Totals {
    let Verdict { operations, checks, anomalies, .. } = *verdict;
    let tally = Tally {
        workloads: 1,
        failed: (!verdict.is_clean()).into(),
        operations,
        checks,
        anomalies,
        skipped: 0,
    };
    let empty = (checks == 0).then(|| {
        "no read or swap in it has an `end` and a reply, so there is nothing to check".into()
    });
    let unjudged = verdict.unjudged.clone().or(empty).filter(|_| verdict.is_clean());
    let mut totals = Totals {
        unjudged: unjudged.map(|why| format!("{name}: {why}")).into_iter().collect(),
        ..Totals::default()
    };
    let sums = &mut totals.sums;
    (sums.fingerprint, sums.by_workload) = (verdict.fingerprint, [(name.into(), tally)].into());
    sums.checked = verdict.used.names().into_iter().collect();
    sums.add_clients(verdict);
    totals
}
