//! One crash point: run a history until a fault strikes, recover, and check what is left.

use super::device::{Device, Fault};
use super::driver::Driver;
use crate::harness::generate::dice::Dice;
use crate::{Shape, Workload};
use cascade_log::Config;
use cascade_log::disk::Options;
use cascade_oracle::{Class, Disk, History, Op, Subject, Verdict, check};

/// How many of the history's operations follow a recovery.
const AFTERWARDS: usize = 60;

/// How a point went wrong: a class and the particulars.
pub(super) type Breach = (String, String);

/// What a point did.
#[derive(Default)]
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
    gap: u64,
    canary: bool,
}

fn breach(class: &str, detail: impl ToString) -> Breach {
    (class.into(), detail.to_string())
}

/// The first finding, unless it is `excused`.
fn judge(verdict: &Verdict, excused: impl Fn(Class) -> bool) -> Result<u64, Breach> {
    let Some(found) = verdict.findings.iter().find(|found| !excused(found.class)) else {
        return Ok(verdict.checks);
    };
    let detail = format!("{}: expected {}, got {}", found.request, found.expected, found.got);
    Err((found.class.to_string(), detail))
}

impl Scenario {
    pub(super) fn new(seed: u64, canary: bool) -> Self {
        let mut dice = Dice::new("crash", seed);
        let shape = Shape { ops: Some(dice.between(40, 600)), ..Shape::default() };
        let mut history = dice.pick(Workload::all()).generate(seed, shape);
        // Longer payloads fill more pages, and so give a short history a deeper tree.
        let padding = ".".repeat(dice.pick(&[0, 0, 150, 900]));
        for op in &mut history.ops {
            if let Op::Append { payload, .. } | Op::Supersede { payload, .. } = op {
                *payload = format!("{}{padding}", &**payload).into();
            }
        }
        history.settings.capacity = history.settings.capacity.min(dice.zipf(64));
        history.settings.block = history.settings.block.min(dice.zipf(32));
        history.ops.push(Op::Reopen);
        let config = Config::new(history.settings.capacity, history.settings.block);
        let options = Disk::options(dice.chance(0.75))
            .config(config.expect("workloads have valid settings"))
            .cache(dice.pick(&[0, 1 << 14, 1 << 16, 1 << 24]));
        Self { seed, history, options, gap: dice.between(2, 60), canary }
    }

    fn driver(&self, dice: Dice) -> (Driver, Device) {
        let device = Device::new(dice, self.canary);
        (Driver::new(self.options.clone(), device.clone(), self.gap), device)
    }

    /// Runs with no fault, and counts the chances that each kind has.
    pub(super) fn rehearse(&self) -> Result<[u64; Fault::ALL.len()], Breach> {
        let (mut driver, device) = self.driver(Dice::new("device", self.seed));
        judge(&check(&mut driver, &self.history), |_| false)?;
        Ok(Fault::ALL.map(|fault| device.chances(fault)))
    }

    /// Lets `fault` take its chance number `at`. `point` seeds all the other choices.
    pub(super) fn run(&self, point: u64, fault: Fault, at: u64) -> Result<Seen, Breach> {
        let dice = |name| Dice::new(&format!("{name} {point}"), self.seed);
        let ((mut driver, device), mut dice) = (self.driver(dice("device")), dice("point"));
        device.arm(fault, at);
        let verdict = check(&mut driver, &self.history);
        if !device.has_failed() {
            return Err(breach("harness", "the fault never struck"));
        }
        // The fault may surface as an error, from the closing check too, but as no wrong answer.
        let excused = |class| {
            class == Class::Error || (class == Class::Invariant && fault == Fault::FailedRead)
        };
        let mut seen = Seen { checks: judge(&verdict, excused)?, ..Seen::default() };
        if !matches!(fault, Fault::PowerLoss | Fault::FailedRead) && driver.disk.is_some() {
            driver.check().map_err(|why| breach("unreadable", why))?;
        }
        if fault == Fault::NoSpace && driver.acknowledged > 0 {
            let epoch = driver.start(true).map_err(|why| breach("unreadable", why))?;
            check_epoch(&driver, epoch)?;
        }
        driver.disk = None;
        if fault == Fault::PowerLoss || dice.chance(0.5) {
            device.power_cycle();
        }
        device.mend();

        if dice.chance(0.3) {
            device.arm(Fault::PowerLoss, dice.between(0, 9));
            let _ = driver.start(false);
            seen.recovery_interrupted = device.has_failed();
            driver.disk = None;
            device.power_cycle();
        }
        let epoch = driver.start(false).map_err(|why| breach("unopenable", why))?;
        check_epoch(&driver, epoch)?;
        seen.kept_unacknowledged = epoch > driver.acknowledged;
        let sent = (verdict.operations + verdict.skipped) as usize;
        let history = self.sequel(&mut driver, epoch, sent);
        let verdict = check(&mut driver, &history);
        driver.slipped.map_or(Ok(()), |epoch| check_epoch(&driver, epoch))?;
        seen.checks += judge(&verdict, |_| false)?;
        Ok(seen)
    }

    /// The history that the recovered log should have had, which `driver` is told to answer from
    /// memory. Then a read of everything, the lost writes again, more work, and a last power loss.
    fn sequel(&self, driver: &mut Driver, epoch: u64, sent: usize) -> History {
        let mut ops: Vec<Op> = driver.accepted.iter().map(|(op, _)| op.clone()).collect();
        ops.insert(epoch as usize, Op::Range { from: 1, to: u64::MAX, token: None });
        ops.extend(self.history.ops.iter().skip(sent).take(AFTERWARDS).cloned());
        ops.push(Op::Reopen);
        driver.accepted.truncate(epoch as usize);
        driver.recalled = driver.accepted.iter().map(|(_, reply)| reply.clone()).collect();
        (driver.acknowledged, driver.harsh) = (epoch, true);
        History::new(self.history.settings, ops)
    }
}

/// The log must open at the last commit acknowledged, or at the one that was under way.
fn check_epoch(driver: &Driver, epoch: u64) -> Result<(), Breach> {
    let (acknowledged, attempted) = (driver.acknowledged, driver.attempted);
    let detail = format!("opened at epoch {epoch}, after acknowledging epoch {acknowledged}");
    match epoch {
        _ if epoch == acknowledged || epoch == attempted => Ok(()),
        _ if epoch < acknowledged => Err(breach("lost", detail)),
        _ => Err(breach("partial", detail)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Random points seldom fall among the few calls that create a file.
    #[test]
    fn every_fault_in_creating_a_file_is_survived() {
        let scenario = Scenario::new(69, false);
        let chances = scenario.rehearse().unwrap();
        for fault in Fault::ALL {
            for at in 0..chances[fault as usize].min(if fault == Fault::PowerLoss { 24 } else { 6 })
            {
                for point in 0..6 {
                    let breach = scenario.run(point, fault, at).err();
                    assert_eq!(breach, None, "{fault} at {at}, point {point}");
                }
            }
        }
    }
}
