//! The fault campaign: the disk tier on a simulated device that fails at seeded points.

mod device;
mod driver;
mod point;

use crate::generate::random::Rng;
use crate::print::{cells, counted, grouped, table};
use cascade_oracle::FaultKind;
use device::FAULTS;
use driver::Breach;
use point::{Scenario, Seen};
use rayon::prelude::*;
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

/// The most failures that are described. All are counted.
const SHOWN: usize = 5;

/// What a fault campaign found.
///
/// ```
/// let campaign = cascade_sim::Crashes::run(0..2, 10, false, |_| ());
/// assert!(campaign.is_clean(), "{campaign}");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Crashes {
    /// Faults that struck, each followed by a recovery and a check.
    points: u64,
    seeds: u64,
    faults: BTreeMap<FaultKind, u64>,
    /// Answers compared with the model.
    checks: u64,
    /// Recoveries that a second power loss cut short.
    recoveries_interrupted: u64,
    /// Recoveries to the commit that was under way, and not the one before.
    unacknowledged_commits_kept: u64,
    /// Points at which an acknowledged commit was gone.
    lost: u64,
    /// Points that failed in any way.
    failed: u64,
    failures: Vec<Failure>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
struct Failure {
    class: String,
    seed: u64,
    point: u64,
    /// `None` if the history failed with no fault at all.
    fault: Option<FaultKind>,
    detail: String,
    /// A command that ends with this point.
    command: String,
}

impl Crashes {
    /// Shares `points` evenly among `seeds`, and runs them on all cores. A seed decides a history,
    /// its settings, and an endless sequence of points. With `canary`, the device acknowledges
    /// each sync before doing it, which must be found out. `progress` is told of points done.
    pub fn run(
        seeds: Range<u64>,
        points: u64,
        canary: bool,
        progress: impl Fn(u64) + Sync,
    ) -> Self {
        let count = seeds.end.saturating_sub(seeds.start).min(points);
        let each = (0..count).into_par_iter().map(|index| {
            let share = points / count + u64::from(index < points % count);
            Self::of_seed(seeds.start + index, share, canary, &progress)
        });
        each.reduce(Self::default, Self::join)
    }

    fn of_seed(seed: u64, points: u64, canary: bool, progress: &impl Fn(u64)) -> Self {
        let mut rng = Rng::new("faults", seed);
        let mut all = Self { seeds: 1, ..Self::default() };
        let failure = |(class, detail): Breach, point: u64, fault| {
            let flag = if canary { " --canary" } else { "" };
            let command =
                format!("cascade crash --seeds {seed}..{} --points {}{flag}", seed + 1, point + 1);
            let lost = u64::from(class == "lost");
            let failures = vec![Failure { class, seed, point, fault, detail, command }];
            Self { failed: 1, lost, failures, ..Self::default() }
        };
        let scenario = match Scenario::rehearse(seed, canary) {
            Ok(scenario) => scenario,
            Err(breach) => return all.join(failure(breach, 0, None)),
        };
        let weight = |kind| if FAULTS[kind] == FaultKind::PowerLoss { 6 } else { 1 };
        let possible = (0..FAULTS.len()).filter(|&kind| scenario.chances(kind) > 0);
        let kinds: Vec<_> = possible.map(|kind| (kind, weight(kind))).collect();
        for point in 0..points {
            let kind = rng.weighted(&kinds);
            let fault = FAULTS[kind];
            all.points += 1;
            *all.faults.entry(fault).or_default() += 1;
            match scenario.run(point, kind, rng.between(0, scenario.chances(kind) - 1)) {
                Ok(Seen { checks, kept_unacknowledged, recovery_interrupted }) => {
                    all.checks += checks;
                    all.unacknowledged_commits_kept += u64::from(kept_unacknowledged);
                    all.recoveries_interrupted += u64::from(recovery_interrupted);
                }
                Err(breach) => all = all.join(failure(breach, point, Some(fault))),
            }
            progress(1);
        }
        all
    }

    fn join(mut self, later: Self) -> Self {
        self.points += later.points;
        self.seeds += later.seeds;
        self.checks += later.checks;
        self.recoveries_interrupted += later.recoveries_interrupted;
        self.unacknowledged_commits_kept += later.unacknowledged_commits_kept;
        self.lost += later.lost;
        self.failed += later.failed;
        for (fault, count) in later.faults {
            *self.faults.entry(fault).or_default() += count;
        }
        self.failures.extend(later.failures);
        self.failures.truncate(SHOWN);
        self
    }

    /// Whether every point recovered, with no acknowledged write lost and no anomaly.
    pub fn is_clean(&self) -> bool {
        self.failed == 0
    }
}

impl fmt::Display for Crashes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let points = counted(self.points, "crash point");
        let seeds = counted(self.seeds, "seed");
        if self.is_clean() {
            writeln!(f, "PASS {points} over {seeds}: no acknowledged write lost, no anomaly")?;
        } else {
            let [failed, lost] = [self.failed, self.lost].map(grouped);
            writeln!(f, "FAIL {failed} of {points} over {seeds}; {lost} lost acknowledged writes")?;
        }
        let faults = self.faults.iter().map(|(&fault, &count)| cells![fault, grouped(count)]);
        let totals = [
            cells!["recoveries interrupted", grouped(self.recoveries_interrupted)],
            cells!["unacknowledged commits kept", grouped(self.unacknowledged_commits_kept)],
            cells!["answers checked", grouped(self.checks)],
        ];
        write!(f, "\n{}", table(1, faults.chain(totals)))?;
        for Failure { class, seed, point, fault, detail, command } in &self.failures {
            let fault = fault.map_or("no fault".into(), |fault| fault.to_string());
            writeln!(f, "\n{class}: seed {seed}, point {point} ({fault}): {detail}\n  {command}")?;
        }
        Ok(())
    }
}
