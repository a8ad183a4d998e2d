//! A plan's cases in a fixed order, so that one number names a case to any worker or shard.
//!
//! Families take turns, and so do forms, so that a run which is cut short has still tried them all.

use super::options::Options;
use super::plan::Plan;
use super::shard::deal;
use super::target::Target;
use std::ops::Range;

pub(crate) struct Schedule {
    pub(crate) plan: Plan,
    /// The forms of the subject, or the subject alone.
    pub(crate) targets: Vec<Target>,
    seeds: Vec<Range<u64>>,
    /// Each form with each seed of its own, unless the caller chose the seeds.
    shares: Vec<(usize, u64)>,
}

pub(super) struct Case<'a> {
    /// A position in [`Schedule::targets`].
    pub(super) form: usize,
    pub(super) workload: &'a str,
    pub(super) seed: u64,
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
        Self { plan, targets, seeds, shares }
    }

    /// The number of cases in all shards together.
    pub(super) fn cases(&self) -> u64 {
        let rounds = match self.shares.len() {
            0 => self.seeds.iter().map(|range| range.end - range.start).sum(),
            shares => shares as u64,
        };
        rounds.saturating_mul(self.plan.workloads.len() as u64)
    }

    pub(super) fn case(&self, index: u64) -> Option<Case<'_>> {
        let families = self.plan.workloads.len() as u64;
        let (round, family) = (index / families, index % families);
        let (form, seed) = if self.shares.is_empty() {
            let seed = self.seed(round)?;
            let number = seed.wrapping_mul(families).wrapping_add(family);
            (deal(number, self.targets.len() as u64, 1) as usize, seed)
        } else {
            *self.shares.get(usize::try_from(round).ok()?)?
        };
        Some(Case { form, workload: &self.plan.workloads[family as usize], seed })
    }

    fn seed(&self, mut position: u64) -> Option<u64> {
        for range in &self.seeds {
            match position.checked_sub(range.end - range.start) {
                Some(further) => position = further,
                None => return Some(range.start + position),
            }
        }
        None
    }
}
