//! Chooses the crashes that branch off a history, from the windows that a run of it has shown.
//!
//! Each fault in each window gets its turn, and the least tried goes first. A window that most
//! histories have is tried in all of those, so each of its tries here counts for as many more.

use super::watch::Moment;
use super::{Phase, Place, Window};
use crate::crash::generate::Faults;
use crate::crash::recording::Cut;
use crate::crash::volume::injector::can_strike;
use crate::generate::random::Rng;
use cascade_oracle::{CallKind, Fault, FaultKind, FileName, History, Op};
use std::collections::BTreeMap;
use std::time::Duration;

/// Unless their number is given, a history has two branches for each window, and at most this many.
const MOST_BRANCHES: usize = 64;
/// Of a window with more moments than this, an even sample is chosen from.
const MOST_MOMENTS: usize = 4096;
/// With threads, so many requests are sent from the one whose sync a crash interrupts.
const OVERTAKING: usize = 40;
/// The most of the effort that goes to a store's creation, which can have more windows than all else.
const CREATION_SHARE: f64 = 0.1;

/// How many of some other histories had each window.
pub(crate) type Frequencies = BTreeMap<Window, u32>;

/// One fault at one moment.
#[derive(Clone, Copy)]
pub(crate) struct Aim {
    pub(crate) fault: FaultKind,
    /// Its window is the one aimed at.
    pub(crate) moment: Moment,
}

/// A history that is another's as far as one fault.
pub(crate) struct Branch {
    pub(crate) history: History,
    /// How many operations the two share.
    pub(crate) shared: usize,
    /// Where the fault is in the other's record, if the store need not run to meet it.
    pub(crate) cut: Option<Cut>,
}

/// The moments of each window. One in a mapping can be in any request that writes.
pub(crate) fn windows(moments: &[Moment], mapped: &[FileName]) -> BTreeMap<Window, Vec<Moment>> {
    let mut windows = BTreeMap::<_, Vec<_>>::new();
    for &moment in moments {
        windows.entry(moment.window).or_default().push(moment);
        let Window { during, place, .. } = moment.window;
        if place == Place::Reply && matches!(during, Phase::Write | Phase::Sync | Phase::Fold) {
            for &file in mapped {
                let window = Window { during, place: Place::Mapping { file }, after: None };
                windows.entry(window).or_default().push(Moment { window, ..moment });
            }
        }
    }
    windows
}

/// How much there is to learn from `fault` at `moment`, for what it costs. A power cut needs no new
/// process. It can leave more states the more files are unsynced, and most if a write can be torn.
/// A kill leaves one of those states.
fn worth(fault: FaultKind, moment: &Moment) -> f64 {
    let Window { during, place, .. } = moment.window;
    match fault {
        FaultKind::Damage if place == Place::Reply && during != Phase::Creation => 4.0,
        FaultKind::Damage => 0.0,
        _ if !moment.call.map_or(fault.is_fatal(), |call| can_strike(fault, call)) => 0.0,
        FaultKind::PowerLoss if matches!(place, Place::Mapping { .. }) => 1.0,
        FaultKind::PowerLoss if moment.can_tear() => 12.0,
        FaultKind::PowerLoss => [1.5, 2.5, 4.0][moment.unsynced.min(2)],
        FaultKind::FailedSync => 1.0,
        FaultKind::Kill => 0.1,
        FaultKind::NoSpace => 0.3,
        _ => 0.5,
    }
}

/// So many aims, or else the usual number, the most pressing first.
pub(crate) fn choose(
    windows: &BTreeMap<Window, Vec<Moment>>,
    kinds: &[FaultKind],
    frequencies: &Frequencies,
    count: Option<u64>,
    rng: &mut Rng,
) -> Vec<Aim> {
    let targets = |kinds: &[FaultKind], wanted: fn(&Window) -> bool| {
        let pairs = windows.iter().filter(|(window, _)| wanted(window));
        let pairs = pairs.flat_map(|pair| kinds.iter().map(move |&fault| (pair, fault)));
        let weighed = pairs.map(|((window, moments), fault)| {
            let best = moments.iter().map(|moment| worth(fault, moment)).fold(0.0, f64::max);
            // How a race goes differs each time, and histories with one client have the other windows.
            let best = if window.during == Phase::Race { 8.0 * best } else { best };
            (*window, fault, best / f64::from(1 + frequencies.get(window).unwrap_or(&0)))
        });
        Vec::from_iter(weighed.filter(|&(.., weight)| weight > 0.0))
    };
    let mut all = targets(kinds, |_| true);
    if all.is_empty() && count.is_some() {
        all = targets(&[FaultKind::PowerLoss], |window| window.place == Place::Reply);
    }
    let total = |in_creation| -> f64 {
        let chosen = all.iter().filter(|one| (one.0.during == Phase::Creation) == in_creation);
        chosen.map(|one| one.2).sum()
    };
    let scale = (CREATION_SHARE * total(false) / total(true)).clamp(1e-6, 1.0);
    let count = count.map_or(MOST_BRANCHES.min(2 * windows.len()), |count| count as usize);

    // Each target's turns come at intervals that are the inverse of its weight, from a random start.
    let mut turns = Vec::new();
    for &(window, fault, weight) in &all {
        let weight = if window.during == Phase::Creation { weight * scale } else { weight };
        // No other history may have this window, so its first power cut cannot be left to chance.
        let is_new = !frequencies.is_empty() && !frequencies.contains_key(&window);
        let start = rng.unit() / if is_new && fault == FaultKind::PowerLoss { 8.0 } else { 1.0 };
        let most = count.div_ceil(all.len()).max(4) as u32;
        turns.extend((0..most).map(|turn| ((start + f64::from(turn)) / weight, window, fault)));
    }
    turns.sort_by(|a, b| a.0.total_cmp(&b.0));
    let aim = |&(_, window, fault): &(f64, Window, FaultKind)| {
        // Only what spans sectors can be torn, so most of the time the longer is the likelier.
        let most_sectors = rng.pick(&[0, 64, 64]);
        let weigh = |moment: &Moment| {
            if fault == FaultKind::Damage {
                // The later it comes, the more there is to damage.
                return (*moment, 1 + moment.step.min(1000) as u32);
            }
            let bytes = moment.unsynced_bytes + moment.call.map_or(0, |call| call.len);
            let sectors = (bytes / 512).min(most_sectors) as u32;
            (*moment, (10.0 * worth(fault, moment)) as u32 * (1 + 8 * sectors))
        };
        let exposed = Vec::from_iter(windows[&window].iter().filter(|one| worth(fault, one) > 0.0));
        let sample = exposed.iter().copied().step_by(exposed.len().div_ceil(MOST_MOMENTS));
        Aim { fault, moment: rng.weighted(&Vec::from_iter(sample.map(weigh))) }
    };
    turns.iter().take(count).map(aim).collect()
}

