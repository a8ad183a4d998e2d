//! The paper's bounds, as limits on what a subject's statistics may say.

use crate::{ClaimedBounds, Class, Settings, Stats};

/// The counts that the bounds depend on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bounds {
    settings: Settings,
    mends: bool,
    claimed: ClaimedBounds,
    appends: u64,
    supersedes: u64,
    folds: u64,
    highest_cost: u32,
}

impl Bounds {
    pub(crate) fn new(settings: Settings, mends: bool, claimed: ClaimedBounds) -> Self {
        Self { settings, mends, claimed, ..Self::default() }
    }

    pub(crate) fn note_append(&mut self, cost: u32) {
        self.appends += 1;
        self.highest_cost = self.highest_cost.max(cost);
    }

    pub(crate) fn note_supersede(&mut self, cost: u32) {
        self.supersedes += 1;
        self.highest_cost = self.highest_cost.max(cost);
    }

    pub(crate) fn note_fold(&mut self) {
        self.folds += 1;
    }

    pub(crate) fn has_edits(&self) -> bool {
        self.supersedes > 0
    }

    /// The first bound that `stats` breaks, with what was expected.
    pub(crate) fn broken_by(&self, stats: &Stats) -> Option<(Class, String)> {
        let block = u128::from(self.settings.block.max(1));
        let live = u128::from(self.settings.capacity) + block;
        let (appends, supersedes) = (u128::from(self.appends), u128::from(self.supersedes));
        let homes = appends.div_ceil(block);
        let runs = (appends + supersedes).div_ceil(block) + 2 * supersedes + u128::from(self.folds);
        let (pieces, splices) = match self.mends {
            // Mending also cuts a run where it crosses into the next home block.
            true => ((homes + 2 * live).min(live + runs), runs + homes),
            false => (live + runs, runs),
        };
        let costliest_set = u128::from(stats.live) * u128::from(self.highest_cost);
        let ClaimedBounds { working_set, fragmentation } = self.claimed;
        let limits = [
            (Class::WorkingSet, "live records", stats.live, live),
            (Class::WorkingSet, "units in the working set", stats.working_set, costliest_set),
            (Class::Fragmentation, "pieces", stats.fragmentation, pieces),
            (Class::Splices, "splices", stats.splices.unwrap_or(0), splices),
            (Class::Invariant, "pieces, one to a handle", stats.fragmentation, appends),
        ];
        let is_claimed =
            |class| if class == Class::WorkingSet { working_set } else { fragmentation };
        if let Some((class, what, _, limit)) =
            limits.into_iter().find(|row| is_claimed(row.0) && u128::from(row.2) > row.3)
        {
            return Some((class, format!("at most {limit} {what}")));
        }
        let is_counted = stats.handles == self.appends && stats.live <= stats.handles;
        let adds_up = Some(stats.fragmentation) == stats.live.checked_add(stats.runs)
            && (stats.runs == 0) == (stats.live == stats.handles);
        let expected = match fragmentation {
            _ if is_counted && (adds_up || !fragmentation) => return None,
            true => "each live or in a run, and fragmentation = live + runs",
            false => "and no more live records",
        };
        Some((Class::Invariant, format!("{appends} handles, {expected}")))
    }
}
