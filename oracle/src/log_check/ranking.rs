//! The model's windows: the documented ranking and selectors, done in the plainest way.
//!
//! Ties are part of the contract, so sums are taken in a fixed order: weight flows from the newest
//! record to the oldest, and gains add up in the order in which the walk first met each record.

use super::ledger::Truth;
use cascade_log::Selector;
use rustc_hash::FxHashMap;

/// The share of its weight that a record passes to those that it refers to.
const ONWARD: f64 = 1.0 - 0.15;
/// For each candidate asked for, this many of the heaviest records count towards coverage.
const COUNTED: usize = 16;

struct Node {
    handle: u64,
    weight: f64,
    /// Its cost and its references, once the walk has entered it.
    entered: Option<(u64, Vec<usize>)>,
}

struct Candidate {
    handle: u64,
    node: usize,
    cost: u64,
    covers: Vec<usize>,
}

/// A query's candidates, in handle order, and the weight of every record that they may cover.
pub(super) struct Ranking {
    candidates: Vec<Candidate>,
    weights: Vec<f64>,
    /// The pinned handles, and the choice of nothing else.
    pinned: Vec<u64>,
    start: Choice,
    budget: u64,
    pub(super) truncated: bool,
}

#[derive(Clone)]
pub(super) struct Choice {
    members: Vec<usize>,
    covered: Vec<bool>,
    pub(super) cost: u64,
    value: f64,
}

/// The first of the items with the highest score.
fn best<T>(items: impl Iterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<T> {
    let scored = items.map(|item| (score(&item), item));
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|best| best.1)
}

fn pass_on(nodes: &mut [Node], from: usize) {
    let Some((cost, refs)) = nodes[from].entered.take() else { return };
    let share = ONWARD * nodes[from].weight / refs.len() as f64;
    refs.iter().for_each(|&to| nodes[to].weight += share);
    nodes[from].entered = Some((cost, refs));
}

fn heavier(a: &Node, b: &Node) -> std::cmp::Ordering {
    b.weight.total_cmp(&a.weight).then(a.handle.cmp(&b.handle))
}

/// Enters up to `size` records, always the heaviest so far, and then weighs them afresh.
fn walk<'a>(query: u64, size: usize, truth: impl Fn(u64) -> Option<Truth<'a>>) -> Vec<Node> {
    let mut nodes = vec![Node { handle: query, weight: 1.0, entered: None }];
    let (mut known, mut waiting, mut entered) = (FxHashMap::default(), vec![0], Vec::new());
    while entered.len() < size
        && let Some(next) =
            (0..waiting.len()).min_by(|&a, &b| heavier(&nodes[waiting[a]], &nodes[waiting[b]]))
    {
        let at = waiting.swap_remove(next);
        let record = truth(nodes[at].handle).expect("references name records that exist");
        let refs = record.refs.iter().map(|target| {
            *known.entry(target.0).or_insert_with(|| {
                waiting.push(nodes.len());
                nodes.push(Node { handle: target.0, weight: 0.0, entered: None });
                nodes.len() - 1
            })
        });
        let refs = refs.collect();
        nodes[at].entered = Some((record.cost.into(), refs));
        pass_on(&mut nodes, at);
        entered.push(at);
    }
    nodes.iter_mut().skip(1).for_each(|node| node.weight = 0.0);
    entered.sort_by_key(|&at| nodes[at].handle);
    entered.into_iter().rev().for_each(|at| pass_on(&mut nodes, at));
    nodes
}

