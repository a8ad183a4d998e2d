//! A statement, our measurement of it, and the test between them.
//!
//! A tolerance comes from how the paper states its figure, never from how close our figure is.

use super::mean::Mean;
use cascade_reports::{Cell, Mark};
use serde::Serialize;
use std::ops::RangeInclusive;

/// For a figure that the paper gives exactly, from a seed of its own.
pub(super) const STATED: f64 = 0.05;
/// For a figure that the paper rounds, or gives as "about".
pub(super) const ROUNDED: f64 = 0.15;
/// For a figure that swings with how full the pending block happens to be: B / (C + B).
pub(super) const ONE_BLOCK: f64 = 0.2;

/// A claim is reported as a note, and not judged, until a test such as `at_most` is added.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub(super) struct Claim {
    pub(super) verdict: Mark,
    #[serde(rename = "claim")]
    pub(super) what: String,
    /// What the paper says.
    pub(super) paper: Cell,
    pub(super) ours: Mean,
    /// The test, in words.
    pub(super) tolerance: Cell,
    /// Whether ours is what the paper says, if that was tested, judged or not.
    pub(super) agrees: Option<bool>,
    pub(super) remark: String,
    /// Whether it is our claim and not the paper's.
    pub(super) beyond: bool,
    pub(super) timed: bool,
    /// Whether it can be judged only at the paper's sizes.
    #[serde(skip)]
    pub(super) sized: bool,
}

impl Claim {
    /// One of the paper's.
    pub(super) fn new(what: impl Into<String>, ours: impl Into<Mean>) -> Self {
        Self {
            verdict: Mark::Note,
            what: what.into(),
            paper: Cell::Empty,
            ours: ours.into(),
            tolerance: Cell::Empty,
            agrees: None,
            remark: String::new(),
            beyond: false,
            timed: false,
            sized: false,
        }
    }

    /// The paper's claim that some count or rate is exactly zero.
    pub(super) fn zero(what: &str, ours: f64) -> Self {
        Self::new(what, ours).paper(0).exactly(0.0)
    }

    /// A claim of ours, which the paper does not make.
    pub(super) fn beyond(what: impl Into<String>, ours: impl Into<Mean>) -> Self {
        Self { beyond: true, ..Self::new(what, ours) }
    }

    /// What the paper says, where that is not itself the test.
    pub(super) fn paper(self, says: impl Into<Cell>) -> Self {
        Self { paper: says.into(), ..self }
    }

    /// Our mean must be within a `share` of the paper's `figure`.
    pub(super) fn near(self, figure: f64, share: f64) -> Self {
        let allowed = figure * (1.0 - share)..=figure * (1.0 + share);
        self.paper(figure).sized().test(allowed, format!("±{:.0}%", share * 100.0))
    }

    pub(super) fn exactly(self, value: f64) -> Self {
        self.test(value..=value, format!("exactly {}", Cell::from(value)))
    }

    pub(super) fn at_least(self, least: f64) -> Self {
        self.test(least..=f64::INFINITY, format!("≥ {}", Cell::from(least)))
    }

    pub(super) fn at_most(self, most: f64) -> Self {
        self.test(f64::NEG_INFINITY..=most, format!("≤ {}", Cell::from(most)))
    }

    /// Keeps the test's outcome, but not as a verdict: the paper leaves out what decides the figure.
    pub(super) fn unjudged(self) -> Self {
        let outcome = if self.agrees == Some(true) { "agrees" } else { "differs" };
        Self {
            verdict: Mark::Note,
            tolerance: format!("{}: {outcome}", self.tolerance).into(),
            ..self
        }
    }

    pub(super) fn remark(self, remark: impl Into<String>) -> Self {
        Self { remark: remark.into(), ..self }
    }

    /// Marks it as holding only at the paper's sizes, so that a quick study does not judge it.
    pub(super) fn sized(self) -> Self {
        Self { sized: true, ..self }
    }

    /// Marks it as a timing. Its test must be a ratio within one run, with a wide margin.
    pub(super) fn timed(self) -> Self {
        Self { timed: true, ..self.sized() }
    }

    fn test(self, allowed: RangeInclusive<f64>, words: String) -> Self {
        let holds = allowed.contains(&self.ours.mean);
        let agrees = (!self.beyond).then_some(holds);
        Self { verdict: Mark::of(holds), agrees, tolerance: words.into(), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_test_can_fail_and_none_passes_a_missing_figure() {
        let verdicts = |ours: f64| {
            let claim = || Claim::new("", ours);
            [
                claim().near(100.0, STATED),
                claim().exactly(100.0),
                claim().at_least(100.0),
                claim().at_most(100.0),
            ]
            .map(|claim| claim.verdict == Mark::Pass)
        };
        assert_eq!(verdicts(100.0), [true; 4]);
        assert_eq!(verdicts(104.0), [true, false, true, false]);
        assert_eq!(verdicts(106.0), [false, false, true, false]);
        assert_eq!(verdicts(94.0), [false, false, false, true]);
        assert_eq!(verdicts(f64::NAN), [false; 4]);
    }
}
