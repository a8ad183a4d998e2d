//! What a chart holds.

use serde::Serialize;

use super::axis::Axis;

/// A value and perhaps its 95% interval. It converts from `value` and from `(mean, half_width)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Estimate {
    pub(super) value: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) interval: Option<[f64; 2]>,
}

impl Estimate {
    /// A value whose interval is not symmetric.
    pub fn between(value: f64, low: f64, high: f64) -> Self {
        Self { value, interval: (low.is_finite() && high.is_finite()).then_some([low, high]) }
    }
}

impl From<f64> for Estimate {
    fn from(value: f64) -> Self {
        Self { value, interval: None }
    }
}

impl From<(f64, f64)> for Estimate {
    fn from((mean, half_width): (f64, f64)) -> Self {
        Self::between(mean, mean - half_width, mean + half_width)
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Point {
    pub(super) x: f64,
    #[serde(flatten)]
    pub(super) y: Estimate,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Series {
    /// Decides the colour and the marker.
    pub(super) subject: String,
    /// Which of the subject's further quantities this is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) variant: Option<String>,
    pub(super) points: Vec<Point>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Guide {
    pub(super) label: String,
    #[serde(flatten)]
    pub(super) path: GuidePath,
}

#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum GuidePath {
    Level(f64),
    Points(Vec<(f64, f64)>),
    Rings(Vec<(f64, f64)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Form {
    Lines,
    Points,
    Bars,
    Spreads,
    Shares,
    Timeline,
    Interleaving,
}

/// One distribution in a chart of spreads or shares.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Row {
    /// An index into the chart's categories.
    pub(super) group: usize,
    pub(super) name: String,
    /// The median and then the two ends of each range, or the size of each class.
    pub(super) values: Vec<f64>,
}

/// What a crash made of a change to a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fate {
    /// It was synced, so it had to survive.
    Durable,
    /// It was not synced, and survived.
    Kept,
    /// Part of it survived.
    Torn,
    /// None of it survived.
    Lost,
    /// The call returned an error.
    Failed,
}

/// One part of a time line or an interleaving. A file or a client is an index into the chart's categories.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(super) enum Moment {
    Call { file: usize, label: String, fate: Fate },
    Sync { file: usize, label: String },
    Event { label: String },
    Fault { label: String },
    Span { client: Option<usize>, start: u64, end: u64, label: String, marked: bool },
    Arrow { from: usize, to: usize, label: String },
}

/// A chart, written as `NAME.svg` and shown on the page over its caption.
///
/// Zero on a log axis gets a tick of its own. A value that has no place on its axis, such as NaN,
/// breaks the line and is counted in a note under the chart.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct Chart {
    pub(crate) name: String,
    pub(crate) title: String,
    pub(crate) caption: String,
    pub(super) form: Form,
    pub(super) x: Axis,
    pub(crate) y: Axis,
    /// If there are any, a point's x is an index into these.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) categories: Vec<String>,
    pub(super) series: Vec<Series>,
    pub(super) guides: Vec<Guide>,
    /// What the series' intervals are, if they are bands and not 95% intervals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) bands: Option<String>,
    /// Whether the series are steps of one quantity, and not subjects.
    #[serde(skip)]
    pub(super) graded: bool,
    /// The names of each row's ranges or classes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) classes: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) rows: Vec<Row>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) moments: Vec<Moment>,
    #[serde(skip)]
    pub(crate) timed: bool,
}
