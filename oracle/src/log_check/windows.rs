//! A window under every selector: its members, its cost, its coverage and its refusals.

use super::compare::{Expected, agree, during};
use super::ranking::Ranking;
use super::view::{View, WindowRead};
use crate::subjects::handles;
use crate::util::random::Rng;
use crate::{Class, Error, Result};
use cascade_log::Selector::{self, Greedy, Optimal, PartialEnumeration, Prefix};
use cascade_log::{Handle, WindowError, WindowOptions};
use std::collections::BTreeSet;

/// Each selector, with its default number of candidates and the most that it takes.
const SELECTORS: [(Selector, usize, usize); 4] = [
    (Prefix, 64, usize::MAX),
    (Greedy, 64, usize::MAX),
    (PartialEnumeration, 64, 64),
    (Optimal, 24, 24),
];
const ROUNDING: f64 = 1e-9;

/// A window's members, its cost, its coverage and whether it was truncated.
type Got = (Vec<u64>, (u64, f64, bool));

impl Expected<'_> {
    /// Checks the window that a request got, and asks for others around the same query.
    pub(super) fn windows(self, view: &dyn View, query: u64, budget: u64, got: Got) -> Result<()> {
        let truth = |handle| self.truth(handle);
        is_selected(got, Greedy, &Ranking::new(query, &[], 64, budget, truth))?;

        let mut rng = Rng::new(query, budget);
        let drawn = rng.pick(&SELECTORS).0;
        for (selector, usual, most) in SELECTORS {
            if selector != drawn && !self.is_short() {
                continue;
            }
            let near = truth(query).and_then(|truth| Some(truth.refs.first()?.0)).unwrap_or(query);
            let pins = [query, near, 1 + rng.below(self.at.counts.handles)];
            let pins: Vec<u64> = (0..rng.pick(&[0, 0, 1, 3])).map(|_| rng.pick(&pins)).collect();
            let distinct = Vec::from_iter(BTreeSet::from_iter(pins.iter().copied()));
            let cost =
                distinct.iter().filter_map(|&pin| truth(pin)).map(|pin| u64::from(pin.cost)).sum();
            if let Some(short) = u64::checked_sub(cost, 1) {
                let refusal = WindowError::PinsOverBudget { cost, budget: short };
                refuses(view, query, &pins, WindowOptions::new(short), refusal)?;
            }
            let budget = if rng.one_in(32) { u64::MAX } else { budget.saturating_add(cost) };
            let rank = |count, budget| Ranking::new(query, &distinct, count, budget, truth);
            let many = if self.at.counts.handles < 200 { most } else { most.min(80) };
            let mut count = rng.pick(&[0, 1, 1, 2, 3, 4, 6, 8, 8, 20, usual, many]);
            let mut ranking = rank(count, budget);
            if most != usize::MAX && !ranking.is_small() {
                (count, ranking) = (7, rank(7, budget));
            }
            let mut options = WindowOptions::new(budget).selector(selector);
            if count != usual || rng.one_in(2) {
                options = options.candidates(count);
            }
            let checked = self
                .ask(view, query, &pins, options)
                .and_then(|got| is_selected(got, selector, &ranking));
            checked.map_err(during(format_args!(
                "with {selector:?}, {count} candidates, budget {budget}, pinning {pins:?}"
            )))?;
        }
        Ok(())
    }

    fn ask(self, view: &dyn View, query: u64, pins: &[u64], options: WindowOptions) -> Result<Got> {
        let WindowRead { members, cost, coverage, truncated } =
            view.window(Handle(query), &handles(pins), options)??;
        let handles = members.iter().map(|seen| seen.record.handle).collect();
        members.into_iter().try_for_each(|seen| self.record(seen.record.handle, Some(seen)))?;
        Ok((handles, (cost, coverage, truncated)))
    }

    /// Asks for windows that must be refused.
    pub(super) fn refused_windows(self, view: &dyn View) -> Result<()> {
        let (options, handles) = (WindowOptions::new(1), self.at.counts.handles);
        for absent in [0, handles + 1] {
            let refusal = WindowError::UnknownHandle(Handle(absent));
            refuses(view, absent, &[], options, refusal)?;
            refuses(view, handles, &[absent], options, refusal)?;
        }
        let mut limited =
            SELECTORS.into_iter().filter(|&(.., most)| handles > 0 && most < usize::MAX);
        limited.try_for_each(|(selector, _, limit)| {
            let refusal = WindowError::TooManyCandidates { requested: limit + 1, limit };
            refuses(view, 1, &[], options.selector(selector).candidates(limit + 1), refusal)
        })
    }
}

fn refuses(
    view: &dyn View,
    query: u64,
    pins: &[u64],
    options: WindowOptions,
    why: WindowError,
) -> Result<()> {
    match view.window(Handle(query), &handles(pins), options)? {
        Ok(_) => Err(Error::of(Class::Accepted, format_args!("a window, though {why}"))),
        Err(got) => agree(Class::Invariant, "the window's refusal", got, why),
    }
}

fn is_selected(
    (handles, (cost, coverage, truncated)): Got,
    selector: Selector,
    ranking: &Ranking,
) -> Result<()> {
    let mut choice = ranking.select(selector);
    let expected = ranking.coverage(&choice);
    // Any optimum will do.
    if selector == Optimal
        && let Some(theirs) = ranking.choice_of(&handles)
        && ranking.coverage(&theirs) >= expected - ROUNDING
    {
        choice = theirs;
    }
    agree(Class::Corrupt, "the window's members", handles, ranking.handles(&choice))?;
    agree(Class::Corrupt, "the window's cost", cost, choice.cost)?;
    agree(Class::Corrupt, "the window is truncated", truncated, ranking.truncated)?;
    let close = (coverage - expected).abs() <= ROUNDING && coverage <= 1.0;
    let coverage = if close { expected } else { coverage };
    agree(Class::Corrupt, "the window's coverage", coverage, expected)
}
