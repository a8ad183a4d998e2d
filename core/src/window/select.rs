//! The paper's three selectors.

use super::problem::{Choice, Problem};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

impl Problem {
    pub(super) fn prefix(&self) -> Choice {
        let mut order: Vec<usize> = (0..self.candidates.len()).collect();
        order.sort_by_key(|&at| Reverse(self.candidates[at].weight.to_bits()));
        order.into_iter().fold(self.nothing(), |choice, at| {
            if self.fits(&choice, at) { self.with(choice, at) } else { choice }
        })
    }

    pub(super) fn greedy(&self) -> Choice {
        let nothing = self.nothing();
        let single = (self.affordable(&nothing, 0))
            .min_by_key(|&at| Reverse(self.gain(&nothing, at).to_bits()))
            .map_or_else(|| self.nothing(), |at| self.with(self.nothing(), at));
        self.fill(nothing).or_better(single)
    }

    pub(super) fn partial_enumeration(&self) -> Choice {
        self.best_from(&self.nothing(), 0, 3)
    }

    /// The best greedy completion of `start` with up to `more` of the candidates from `first` on.
    fn best_from(&self, start: &Choice, first: usize, more: u8) -> Choice {
        let filled = self.fill(start.clone());
        let Some(more) = more.checked_sub(1) else { return filled };
        (self.affordable(start, first))
            .map(|at| self.best_from(&self.with(start.clone(), at), at + 1, more))
            .fold(filled, Choice::or_better)
    }

    /// The candidates from `first` on that could join `choice`.
    pub(super) fn affordable(&self, choice: &Choice, first: usize) -> impl Iterator<Item = usize> {
        (first..self.candidates.len()).filter(|&at| self.fits(choice, at))
    }

    /// Lazy greedy: adds the candidate with the most gain per unit of cost until none fits. Gains
    /// only fall as the choice grows, so a stale gain is an upper bound, and only the top of the
    /// heap needs recomputing.
    fn fill(&self, mut choice: Choice) -> Choice {
        let key = |choice: &Choice, at| (self.density(choice, at).to_bits(), Reverse(at));
        let mut heap: BinaryHeap<_> =
            self.affordable(&choice, 0).map(|at| key(&choice, at)).collect();
        while let Some(bound @ (_, Reverse(at))) = heap.pop() {
            if self.fits(&choice, at) {
                match key(&choice, at) {
                    fresh if fresh == bound => choice = self.with(choice, at),
                    fresh => heap.push(fresh),
                }
            }
        }
        choice
    }
}
