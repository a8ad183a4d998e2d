//! Injects faults and recoveries through a workload's history.
//!
//! These give a history several lives, each on what the last left. Nothing is yet known of the
//! store's file calls, so a fault names a kind of call and waits for it, and one that is still
//! waiting at its recovery becomes a crash between two requests.

mod requests;

use crate::generate::random::Rng;
use cascade_oracle::{
    CallKind, Fault, FaultKind, Features, History, Limits, Op, Persistence, Recovery,
};
use requests::{bytes, calls, keep_handles_in_reach, last_of_some_kind, swell, with_syncs};
use serde::{Deserialize, Serialize};

/// Which faults a crash campaign tries.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Faults {
    /// The kinds: by default [all](FaultKind::ALL), and damage too if the store declares `checksums`.
    pub kinds: Vec<FaultKind>,
    /// Whether the kinds are to stay as they are, even if they are the default's.
    #[doc(hidden)]
    #[serde(skip)]
    pub is_chosen: bool,
    /// What a power cut may do.
    pub model: Persistence,
    /// Whether the first open is spared, and what it writes taken to be durable.
    pub spare_creation: bool,
    /// Whether the store gets an ordinary folder, and is killed by the clock and not at a file
    /// call. That is what happens anyway if `kill` is the only kind and nothing can be mounted.
    #[serde(default)]
    pub unmounted: bool,
    /// Whether the store is the disk tier, on a simulated device.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) simulated: bool,
}

impl Default for Faults {
    fn default() -> Self {
        let (kinds, model) = (FaultKind::ALL.into(), Persistence::default());
        let (is_chosen, spare_creation, unmounted, simulated) = Default::default();
        Self { kinds, is_chosen, model, spare_creation, unmounted, simulated }
    }
}

/// Draws the kind of call that a fault waits for. Rare ones get more than their share.
fn aim(kind: FaultKind, rng: &mut Rng) -> Option<CallKind> {
    use CallKind::{Create, Read, Remove, Rename, Sync, Truncate, Write};
    let (any, calls): (_, &[_]) = match kind {
        FaultKind::FailedRead | FaultKind::FailedSync => (1, &[]),
        FaultKind::NoSpace => (4, &[(Create, 1), (Truncate, 1)]),
        FaultKind::FailedWrite => {
            (4, &[(Write, 4), (Create, 1), (Rename, 1), (Truncate, 1), (Remove, 1)])
        }
        _ => (10, &[(Sync, 10), (Rename, 4), (Truncate, 4), (Create, 2), (Remove, 2), (Read, 1)]),
    };
    let calls = calls.iter().map(|&(call, weight)| (Some(call), weight));
    rng.weighted(&Vec::from_iter([(None, any)].into_iter().chain(calls)))
}

impl Faults {
    /// The defaults for the disk tier, which assumes no more than `posix` and has no process to kill.
    #[doc(hidden)]
    pub fn of_disk_tier() -> Self {
        let kinds = FaultKind::known().filter(|&kind| kind != FaultKind::Kill).collect();
        Self { kinds, model: Persistence::Posix, ..Self::default() }
    }

    /// How long a workload is, unless the user says: short, since each life costs a process.
    pub(crate) fn length(name: &str, seed: u64) -> u64 {
        let mut rng = Rng::new(&format!("length {name}"), seed);
        let most = rng.weighted(&[(100, 6), (400, 3), (1500, 1)]);
        rng.between(most / 4, most)
    }

    /// Whether damage is the only kind. That ends a history, so it is left to the branches.
    pub(crate) fn only_damages(&self) -> bool {
        self.kinds.iter().all(|&kind| kind == FaultKind::Damage)
    }

    /// How many of a workload's crash `points` are in its own history. The rest branch off that.
    pub(crate) fn own_points(&self, points: Option<(u64, u64)>) -> Option<u64> {
        match points {
            _ if self.only_damages() => Some(0),
            Some((all, _)) if !self.unmounted => Some(all.div_ceil(4).min(all / 2)),
            _ => points.map(|(all, _)| all),
        }
    }

