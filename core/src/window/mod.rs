//! Budgeted windows: the records around a query that say the most for their cost.

mod exact;
mod problem;
mod rank;
mod select;
#[cfg(test)]
mod tests;

use crate::{Handle, Record, WindowError};
use problem::Problem;
use std::collections::BTreeSet;

/// How a window's members are chosen from its *k* candidates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Selector {
    /// In order of relevance, each that still fits. No guarantee. O(*k* log *k*).
    Prefix,
    /// By new relevance per unit of cost, or the best single record if that is better. At least
    /// ½(1 − 1/e) of the optimum. O(*k*² log *k*) at worst, and close to O(*k* log *k*) in use.
    #[default]
    Greedy,
    /// The greedy choice from every start of up to three records. At least 1 − 1/e of the
    /// optimum, for *k*³/6 greedy runs. Takes at most 64 candidates.
    PartialEnumeration,
    /// The optimum, by branch and bound. Exponential, so it takes at most 24 candidates.
    Optimal,
}

impl Selector {
    fn limit(self) -> usize {
        match self {
            Self::Prefix | Self::Greedy => usize::MAX,
            Self::PartialEnumeration => 64,
            Self::Optimal => 24,
        }
    }
}

/// A window's budget and how to spend it.
///
/// Relevance is personalised PageRank from the query along references, with restart 0.15. It is
/// computed over the 2*k* records that the walk reaches with most weight, and so is exact
/// wherever no more than that are reachable. The *k* heaviest are the candidates. A member
/// *covers* itself and the records it refers to, and the [`Selector`] tries to cover the most
/// relevance within the budget. The query is a candidate like any other, unless it is
/// [pinned](crate::Snapshot::window_with). Ties go to the lower handle.
///
/// ```
/// use cascade_log::{Config, Log, WindowOptions};
///
/// let mut log = Log::lossless(Config::default());
/// let schema = log.append("the schema", 30, &[])?;
/// log.append("small talk", 5, &[])?;
/// let bug = log.append("the bug report", 20, &[schema])?;
/// let question = log.append("why does it fail?", 5, &[bug])?;
///
/// let window = log.window(question, WindowOptions::new(25))?;
/// let members: Vec<_> = window.records.iter().map(|record| record.handle).collect();
/// assert_eq!((members, window.cost), (vec![bug, question], 25));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WindowOptions {
    budget: u64,
    selector: Selector,
    candidates: Option<usize>,
}

/// Records of one instant, chosen by [`WindowOptions`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Window<R> {
    /// The members, in handle order.
    pub records: Vec<R>,
    /// The sum of their costs, which is within the budget.
    pub cost: u64,
    /// The relevance they cover, as a share of what all the candidates together would.
    pub coverage: f64,
    /// Whether the query leads to records that were not candidates, and so could not be chosen
    /// whatever the budget. [`WindowOptions::candidates`] takes in more.
    pub truncated: bool,
}

/// What a window needs to know of a record, wherever it is stored.
pub(crate) trait Vertex {
    fn handle(&self) -> Handle;
    fn cost(&self) -> u32;
    fn refs(&self) -> &[Handle];
}

impl<P, S> Vertex for Record<'_, P, S> {
    fn handle(&self) -> Handle {
        self.handle
    }

    fn cost(&self) -> u32 {
        self.cost
    }

    fn refs(&self) -> &[Handle] {
        self.refs
    }
}

impl WindowOptions {
    /// A greedy window whose members cost at most `budget`.
    pub fn new(budget: u64) -> Self {
        Self { budget, selector: Selector::default(), candidates: None }
    }

    /// Chooses with another selector.
    #[must_use]
    pub fn selector(self, selector: Selector) -> Self {
        Self { selector, ..self }
    }

    /// Sets *k*, the number of candidates. The default is 64, or the selector's limit if less.
    #[must_use]
    pub fn candidates(self, candidates: usize) -> Self {
        Self { candidates: Some(candidates), ..self }
    }

    /// Builds the window from the records that `resolve` gives, each of which it asks for once, or
    /// twice if it is pinned.
    pub(crate) fn build<R: Vertex, E: From<WindowError>>(
        self,
        query: Handle,
        pinned: &[Handle],
        mut resolve: impl FnMut(Handle) -> Result<R, E>,
    ) -> Result<Window<R>, E> {
        let limit = self.selector.limit();
        let requested = self.candidates.unwrap_or(limit.min(64));
        if requested > limit {
            return Err(WindowError::TooManyCandidates { requested, limit }.into());
        }
        let pinned: BTreeSet<Handle> = pinned.iter().copied().collect();
        let mut records = pinned.iter().map(|&pin| resolve(pin)).collect::<Result<Vec<R>, E>>()?;
        let (cost, budget) = (records.iter().map(|pin| u64::from(pin.cost())).sum(), self.budget);
        let left = budget.checked_sub(cost).ok_or(WindowError::PinsOverBudget { cost, budget })?;

        let ranked = rank::rank(query, requested.saturating_mul(2).max(1), resolve)?;
        let reached = ranked.reached.iter().filter(|at| !pinned.contains(&at.handle)).count();
        let (problem, candidates) = Problem::new(ranked, requested, left, &records);
        let truncated = reached > candidates.len();
        let chosen = match self.selector {
            Selector::Prefix => problem.prefix(),
            Selector::Greedy => problem.greedy(),
            Selector::PartialEnumeration => problem.partial_enumeration(),
            Selector::Optimal => problem.optimal(),
        };
        let members = candidates.into_iter().enumerate().filter(|&(at, _)| chosen.members[at]);
        records.extend(members.map(|(_, record)| record));
        records.sort_by_key(R::handle);
        Ok(Window {
            records,
            cost: cost + chosen.spent,
            coverage: problem.share(&chosen),
            truncated,
        })
    }
}
