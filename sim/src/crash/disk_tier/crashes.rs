//! The fields that only the JSON of the disk tier's campaign has.

use super::LATE_SYNC;
use crate::{Campaign, Error, Failure, Faults, Outcome, Target};
use cascade_oracle::{Class, FaultKind, Op};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

/// What a crash campaign on the disk tier found, in brief. [`Target::crashing`] on the subject
/// `disk` gives the same campaign with every option, and a whole [`Outcome`].
///
/// ```
/// let campaign = cascade_sim::Crashes::run(0..2, 10, false, |_| ());
/// assert!(campaign.is_clean(), "{campaign}");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Crashes {
    points: u64,
    seeds: u64,
    faults: BTreeMap<FaultKind, u64>,
    checks: u64,
    recoveries_interrupted: u64,
    unacknowledged_commits_kept: u64,
    lost: u64,
    failed: u64,
    failures: Vec<Brief>,
    #[serde(skip)]
    text: String,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
struct Brief {
    class: String,
    seed: u64,
    point: usize,
    fault: Option<FaultKind>,
    detail: String,
    command: String,
}

impl Crashes {
    /// Shares `points` evenly among `seeds`, and runs them on all cores. With `canary`, the device
    /// acknowledges each sync before doing it, which must be found out. `progress` is told of
    /// points done.
    pub fn run(
        seeds: Range<u64>,
        points: u64,
        canary: bool,
        progress: impl Fn(u64) + Sync,
    ) -> Self {
        let mut told = 0;
        let mut run = || -> Result<_, Error> {
            let target = Target::built_in(if canary { LATE_SYNC } else { "disk" })?;
            let campaign = Campaign::new(target.crashing(Faults::of_disk_tier())?);
            campaign.seeds(seeds.clone()).points(points).run_with(|so_far| {
                let done = (so_far.done * points as f64) as u64;
                progress(done - std::mem::replace(&mut told, done));
            })
        };
        match (!seeds.is_empty() && points > 0).then(&mut run) {
            Some(Ok(outcome)) => Self::of(&outcome),
            Some(Err(why)) => Self { failed: 1, text: format!("FAIL {why}\n"), ..Self::default() },
            None => Self::default(),
        }
    }

    pub(crate) fn of(outcome: &Outcome) -> Self {
        let (counts, plan, tally) = (&outcome.sums.crashes, &outcome.plan, outcome.tally);
        let flag = if plan.subject == LATE_SYNC { " --canary" } else { "" };
        let (seeds, points) = (plan.seeds(), plan.points.unwrap_or(counts.points));
        let whole = || format!("cascade crash --seeds {seeds} --points {points}{flag}");
        let brief = |one: &Failure| Brief::new(one, one.command().unwrap_or_else(whole));
        let failures: Vec<Brief> = outcome.failures.iter().map(brief).collect();
        let lost =
            outcome.failures.iter().zip(&failures).filter(|(_, brief)| brief.class == "lost");
        let text: String = outcome.failures.iter().map(|failure| format!("{failure}\n")).collect();
        let gaps = plan.seed_ranges.windows(2).map(|two| two[1].start - two[0].end);
        let seeds = match (plan.points, plan.end_seed) {
            (Some(_), Some(end)) => tally.workloads.min(end - plan.first_seed - gaps.sum::<u64>()),
            _ => tally.workloads.div_ceil(plan.workloads.len() as u64),
        };
        Self {
            points: counts.points,
            seeds,
            faults: counts.faults.clone(),
            checks: tally.checks,
            recoveries_interrupted: counts.recoveries_interrupted,
            unacknowledged_commits_kept: counts.unpromised_kept,
            lost: lost.map(|(failure, _)| failure.count).sum(),
            failed: tally.failed,
            failures,
            text: format!("{text}{} {}\n", outcome.mark(), outcome.sentence()),
        }
    }

    /// Whether every point recovered, with no acknowledged write lost and no anomaly.
    pub fn is_clean(&self) -> bool {
        self.failed == 0
    }
}

impl Brief {
    fn new(failure: &Failure, command: String) -> Self {
        let ops = failure.history().unwrap_or_default().ops;
        let class = match (ops.last(), failure.class) {
            (Some(Op::Recover(_)), Class::Dangling | Class::Stale) => "lost".into(),
            (Some(Op::Recover(_)), Class::Skewed) => "partial".into(),
            (Some(Op::Recover(_)), Class::Error) => "unopenable".into(),
            (Some(Op::Recover(_)), Class::Invariant) => "unreadable".into(),
            (_, class) => class.to_string(),
        };
        let points = ops.iter().filter(|op| matches!(op, Op::Recover(_))).count();
        let struck = ops
            .iter()
            .rev()
            .find_map(|op| if let Op::Fault(fault) = op { Some(fault.kind) } else { None });
        let fault = struck.or((points > 0).then_some(FaultKind::PowerLoss));
        let (point, detail) = (points.saturating_sub(1), failure.explanation.clone());
        Self { class, seed: failure.seed, point, fault, detail, command }
    }
}

impl fmt::Display for Crashes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
