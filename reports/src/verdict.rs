//! The answer that a reader sees before anything else.

use serde::Serialize;

use crate::Cell;

/// Pass or fail, one sentence, and a few headline figures.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct Verdict {
    pub(crate) passed: bool,
    pub(crate) sentence: String,
    #[serde(skip)]
    pub(crate) stopped: bool,
    #[serde(skip)]
    pub(crate) figures: Vec<Figure>,
    #[serde(skip)]
    pub(crate) timed: bool,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Figure {
    pub(crate) label: String,
    pub(crate) value: Cell,
    #[serde(skip)]
    pub(crate) timed: bool,
}

impl Verdict {
    /// A verdict computed by the caller.
    pub fn new(passed: bool, sentence: impl Into<String>) -> Self {
        Self {
            passed,
            sentence: sentence.into(),
            stopped: false,
            figures: Vec::new(),
            timed: false,
        }
    }

    /// Everything held.
    pub fn pass(sentence: impl Into<String>) -> Self {
        Self::new(true, sentence)
    }

    /// Something did not hold.
    pub fn fail(sentence: impl Into<String>) -> Self {
        Self::new(false, sentence)
    }

    /// If `stopped`, the work ended too soon to pass, though it found nothing.
    pub fn stopped(self, stopped: bool) -> Self {
        Self { passed: self.passed && !stopped, stopped, ..self }
    }

    /// Adds a headline figure that is the same on every run.
    pub fn figure(mut self, label: impl Into<String>, value: impl Into<Cell>) -> Self {
        self.figures.push(Figure { label: label.into(), value: value.into(), timed: false });
        self
    }

    /// Adds a headline figure that comes from a clock.
    pub fn timed_figure(mut self, label: impl Into<String>, value: impl Into<Cell>) -> Self {
        self.figures.push(Figure { label: label.into(), value: value.into(), timed: true });
        self
    }

    /// Marks the outcome or its sentence as depending on timings.
    pub fn timed(mut self) -> Self {
        self.timed = true;
        self
    }
}
