//! Workloads that take one quantity far past its usual size, for handles and for keys alike.
//!
//! A seed picks the quantity and a *height*, which is a power of two. Its history then *climbs* to
//! just past that height. It stops on and beside the powers of two on the way, and follows each stop
//! with snapshots, folds, reopens and writes.

pub(super) mod climbs;
pub(super) mod held;
mod moves;
mod stops;

pub(super) use moves::{Moves, Reader};
pub(super) use stops::{is_edge, share, stops};

use crate::run::plan::DEFAULT_SEEDS;
use cascade_oracle::Features;

/// The greatest height comes first in this round, early enough for a slow store to get there.
const FIRST_PEAK: u64 = 2;
/// It comes again after two to this power of rounds, if not sooner.
const PERIOD: u32 = 7;
/// So many tokens and cursors are left for the ordinary operations at the end.
const LEFT_HELD: usize = 2;

/// Something that a user or a store can vary. Heights are given as exponents.
pub(super) struct Quantity<S> {
    /// Writes the history for a height.
    pub(super) climb: fn(&mut S, u64),
    /// The least height, the greatest in the default campaign, and the greatest of all.
    pub(super) heights: [u32; 3],
    /// How much of it costs about as much as one operation.
    pub(super) per_operation: u64,
    pub(super) needs: Features,
}

impl<S> Quantity<S> {
    pub(super) const fn new(climb: fn(&mut S, u64), heights: [u32; 3]) -> Self {
        Self { climb, heights, per_operation: 1, needs: Features::empty() }
    }

    pub(super) const fn per_operation(self, per_operation: u64) -> Self {
        Self { per_operation, ..self }
    }

    pub(super) const fn needing(self, needs: Features) -> Self {
        Self { needs, ..self }
    }

    /// Each height is drawn half as often as the one below, so all cost about the same in total.
    /// Beyond the default campaign, the greatest doubles whenever the seed does.
    fn height(&self, round: u64, seed: u64) -> u64 {
        let [least, default, most] = self.heights;
        let rarity = round.wrapping_add((1 << PERIOD) - FIRST_PEAK).trailing_zeros();
        let further = (seed / (DEFAULT_SEEDS / 2)).checked_ilog2().unwrap_or(0);
        1 << match further.min(rarity.saturating_sub(2)) {
            0 => default.min(least + rarity),
            further => most.min(default + further),
        }
    }
}

/// Writes the history of `seed`. The quantities that the store has the features for take turns.
pub(super) fn write<S: Moves>(script: &mut S, seed: u64, quantities: &[Quantity<S>]) {
    let able = Vec::from_iter(quantities.iter().filter(|one| script.has(one.needs)));
    if let turns @ 1.. = able.len() as u64 {
        let quantity = able[(seed % turns) as usize];
        let fitting = (script.room() / 4).saturating_mul(quantity.per_operation).max(4);
        let height = quantity.height(seed / turns, seed).min(1 << fitting.ilog2());
        script.prepare(if quantity.per_operation > 16 { 0 } else { height });
        (quantity.climb)(script, height);
    }
    for reader in [Reader::Token, Reader::Cursor] {
        (LEFT_HELD..script.held(reader)).for_each(|_| script.let_go(reader, 1));
    }
    script.conclude(LEFT_HELD);
}
