//! A plan's cases in a fixed order, so that one number names a case to any worker or shard.
//!
//! Families take turns, and so do forms, so that a run which is cut short has still tried them all.

use super::options::Options;
use super::plan::Plan;
use super::shard::share_of;
use super::survey::Survey;
use super::target::Target;
use super::trial::Trial;
use std::ops::Range;

/// With a profile, one seed in so many is timed. Timing stops requests being pipelined. It has
/// no factor in common with the cycle of lengths, so that every length gets its turn.
const TIMED_SEEDS: u64 = 7;
/// When the number of crash points is given, no history has more than this.
const POINTS_PER_HISTORY: u64 = 32;

pub(crate) struct Schedule {
    pub(crate) plan: Plan,
    /// The forms of the subject, or the subject alone.
    pub(crate) targets: Vec<Target>,
    seeds: Vec<Range<u64>>,
    /// Each form with each seed of its own, unless the caller chose the seeds.
    shares: Vec<(usize, u64)>,
    profile: bool,
    pub(super) survey: Survey,
}

impl Schedule {
    pub(crate) fn new(options: &Options, plan: Plan) -> Self {
        let (mut targets, own_seeds): (Vec<_>, Vec<_>) = options.target.forms().into_iter().unzip();
        if targets.is_empty() {
            targets.push(options.target.clone());
        }
        let mut shares = Vec::new();
        if options.seeds.is_none() && options.duration.is_none() {
            for (form, seeds) in own_seeds.iter().enumerate() {
                shares.extend(seeds.clone().map(|seed| (form, seed)));
            }
            shares.sort_by_key(|&(form, seed)| seed - own_seeds[form].start);
        }
        let mut seeds = plan.seed_ranges.clone();
        if seeds.is_empty() {
            seeds.push(plan.first_seed..plan.end_seed.unwrap_or(u64::MAX));
        }
        Self { survey: Survey::new(&plan), plan, targets, seeds, shares, profile: options.profile }
    }

    fn seeds(&self) -> u64 {
        self.seeds.iter().map(|range| range.end - range.start).sum()
    }

    /// The number of cases in all shards together.
    pub(super) fn cases(&self) -> u64 {
        let rounds = if self.shares.is_empty() { self.seeds() } else { self.shares.len() as u64 };
        match self.plan.points {
            Some(points) => {
                points.min(points.div_ceil(POINTS_PER_HISTORY).next_multiple_of(rounds))
            }
            None => rounds.saturating_mul(self.plan.workloads.len() as u64),
        }
    }

    /// The position among the targets of the case with this number, and what is run on it.
    pub(super) fn case(&self, index: u64) -> (usize, Trial<'_>) {
        let (plan, families) = (&self.plan, self.plan.workloads.len() as u64);
        let (round, mut family) = (index / families, index % families);
        let (cases, mut points) = (self.cases(), None);
        let (form, seed) = if let Some(all) = plan.points {
            let (turn, seed) = (index / self.seeds(), self.seed(index % self.seeds()));
            family = (turn + seed % families) % families;
            points = Some((all / cases + u64::from(index < all % cases), turn / families));
            (0, seed)
        } else if self.shares.is_empty() {
            let seed = self.seed(round);
            let number = seed.wrapping_mul(families).wrapping_add(family);
            (share_of(number, self.targets.len() as u64, 1) as usize, seed)
        } else {
            self.shares[round as usize]
        };
        let (workload, timed) = (&plan.workloads[family as usize], seed % TIMED_SEEDS == 0);
        let (name, timed) =
            (plan.forms.get(form).map(String::as_str), self.profile.then_some(timed));
        (form, Trial { workload, seed, points, form: name, keys: plan.keys(), timed })
    }

    fn seed(&self, mut position: u64) -> u64 {
        for range in &self.seeds {
            match position.checked_sub(range.end - range.start) {
                Some(further) => position = further,
                None => return range.start + position,
            }
        }
        unreachable!("every case has a seed")
    }
}