    fn fault(&self, rng: &mut Rng, opening: bool, reach: u64) -> Fault {
        if self.unmounted {
            // A process takes far longer to start than to answer, and few answer within 20 µs.
            let (least, most) = if opening { (500, 200) } else { (20, 250) };
            let mut fault = Fault::new(FaultKind::Kill);
            let micros = least * rng.zipf(most) - rng.between(0, least - 1);
            (fault.opening, fault.micros) = (opening, Some(micros as u32));
            return fault;
        }
        let weight = |kind| match kind {
            FaultKind::PowerLoss => 6,
            // Once a store has read its files, the kernel has them in its cache.
            FaultKind::FailedRead if opening => 4,
            FaultKind::FailedRead => 1,
            FaultKind::Damage => 0,
            _ => 2,
        };
        let kinds: Vec<_> = self.kinds.iter().map(|&kind| (kind, weight(kind))).collect();
        let mut fault = Fault::new(rng.weighted(&kinds));
        // An open makes few calls, and to wait for a rare one is mostly to miss.
        fault.call = aim(fault.kind, rng).filter(|_| !opening || rng.chance(0.3));
        let is_of_names =
            matches!(fault.call, Some(CallKind::Create | CallKind::Rename | CallKind::Remove));
        fault.call = fault.call.filter(|_| !(is_of_names && self.simulated));
        let common = matches!(fault.call, None | Some(CallKind::Write | CallKind::Read));
        let reach = match fault.call {
            _ if fault.kind == FaultKind::FailedRead => rng.pick(&[2, 6, reach]),
            _ if common && fault.kind != FaultKind::FailedSync => reach,
            None | Some(CallKind::Sync) => reach.div_ceil(3),
            _ => 2,
        };
        (fault.skip, fault.opening) = (rng.zipf(reach) - 1, opening);
        fault.late = fault.kind.is_fatal() && rng.chance(0.5);
        fault.seed = if fault.kind == FaultKind::PowerLoss { 0 } else { rng.between(0, 999) };
        fault
    }

    pub(crate) fn recovery(&self, rng: &mut Rng, kill: bool) -> Recovery {
        let mut recovery = Recovery::default();
        (recovery.kill, recovery.model) = (kill, self.model);
        (recovery.spare_creation, recovery.by_file) = (self.spare_creation, !self.unmounted);
        (recovery.keep, recovery.seed) =
            (rng.pick(&[0, 0, 20, 50, 50, 50, 80, 95, 100]), rng.between(0, 999));
        recovery
    }

    /// Cuts `history` into lives, each of which ends with a fault and a recovery. If `points` is
    /// given there are so many, and the count of crashes cannot step over that number.
    pub(crate) fn inject(
        &self,
        history: &mut History,
        (features, limits): (Features, Limits),
        (name, seed): (&str, u64),
        points: Option<u64>,
    ) {
        let mut rng = Rng::new(&format!("faults {name}"), seed);
        let mut ops = with_syncs(std::mem::take(&mut history.ops), features, &mut rng);
        // Short workloads have few writes that span sectors, and only those can be torn.
        let writes = Vec::from_iter((0..ops.len()).filter(|&at| bytes(&ops[at]) > 0));
        for _ in 0..writes.len().min(rng.index(4)) {
            swell(&mut ops[rng.pick(&writes)], 600 * rng.zipf(32) as usize, limits, &mut rng);
        }
        let span = ops.len() as u64 / rng.pick(&[1, 2, 2, 4, 8]) + 2;
        // Races cannot be played back, so each branch pays again for all the lives before its own.
        let span = if ops.iter().any(Op::races) { ops.len() as u64 } else { span };
        let (mut rest, all) = (&ops[..], &mut history.ops);
        // The lives so far, and the most crashes that they can come to.
        let (mut lives, mut most) = (0, 0);
        if !self.spare_creation && rng.chance(0.2) && points.is_none_or(|points| points > 1) {
            (lives, most) = (1, 1);
            let fault = self.fault(&mut rng, true, 40);
            all.extend([
                Op::Fault(fault),
                Op::Recover(self.recovery(&mut rng, fault.kind == FaultKind::Kill)),
            ]);
        }
        while points.map_or(!rest.is_empty(), |points| lives < points) {
            let span = points.map_or(span, |points| rest.len() as u64 / (points - lives));
            (lives, most) = (lives + 1, most + 1);
            let (life, len) = (rest, rng.between(1, 2 * span) as usize);
            let (life, later) = life.split_at(len.min(life.len()));
            rest = later;
            // The disk tier may make no call before it commits or closes, so each of its lives ends so.
            let ending =
                self.simulated.then(|| if rng.chance(0.5) { Op::Sync } else { Op::Reopen });
            let life = &mut life.iter().cloned().chain(ending).collect::<Vec<_>>();
            let long = rng.chance(0.25).then(|| self.in_a_long_write(life, limits, &mut rng));
            let placed = long.flatten().or_else(|| self.in_a_race(life, &mut rng));
            let (start, fault) = placed.unwrap_or_else(|| self.place(life, &mut rng));
            all.extend(life[..start].iter().cloned().chain([Op::Fault(fault)]));
            let fallback = self.fallback(fault, &life[start..], &mut rng);
            let (early, late) = life[start..].split_at(fallback.map_or(0, |(at, _)| at));
            all.extend(early.iter().cloned().chain(fallback.map(|(_, fault)| Op::Fault(fault))));
            all.extend_from_slice(late);
            // After two faults, a failure may be put down to the wrong one. A branch's fault strikes
            // only a recovery that has passed without it, so recoveries are mostly left to those.
            let again = if self.unmounted { 0.4 } else { 0.1 * f64::from(fault.kind.is_fatal()) };
            if rng.chance(again) && points.is_none_or(|points| most < points) {
                most += 1;
                let reach = rng.pick(&[3, 8, 30]);
                all.push(Op::Fault(self.fault(&mut rng, true, reach)));
            }
            all.push(Op::Recover(self.recovery(&mut rng, fault.kind == FaultKind::Kill)));
        }
        // What is left of the workload has windows too.
        all.extend_from_slice(rest);
        // This one is never reached, but says whether the creation is spared.
        all.extend((lives == 0).then(|| Op::Recover(self.recovery(&mut rng, false))));
        keep_handles_in_reach(all, features);
    }