impl Ranking {
    /// The `count` candidates around a `query` that exists. The `pinned` records must be distinct.
    pub(super) fn new<'a>(
        query: u64,
        pinned: &[u64],
        count: usize,
        budget: u64,
        truth: impl Fn(u64) -> Option<Truth<'a>>,
    ) -> Self {
        let nodes = walk(query, count.saturating_mul(2).max(1), &truth);
        let mut order: Vec<usize> = (0..nodes.len()).collect();
        order.sort_by(|&a, &b| heavier(&nodes[a], &nodes[b]));
        let mut counted = vec![false; nodes.len()];
        order.iter().take(count.saturating_mul(COUNTED)).for_each(|&at| counted[at] = true);

        let mut start =
            Choice { members: Vec::new(), covered: vec![false; nodes.len()], cost: 0, value: 0.0 };
        for (pin, truth) in pinned.iter().filter_map(|&pin| Some((pin, truth(pin)?))) {
            start.cost += u64::from(truth.cost);
            for (at, node) in nodes.iter().enumerate().filter(|&(at, _)| counted[at]) {
                start.covered[at] |=
                    node.handle == pin || truth.refs.iter().any(|to| to.0 == node.handle);
            }
        }
        order.retain(|&at| !pinned.contains(&nodes[at].handle));

        let candidates = order.iter().filter_map(|&node| {
            let (cost, refs) = nodes[node].entered.as_ref()?;
            let mut covers: Vec<usize> =
                refs.iter().copied().chain([node]).filter(|&at| counted[at]).collect();
            covers.sort_unstable();
            covers.dedup();
            Some(Candidate { handle: nodes[node].handle, node, cost: *cost, covers })
        });
        let mut candidates: Vec<_> = candidates.take(count).collect();
        candidates.sort_by_key(|candidate| candidate.handle);
        let (weights, truncated) =
            (nodes.iter().map(|node| node.weight).collect(), order.len() > candidates.len());
        Self { candidates, weights, pinned: pinned.to_vec(), start, budget, truncated }
    }

    /// Whether every affordable set of candidates can be tried in a moment.
    pub(super) fn is_small(&self) -> bool {
        let mut costs: Vec<u64> =
            self.fitting(&self.none(), 0).map(|at| self.candidates[at].cost).collect();
        costs.sort_unstable();
        costs.len() <= 8 || (costs.len() <= 24 && costs[..3].iter().sum::<u64>() > self.budget)
    }

    pub(super) fn select(&self, selector: Selector) -> Choice {
        let value = |choice: &Choice| choice.value;
        let none = self.none();
        let chosen = match selector {
            Selector::Prefix => {
                Some(self.fill(none, |_, at| self.weights[self.candidates[at].node]))
            }
            Selector::Greedy => {
                let single = best(self.fitting(&none, 0), |&at| self.gain(&none, at));
                let single = single.map(|at| self.with(none.clone(), at));
                best([self.fill_densest(none)].into_iter().chain(single), value)
            }
            Selector::PartialEnumeration => {
                best(self.sets(none, 0, 3).into_iter().map(|set| self.fill_densest(set)), value)
            }
            _ => best(self.sets(none, 0, usize::MAX).into_iter(), value),
        };
        chosen.expect("choosing nothing is always possible")
    }

    /// The choice of just these handles, if they are candidates and within the budget.
    pub(super) fn choice_of(&self, handles: &[u64]) -> Option<Choice> {
        handles.iter().filter(|handle| !self.pinned.contains(handle)).try_fold(
            self.none(),
            |choice, &handle| {
                let at =
                    self.fitting(&choice, 0).find(|&at| self.candidates[at].handle == handle)?;
                Some(self.with(choice, at))
            },
        )
    }

    pub(super) fn handles(&self, choice: &Choice) -> Vec<u64> {
        let mut handles: Vec<u64> =
            choice.members.iter().map(|&at| self.candidates[at].handle).collect();
        handles.extend(&self.pinned);
        handles.sort_unstable();
        handles
    }

    pub(super) fn coverage(&self, choice: &Choice) -> f64 {
        let all = (0..self.candidates.len()).fold(self.none(), |all, at| self.with(all, at));
        let given = self.weights.iter().zip(&self.start.covered).filter(|(_, covered)| **covered);
        let given: f64 = given.map(|(weight, _)| weight).sum();
        if choice.covered.contains(&true) {
            (given + choice.value) / (given + all.value)
        } else {
            0.0
        }
    }

    fn none(&self) -> Choice {
        self.start.clone()
    }

    fn fitting(&self, choice: &Choice, first: usize) -> impl Iterator<Item = usize> {
        (first..self.candidates.len()).filter(|at| {
            choice.cost + self.candidates[*at].cost <= self.budget && !choice.members.contains(at)
        })
    }

    fn gain(&self, choice: &Choice, at: usize) -> f64 {
        let new = self.candidates[at].covers.iter().filter(|&&node| !choice.covered[node]);
        new.map(|&node| self.weights[node]).sum()
    }

    fn with(&self, mut choice: Choice, at: usize) -> Choice {
        choice.value += self.gain(&choice, at);
        choice.cost += self.candidates[at].cost;
        choice.members.push(at);
        self.candidates[at].covers.iter().for_each(|&node| choice.covered[node] = true);
        choice
    }

    /// Adds the best candidate that fits, until none does.
    fn fill(&self, mut choice: Choice, score: impl Fn(&Choice, usize) -> f64) -> Choice {
        while let Some(at) = best(self.fitting(&choice, 0), |&at| score(&choice, at)) {
            choice = self.with(choice, at);
        }
        choice
    }

    fn fill_densest(&self, choice: Choice) -> Choice {
        self.fill(choice, |choice, at| self.gain(choice, at) / self.candidates[at].cost as f64)
    }

    /// `start` with each affordable set of up to `more` candidates from `first` on, in order.
    fn sets(&self, start: Choice, first: usize, more: usize) -> Vec<Choice> {
        let next = self.fitting(&start, first).filter(|_| more > 0);
        let larger = next.flat_map(|at| self.sets(self.with(start.clone(), at), at + 1, more - 1));
        [start.clone()].into_iter().chain(larger).collect()
    }
}
