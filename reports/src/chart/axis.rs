//! What the caller says about an axis. Its range and ticks come from the data.

use serde::Serialize;

use crate::{Cell, text};

/// A quantity, its unit and how it is spaced.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct Axis {
    label: String,
    unit: Option<String>,
    pub(super) log: bool,
    #[serde(skip)]
    pub(super) percent: bool,
    #[serde(skip)]
    pub(super) reversed: bool,
    #[serde(skip)]
    time: bool,
    /// Values that it reaches, whatever the data.
    #[serde(skip)]
    pub(super) spanning: Vec<f64>,
}

impl Axis {
    /// Equal differences take equal room.
    pub fn linear(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            unit: None,
            log: false,
            percent: false,
            reversed: false,
            time: false,
            spanning: Vec::new(),
        }
    }

    /// Equal ratios take equal room.
    pub fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// A log axis of nanoseconds, which are shown as ns, µs, ms or s.
    pub fn time(label: impl Into<String>) -> Self {
        Self { time: true, ..Self::log(label).unit("ns") }
    }

    /// Reaches these values whatever the data, so that charts side by side can share a scale.
    pub fn spanning(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        self.spanning.extend(values);
        self
    }

    /// Names the unit, shown after the label.
    pub fn unit(self, unit: impl Into<String>) -> Self {
        Self { unit: Some(unit.into()), ..self }
    }

    /// Shows fractions as percentages.
    pub fn percent(self) -> Self {
        Self { percent: true, ..self }
    }

    /// Runs from large to small.
    pub fn reversed(self) -> Self {
        Self { reversed: true, ..self }
    }

    pub(super) fn heading(&self) -> String {
        let notes: Vec<_> =
            self.shown_unit().into_iter().chain(self.log.then_some("log scale")).collect();
        if notes.is_empty() {
            self.label.clone()
        } else {
            format!("{} ({})", self.label, notes.join(", "))
        }
    }

    pub(super) fn tick_label(&self, value: f64) -> String {
        match self {
            Self { time: true, .. } => text::time(value, text::compact),
            Self { percent: true, .. } => text::compact(value * 100.0) + "%",
            _ => text::compact(value),
        }
    }

    /// The unit, unless each value carries its own.
    pub(crate) fn shown_unit(&self) -> Option<&str> {
        self.unit.as_deref().filter(|_| !self.time)
    }

    /// A value of this quantity, for a table or a label.
    pub(crate) fn cell(&self, value: f64) -> Cell {
        match self {
            Self { time: true, .. } => Cell::Nanoseconds(value),
            Self { percent: true, .. } => Cell::Percent(value),
            _ => Cell::Float(value),
        }
    }

    /// Whether the value has a place here. The limits keep the arithmetic of ranges finite.
    pub(super) fn holds(&self, value: f64) -> bool {
        value == 0.0 || ((1e-100..1e100).contains(&value.abs()) && (value > 0.0 || !self.log))
    }
}