    /// As `place`, in a write that is made long for the purpose. Short workloads have few that
    /// take a store several calls, and only those can be left half done.
    fn in_a_long_write(
        &self,
        life: &mut [Op],
        limits: Limits,
        rng: &mut Rng,
    ) -> Option<(usize, Fault)> {
        let start = last_of_some_kind(life, |op| bytes(op) > 0, rng)?;
        swell(&mut life[start], 1024 * rng.zipf(96) as usize, limits, rng);
        let mut fault = self.fault(rng, false, calls(&life[start]).min(8));
        if self.kinds.contains(&FaultKind::FailedWrite) && rng.chance(0.4) {
            (fault.kind, fault.late) = (FaultKind::FailedWrite, false);
            (fault.call, fault.skip) = (Some(CallKind::Write), rng.zipf(3) - 1);
        }
        Some((start, fault))
    }

    /// As `place`, in the race that has the most writes and commits, if one has several.
    fn in_a_race(&self, life: &[Op], rng: &mut Rng) -> Option<(usize, Fault)> {
        let races = life.chunk_by(|_, next| next.races()).scan(0, |start, race| {
            *start += race.len();
            Some((race.iter().filter(|op| calls(op) > 0).count(), *start - race.len()))
        });
        let (writers, start) =
            races.max().filter(|&(writers, _)| writers > 1 && rng.chance(0.7))?;
        Some((start, self.fault(rng, false, 3 * writers.min(8) as u64)))
    }

    /// A fault for one life, and how many of its operations come before it.
    fn place(&self, life: &[Op], rng: &mut Rng) -> (usize, Fault) {
        let starts: Vec<usize> = (0..life.len()).filter(|&at| calls(&life[at]) > 0).collect();
        let busiest = starts.iter().copied().max_by_key(|&at| calls(&life[at]));
        // Otherwise late in the life, since what follows a fatal fault is never sent.
        let late = starts.len().checked_sub(rng.zipf(starts.len() as u64) as usize);
        let start = match rng.between(0, 3) {
            0 => busiest,
            1 => late.map(|index| starts[index]),
            // The largest write is the one that can be torn, or that overflows a buffer.
            2 => starts.iter().copied().max_by_key(|&at| bytes(&life[at])),
            _ => last_of_some_kind(life, |op| calls(op) > 0, rng),
        };
        let (start, span) = (start.unwrap_or(0), rng.pick(&[1, 1, life.len()]));
        let reach = life[start..].iter().take(span).map(calls).sum::<u64>();
        let fault = self.fault(rng, false, reach.min(40));
        let rare = !matches!(fault.call, None | Some(CallKind::Write | CallKind::Sync));
        let early = rare || fault.kind == FaultKind::FailedRead;
        (if early { rng.index(start + 1) } else { start }, fault)
    }

    /// A fault that takes over at the last write of `life`, if `first` is still waiting then. Many
    /// stores never rename or truncate, and a crash between requests tells less than one in a call.
    fn fallback(&self, first: Fault, life: &[Op], rng: &mut Rng) -> Option<(usize, Fault)> {
        let last = life.iter().rposition(|op| calls(op) > 0)?;
        if self.unmounted || !life[..last].iter().any(|op| calls(op) > 0) || rng.chance(0.2) {
            return None;
        }
        let may_cut =
            first.kind == FaultKind::FailedRead && self.kinds.contains(&FaultKind::PowerLoss);
        let mut fault = Fault::new(if may_cut { FaultKind::PowerLoss } else { first.kind });
        if fault.kind.is_fatal() {
            (fault.skip, fault.late) = (rng.zipf(calls(&life[last]).min(40)) - 1, rng.chance(0.5));
        }
        fault.seed = first.seed;
        Some((last, fault))
    }
}
