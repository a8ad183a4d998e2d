//! What a chart holds, and how a caller fills it.

use serde::Serialize;

use super::axis::Axis;
use crate::text;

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
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Form {
    Lines,
    Points,
    Bars,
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
    #[serde(skip)]
    pub(crate) timed: bool,
}

impl Chart {
    /// Points joined by lines. `caption` is a sentence saying what the chart shows.
    pub fn lines(name: &str, title: impl Into<String>, caption: impl Into<String>) -> Self {
        Self {
            name: text::slug(name.strip_suffix(".svg").unwrap_or(name)),
            title: title.into(),
            caption: caption.into(),
            form: Form::Lines,
            x: Axis::linear(""),
            y: Axis::linear(""),
            categories: Vec::new(),
            series: Vec::new(),
            guides: Vec::new(),
            timed: false,
        }
    }

    /// Points that are not joined.
    pub fn points(name: &str, title: impl Into<String>, caption: impl Into<String>) -> Self {
        Self { form: Form::Points, ..Self::lines(name, title, caption) }
    }

    /// Grouped bars, filled by [`bar`](Self::bar) and measured on the [`y`](Self::y) axis. They lie
    /// on their side, which leaves room for long names.
    pub fn bars(name: &str, title: impl Into<String>, caption: impl Into<String>) -> Self {
        Self { form: Form::Bars, ..Self::lines(name, title, caption) }
    }

    /// Sets the axis of what was varied.
    pub fn x(self, x: Axis) -> Self {
        Self { x, ..self }
    }

    /// Sets the axis of what was measured. If it is linear, it includes zero.
    pub fn y(self, y: Axis) -> Self {
        Self { y, ..self }
    }

    /// Adds `(x, y)` or `(x, (mean, half_width))` points to a subject's line, in any order.
    pub fn series(
        self,
        subject: impl Into<String>,
        points: impl IntoIterator<Item = (f64, impl Into<Estimate>)>,
    ) -> Self {
        self.extended(subject.into(), None, points)
    }

    /// Adds a further quantity of one subject, dashed in the subject's colour.
    pub fn variant(
        self,
        subject: impl Into<String>,
        quantity: impl Into<String>,
        points: impl IntoIterator<Item = (f64, impl Into<Estimate>)>,
    ) -> Self {
        self.extended(subject.into(), Some(quantity.into()), points)
    }

    /// Adds a subject's bar to a group. Groups appear in order of first mention.
    pub fn bar(
        mut self,
        group: impl Into<String>,
        subject: impl Into<String>,
        value: impl Into<Estimate>,
    ) -> Self {
        let group = group.into();
        let index = self.categories.iter().position(|known| *known == group).unwrap_or_else(|| {
            self.categories.push(group);
            self.categories.len() - 1
        });
        self.series(subject, [(index as f64, value)])
    }

    /// Adds a grey dashed curve, such as a bound. Bar charts take only [levels](Self::level).
    pub fn guide(
        mut self,
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        self.guides.push(Guide {
            label: label.into(),
            path: GuidePath::Points(points.into_iter().collect()),
        });
        self
    }

    /// Adds a grey dashed line across the chart at one measured value.
    pub fn level(mut self, label: impl Into<String>, value: f64) -> Self {
        self.guides.push(Guide { label: label.into(), path: GuidePath::Level(value) });
        self
    }

    /// Marks the chart as holding timings, which vary from run to run.
    pub fn timed(self) -> Self {
        Self { timed: true, ..self }
    }

    /// Labels x = 0, 1, 2, … with words.
    pub(crate) fn steps(self, labels: impl IntoIterator<Item = &'static str>) -> Self {
        Self { categories: labels.into_iter().map(String::from).collect(), ..self }
    }

    pub(crate) fn file(&self) -> String {
        format!("{}.svg", self.name)
    }

    fn extended(
        mut self,
        subject: String,
        variant: Option<String>,
        points: impl IntoIterator<Item = (f64, impl Into<Estimate>)>,
    ) -> Self {
        let known = self
            .series
            .iter()
            .position(|series| series.subject == subject && series.variant == variant);
        let index = known.unwrap_or_else(|| {
            self.series.push(Series { subject, variant, points: Vec::new() });
            self.series.len() - 1
        });
        let all = &mut self.series[index].points;
        all.extend(points.into_iter().map(|(x, y)| Point { x, y: y.into() }));
        all.sort_by(|a, b| a.x.total_cmp(&b.x));
        self
    }
}
