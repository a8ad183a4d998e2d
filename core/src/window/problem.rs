//! A ranked neighbourhood as an instance of budgeted maximum coverage.

use super::Vertex;
use super::rank::Ranked;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;

/// Only this many handles per candidate, the heaviest, count towards coverage. It keeps a record
/// with a million references from slowing every step of an enumeration.
const ELEMENTS_PER_CANDIDATE: usize = 16;

pub(super) struct Problem {
    /// In handle order.
    pub(super) candidates: Vec<Candidate>,
    /// The relevance of each element that a candidate may cover.
    pub(super) weights: Vec<f64>,
    /// The elements that the pinned records cover.
    pub(super) given: FixedBitSet,
    /// What the pinned records leave.
    pub(super) budget: u64,
}

pub(super) struct Candidate {
    pub(super) cost: u64,
    /// Its own relevance.
    pub(super) weight: f64,
    /// Itself and its references, as distinct positions in [`Problem::weights`].
    pub(super) covers: Vec<usize>,
}

/// Some of the candidates, within the budget.
#[derive(Clone)]
pub(super) struct Choice {
    pub(super) members: FixedBitSet,
    covered: FixedBitSet,
    pub(super) spent: u64,
    pub(super) value: f64,
}

impl Problem {
    /// The problem over the `count` heaviest records that are not `pinned`, and those records.
    /// `pinned` is in handle order.
    pub(super) fn new<R: Vertex>(
        ranked: Ranked<R>,
        count: usize,
        budget: u64,
        pinned: &[R],
    ) -> (Self, Vec<R>) {
        let Ranked { mut reached, edges } = ranked;
        let mut heaviest: Vec<usize> = (0..reached.len()).collect();
        heaviest.sort_unstable_by_key(|&at| {
            (Reverse(reached[at].weight.to_bits()), reached[at].handle)
        });
        let mut counts = FixedBitSet::with_capacity(reached.len());
        counts.extend(heaviest.iter().copied().take(count.saturating_mul(ELEMENTS_PER_CANDIDATE)));

        let covers = pinned.iter().flat_map(|pin| pin.refs().iter().copied().chain([pin.handle()]));
        let covers: FxHashSet<_> = covers.collect();
        let given = counts.ones().filter(|&at| covers.contains(&reached[at].handle)).collect();
        let is_pinned = |handle| pinned.binary_search_by_key(&handle, R::handle).is_ok();

        heaviest.retain(|&at| reached[at].record.is_some() && !is_pinned(reached[at].handle));
        heaviest.truncate(count);
        heaviest.sort_unstable_by_key(|&at| reached[at].handle);

        let weights = reached.iter().map(|element| element.weight).collect();
        let (candidates, records) = (heaviest.into_iter())
            .filter_map(|at| {
                let element = &mut reached[at];
                let record = element.record.take()?;
                let covers = edges[element.edges.clone()].iter().copied().chain([at]);
                let mut covers: Vec<usize> = covers.filter(|&target| counts[target]).collect();
                covers.sort_unstable();
                covers.dedup();
                Some((
                    Candidate { cost: record.cost().into(), weight: element.weight, covers },
                    record,
                ))
            })
            .unzip();
        (Self { candidates, weights, given, budget }, records)
    }

    pub(super) fn nothing(&self) -> Choice {
        let members = FixedBitSet::with_capacity(self.candidates.len());
        let mut covered = FixedBitSet::with_capacity(self.weights.len());
        covered.union_with(&self.given);
        Choice { members, covered, spent: 0, value: 0.0 }
    }

    /// Whether `candidate` is not yet in `choice`, and the budget has room for it.
    pub(super) fn fits(&self, choice: &Choice, candidate: usize) -> bool {
        !choice.members[candidate] && self.candidates[candidate].cost <= self.budget - choice.spent
    }

    /// The relevance that `candidate` would newly cover.
    pub(super) fn gain(&self, choice: &Choice, candidate: usize) -> f64 {
        let covers = self.candidates[candidate].covers.iter();
        covers.filter(|&&at| !choice.covered[at]).fold(0.0, |sum, &at| sum + self.weights[at])
    }

    /// The [`gain`](Self::gain) for each unit of cost.
    pub(super) fn density(&self, choice: &Choice, candidate: usize) -> f64 {
        self.gain(choice, candidate) / self.candidates[candidate].cost as f64
    }

    pub(super) fn with(&self, mut choice: Choice, candidate: usize) -> Choice {
        choice.value += self.gain(&choice, candidate);
        choice.spent += self.candidates[candidate].cost;
        choice.members.insert(candidate);
        self.candidates[candidate].covers.iter().for_each(|&at| choice.covered.insert(at));
        choice
    }

    /// What `choice` covers, as a share of what can be covered. Both are summed in one order, so
    /// that covering everything gives exactly 1.
    pub(super) fn share(&self, choice: &Choice) -> f64 {
        let all = (0..self.candidates.len()).fold(self.nothing(), |all, at| self.with(all, at));
        let weigh = |choice: &Choice| choice.covered.ones().map(|at| self.weights[at]).sum::<f64>();
        if choice.covered.is_clear() { 0.0 } else { weigh(choice) / weigh(&all) }
    }
}

impl Choice {
    /// The more valuable of the two, or `self` on a tie.
    pub(super) fn or_better(self, other: Self) -> Self {
        if other.value > self.value { other } else { self }
    }
}
