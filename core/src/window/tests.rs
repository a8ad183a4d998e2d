//! The selectors against slow, literal versions of themselves. Weights are whole numbers here, so
//! that sums are exact and ties are common.

use super::problem::{Candidate, Choice, Problem};
use crate::tests::seeded;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

fn members(choice: &Choice) -> Vec<usize> {
    choice.members.ones().collect()
}

impl Problem {
    fn eager_fill(&self, start: &[usize]) -> Option<Choice> {
        let add = |choice: Choice, &at| self.fits(&choice, at).then(|| self.with(choice, at));
        let mut choice = start.iter().try_fold(self.nothing(), add)?;
        let density =
            |choice: &Choice, at: usize| self.gain(choice, at) / self.candidates[at].cost as f64;
        while let Some(at) = (self.affordable(&choice, 0)).reduce(|best, at| {
            if density(&choice, at) > density(&choice, best) { at } else { best }
        }) {
            choice = self.with(choice, at);
        }
        Some(choice)
    }

    fn subsets(&self) -> impl Iterator<Item = Vec<usize>> {
        let count = self.candidates.len();
        (0..1u32 << count).map(move |bits| (0..count).filter(|at| bits >> at & 1 == 1).collect())
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_selectors_do_what_they_say(
        weights in vec(1..6u8, 14),
        candidates in vec((1..7u64, 1..6u8, btree_set(0..14usize, 1..4)), 0..9),
        budget in 0..22u64,
    ) {
        let candidate = |(cost, weight, covers): (u64, u8, _)| Candidate { cost, weight: weight.into(), covers: Vec::from_iter(covers) };
        let (candidates, weights) = (candidates.into_iter().map(candidate).collect(), weights.into_iter().map(f64::from).collect());
        let problem = Problem { candidates, weights, given: Default::default(), budget };
        let best_from = |most: usize| {
            let starts = problem.subsets().filter(|start| start.len() <= most);
            starts.filter_map(|start| problem.eager_fill(&start)).map(|choice| choice.value).fold(0.0, f64::max)
        };
        prop_assert_eq!(problem.optimal().value, best_from(usize::MAX));
        prop_assert_eq!(problem.partial_enumeration().value, best_from(3));

        let (nothing, filled) = (problem.nothing(), problem.eager_fill(&[]).unwrap());
        let single = problem.affordable(&nothing, 0).map(|at| problem.gain(&nothing, at)).fold(0.0, f64::max);
        prop_assert_eq!(problem.greedy().value, filled.value.max(single));
        if filled.value >= single {
            prop_assert_eq!(members(&problem.greedy()), members(&filled));
        }
    }
}

fn disjoint(costs_and_weights: &[(u64, f64)], budget: u64) -> Problem {
    let candidate = |(at, &(cost, weight))| Candidate { cost, weight, covers: vec![at] };
    let candidates = costs_and_weights.iter().enumerate().map(candidate).collect();
    Problem {
        candidates,
        weights: costs_and_weights.iter().map(|&(_, weight)| weight).collect(),
        given: Default::default(),
        budget,
    }
}

#[test]
fn a_prefix_goes_by_rank_and_skips_what_does_not_fit() {
    let problem = disjoint(&[(1, 1.0), (1, 1.0), (4, 3.0), (5, 4.0)], 6);
    assert_eq!(members(&problem.prefix()), [0, 3]);
}

#[test]
fn the_bound_fills_the_room_left_with_the_densest_first() {
    let problem = disjoint(&[(2, 1.0), (9, 90.0), (4, 8.0), (3, 9.0), (5, 5.0)], 10);
    assert_eq!(problem.gain_bound(&problem.with(problem.nothing(), 0), 1), 9.0 + 8.0 + 1.0);
}

#[test]
fn the_walk_goes_to_the_heaviest_record_before_the_nearest() {
    use crate::{Config, Handle, Log, WindowOptions};
    // Two of the query's three references lead on to handle 1, which so outweighs the third.
    let mut log = Log::lossless(Config::default());
    for refs in [&[][..], &[1], &[1], &[], &[2, 3, 4]] {
        log.append((), 1, &refs.iter().copied().map(Handle).collect::<Vec<_>>()).unwrap();
    }
    let options = WindowOptions::new(2).candidates(2).selector(crate::Selector::Prefix);
    let window = log.window(Handle(5), options).unwrap();
    assert!(window.records.iter().any(|member| member.handle == Handle(1)));
}
