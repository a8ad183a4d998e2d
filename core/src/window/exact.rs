//! The exact optimum, which the other selectors are measured against.

use super::problem::{Choice, Problem};

impl Problem {
    pub(super) fn optimal(&self) -> Choice {
        self.search(&self.nothing(), 0, self.greedy())
    }

    /// Improves on `best`, if it can, by adding candidates from `first` on to `start`.
    fn search(&self, start: &Choice, first: usize, best: Choice) -> Choice {
        if start.value + self.gain_bound(start, first) <= best.value {
            return best;
        }
        self.affordable(start, first).fold(best.or_better(start.clone()), |best, at| {
            self.search(&self.with(start.clone(), at), at + 1, best)
        })
    }

    /// An upper bound on what the candidates from `first` on can add to `start`: the fractional
    /// knapsack optimum, ignoring overlap in what they cover.
    pub(super) fn gain_bound(&self, start: &Choice, first: usize) -> f64 {
        let mut rest: Vec<_> =
            self.affordable(start, first).map(|at| (self.density(start, at), at)).collect();
        rest.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut room = self.budget - start.spent;
        (rest.into_iter())
            .map(|(density, at)| {
                let taken = self.candidates[at].cost.min(room);
                room -= taken;
                density * taken as f64
            })
            .sum()
    }
}
