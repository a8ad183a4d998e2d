//! One crash point of the disk tier: a history with a fault at one chosen call of its device.
//!
//! The disk tier makes the same calls each time, so a run with no fault finds them all, and every
//! fault strikes.

use super::device::{Chances, FAULTS};
use super::driver::{Breach, Driver};
use crate::generate::random::Rng;
use crate::{Shape, Workload};
use cascade_log::Config;
use cascade_log::disk::Options;
use cascade_oracle::{
    Class, Disk, Fault, FaultKind, Features, History, Limits, Op, Persistence, Recovery, Rehearsal,
    Verdict, check,
};

/// How many of the history's operations follow a fault, and then its recovery.
const MEANWHILE: usize = 10;
const AFTERWARDS: usize = 60;

/// What a point did.
pub(super) struct Seen {
    pub(super) checks: u64,
    /// Whether the log opened at the commit that the fault interrupted.
    pub(super) kept_unacknowledged: bool,
    pub(super) recovery_interrupted: bool,
}

/// A seed's history and settings, which all its points share.
pub(super) struct Scenario {
    seed: u64,
    history: History,
    options: Options,
    canary: bool,
    /// The chances that faults have before each operation, and last in all.
    chances: Vec<Chances>,
}

/// The checker's first finding, or else the driver's.
fn judge(verdict: &Verdict, driver: &mut Driver) -> Result<(), Breach> {
    let Some(found) = verdict.findings.first() else {
        return driver.breach.take().map_or(Ok(()), Err);
    };
    let class = match (&found.request, found.class) {
        (Op::Recover(_), Class::Dangling | Class::Stale) => "lost".into(),
        (Op::Recover(_), Class::Skewed) => "partial".into(),
        (Op::Recover(_), Class::Error) => "unopenable".into(),
        (_, class) => class.to_string(),
    };
    Err((class, format!("{}: expected {}, got {}", found.request, found.expected, found.got)))
}

/// A workload whose every operation is sent, with a commit after every `gap` writes.
fn history(seed: u64, rng: &mut Rng) -> History {
    let shape = Shape { ops: Some(rng.between(40, 600)), ..Shape::default() };
    let mut history = rng.pick(Workload::all()).generate(seed, shape);
    // Longer payloads fill more pages, and so give a short history a deeper tree.
    let (padding, gap) = (".".repeat(rng.pick(&[0, 0, 150, 900])), rng.between(2, 60));
    let (mut rehearsal, mut writes) = (Rehearsal::new(Features::all(), Limits::default()), 0);
    for mut op in
        std::mem::take(&mut history.ops).into_iter().filter(|op| rehearsal.admit(op).is_ok())
    {
        let mut is_due = false;
        if let Op::Append { payload, .. } | Op::Supersede { payload, .. } = &mut op {
            *payload = format!("{}{padding}", &**payload).into();
            writes += 1;
            is_due = writes % gap == 0;
        }
        history.ops.extend([op].into_iter().chain(is_due.then_some(Op::Sync)));
    }
    history.ops.extend([Op::Reopen, Op::Range { from: 1, to: u64::MAX, token: None }]);
    history.settings.capacity = history.settings.capacity.min(rng.zipf(64));
    history.settings.block = history.settings.block.min(rng.zipf(32));
    history
}

impl Scenario {
    /// Runs the seed's history with no fault, and counts the chances that each kind has.
    pub(super) fn rehearse(seed: u64, canary: bool) -> Result<Self, Breach> {
        let mut rng = Rng::new("crash", seed);
        let history = history(seed, &mut rng);
        let config = Config::new(history.settings.capacity, history.settings.block);
        let options = Disk::options(rng.chance(0.75))
            .config(config.expect("workloads have valid settings"))
            .cache(rng.pick(&[0, 1 << 14, 1 << 16, 1 << 24]));
        let mut driver = Driver::new(options.clone(), canary);
        judge(&check(&mut driver, &history), &mut driver)?;
        driver.chances.truncate(history.ops.len() + 1);
        Ok(Self { seed, history, options, canary, chances: driver.chances })
    }

    /// How many calls the fault at this position in [`FAULTS`] could strike.
    pub(super) fn chances(&self, fault: usize) -> u64 {
        self.chances.last().map_or(0, |all| all[fault])
    }

    /// Lets a fault take its chance number `at`, recovers, makes the lost writes again, goes on,
    /// and cuts the power once more. `point` seeds all the other choices.
    pub(super) fn run(&self, point: u64, fault: usize, at: u64) -> Result<Seen, Breach> {
        let (mut rng, ops) = (Rng::new(&format!("point {point}"), self.seed), &self.history.ops);
        let during = self.chances.partition_point(|chances| chances[fault] <= at).checked_sub(1);
        let mut first = Fault::new(FAULTS[fault]);
        first.skip = at - during.map_or(0, |op| self.chances[op][fault]);
        (first.opening, first.seed) = (during.is_none(), rng.between(0, u64::MAX));
        let mut second = Fault::new(FaultKind::PowerLoss);
        (second.skip, second.opening) = (rng.between(0, 9), true);
        let second = rng.chance(0.3).then_some(Op::Fault(second));
        let mut recovery = |may_stay_on: bool| {
            let mut recovery = Recovery::default();
            (recovery.kill, recovery.model) = (may_stay_on && rng.chance(0.5), Persistence::Posix);
            (recovery.keep, recovery.seed) =
                (rng.pick(&[0, 20, 50, 90, 100]), rng.between(0, u64::MAX));
            Op::Recover(recovery)
        };

        let (before, after) = ops.split_at(during.unwrap_or(0));
        let committed = before.iter().rposition(|op| matches!(op, Op::Sync | Op::Reopen));
        let again =
            &ops[committed.map_or(0, |at| at + 1)..ops.len().min(before.len() + AFTERWARDS)];
        let mut all = [before, &[Op::Fault(first)], &after[..after.len().min(MEANWHILE)]].concat();
        all.extend(second.into_iter().chain([recovery(first.kind != FaultKind::PowerLoss)]));
        all.extend(again.iter().cloned().chain([Op::Sync, recovery(false)]));

        let mut driver = Driver::new(self.options.clone(), self.canary);
        let verdict = check(&mut driver, &History::new(self.history.settings, all));
        judge(&verdict, &mut driver)?;
        if verdict.crashes.between_requests != 1 {
            return Err(("harness".into(), "the fault never struck".into()));
        }
        Ok(Seen {
            checks: verdict.checks,
            kept_unacknowledged: driver.kept_unacknowledged,
            recovery_interrupted: verdict.crashes.recoveries_interrupted > 0,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Random points seldom fall among the few calls that create a file.
    #[test]
    fn every_fault_in_creating_a_file_is_survived() {
        let scenario = Scenario::rehearse(69, false).unwrap();
        for (fault, kind) in FAULTS.into_iter().enumerate() {
            let calls = if kind == FaultKind::PowerLoss { 24 } else { 6 };
            for at in 0..scenario.chances(fault).min(calls) {
                for point in 0..6 {
                    let breach = scenario.run(point, fault, at).err();
                    assert_eq!(breach, None, "{kind} at {at}, point {point}");
                }
            }
        }
    }
}
