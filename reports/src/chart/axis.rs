//! What the caller says about an axis. Its range and ticks come from the data.

use serde::Serialize;

use crate::text;

/// A quantity, its unit and how it is spaced.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct Axis {
    label: String,
    pub(crate) unit: Option<String>,
    pub(super) log: bool,
    #[serde(skip)]
    pub(super) percent: bool,
    #[serde(skip)]
    pub(super) reversed: bool,
}

impl Axis {
    /// Equal differences take equal room.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), unit: None, log: false, percent: false, reversed: false }
    }

    /// Equal ratios take equal room.
    pub fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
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
            self.unit.as_deref().into_iter().chain(self.log.then_some("log scale")).collect();
        if notes.is_empty() {
            self.label.clone()
        } else {
            format!("{} ({})", self.label, notes.join(", "))
        }
    }

    pub(super) fn tick_label(&self, value: f64) -> String {
        if self.percent { text::compact(value * 100.0) + "%" } else { text::compact(value) }
    }

    /// Whether the value has a place here. The limits keep the arithmetic of ranges finite.
    pub(super) fn holds(&self, value: f64) -> bool {
        value == 0.0 || ((1e-100..1e100).contains(&value.abs()) && (value > 0.0 || !self.log))
    }
}