impl Aim {
    /// Whether it goes by the clock, so that what it finds is a matter of timing.
    pub(crate) fn is_timed(&self) -> bool {
        matches!(self.moment.window.place, Place::Mapping { .. })
    }

    /// The history that has this crash in it. The request that it falls in `took` so long.
    pub(crate) fn branch(
        &self,
        of: &History,
        faults: &Faults,
        took: Duration,
        rng: &mut Rng,
    ) -> Branch {
        let Moment { window, call, step, requests, position, .. } = self.moment;
        if self.fault == FaultKind::Damage {
            return self.damaging(of, faults, rng);
        }
        let mut fault =
            call.map_or(Fault::new(self.fault), |call| call.aim(Fault::new(self.fault)));
        fault.opening = matches!(window.during, Phase::Creation | Phase::Recovery);
        (fault.late, fault.seed) = (self.fault.is_fatal() && rng.chance(0.25), rng.between(0, 999));
        let share = rng.unit();
        fault.micros = self.is_timed().then(|| 1 + (took.as_micros() as f64 * share) as u32);
        let mut recovery = faults.recovery(rng, self.fault == FaultKind::Kill);
        let is_recorded = self.fault == FaultKind::PowerLoss && !self.is_timed();
        if is_recorded && window.place == Place::Reply && rng.chance(0.3) {
            // The plainest test of what the reply has just promised.
            recovery.keep = 0;
        } else if is_recorded && self.moment.can_tear() && rng.chance(0.75) {
            // Other moments show well enough what it is to keep all of a file's changes, or none.
            (recovery.keep, recovery.by_file) =
                (rng.pick(&[20, 50, 80, 95]), self.moment.unsynced > 1 && rng.chance(0.5));
        }
        recovery.upgrade = of.ops.iter().any(Op::upgrades);
        let recovery = Op::Recover(recovery);

        // What the store does after an error matters, and so does what it does once recovered.
        let mut requests_on = of.ops.iter().skip(step).filter(|op| !op.is_fault()).cloned();
        let (shared, own): (_, Vec<Op>) = match (window.during, window.place) {
            (Phase::Creation, Place::Reply) => (0, vec![recovery]),
            (_, Place::Reply) => (step + 1, vec![recovery]),
            (Phase::Creation, _) => (0, vec![Op::Fault(fault), recovery]),
            (Phase::Recovery, _) => (step, vec![Op::Fault(fault), of.ops[step].clone()]),
            _ => {
                let is_slow = fault.call == Some(CallKind::Sync) && !fault.late;
                let sent = match self.fault.is_fatal() {
                    true if is_slow && of.ops.iter().any(Op::races) => OVERTAKING,
                    true => 1,
                    false => rng.zipf(16) as usize,
                };
                let struck = requests_on.by_ref().take(sent);
                (step, [Op::Fault(fault)].into_iter().chain(struck).chain([recovery]).collect())
            }
        };
        let later = requests_on.take(rng.pick(&[0, 2, 8]));
        let ops = of.ops[..shared].iter().cloned().chain(own).chain(later).collect();
        let interrupts = call.map(|_| (requests, fault));
        let cut = is_recorded.then_some(Cut { position, interrupts });
        Branch { history: History::new(of.settings, ops), shared, cut }
    }

    /// The store is stopped after a reply, with all that it has written, and is then damaged.
    fn damaging(&self, of: &History, faults: &Faults, rng: &mut Rng) -> Branch {
        let (mut fault, mut recovery) = (Fault::new(self.fault), faults.recovery(rng, false));
        fault.seed = rng.between(0, 999_999);
        (recovery.keep, recovery.upgrade) = (100, of.ops.iter().any(Op::upgrades));
        let (shared, position) = (self.moment.step + 1, self.moment.position);
        let ops = [&of.ops[..shared], &[Op::Fault(fault), Op::Recover(recovery)]].concat();
        let cut = Some(Cut { position, interrupts: None });
        Branch { history: History::new(of.settings, ops), shared, cut }
    }
}
