//! How a caller fills a chart.

use super::axis::Axis;
use super::data::{Chart, Estimate, Form, Guide, GuidePath, Point, Row, Series};
use crate::text;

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
            bands: None,
            graded: false,
            classes: Vec::new(),
            rows: Vec::new(),
            moments: Vec::new(),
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

    /// A row for each distribution: its median inside up to four nested ranges, on the
    /// [`y`](Self::y) axis. A [`row`](Self::row) gives the median and then the two ends of each
    /// range, from the innermost out, and [`classes`](Self::classes) names the ranges.
    pub fn spreads(name: &str, title: impl Into<String>, caption: impl Into<String>) -> Self {
        Self { form: Form::Spreads, ..Self::lines(name, title, caption) }
    }

    /// A row for each distribution: a bar cut into ordered [`classes`](Self::classes), from light
    /// to dark. A [`row`](Self::row) gives the size of each, and the [`y`](Self::y) axis says what
    /// they are classes of.
    pub fn shares(name: &str, title: impl Into<String>, caption: impl Into<String>) -> Self {
        Self { form: Form::Shares, ..Self::lines(name, title, caption) }
    }

    /// Names the ranges of spreads, or the classes of shares.
    pub fn classes(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { classes: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Adds a row of spreads or shares to a group, which has no heading if its name is empty.
    pub fn row(
        mut self,
        group: impl Into<String>,
        name: impl Into<String>,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let group = self.category(group.into());
        self.rows.push(Row { group, name: name.into(), values: values.into_iter().collect() });
        self
    }

    /// Draws the intervals of lines as shaded bands, which hold `what`.
    pub fn bands(self, what: impl Into<String>) -> Self {
        Self { bands: Some(what.into()), ..self }
    }

    /// Colours the series from light to dark in the order given, as steps of one quantity.
    pub fn graded(self) -> Self {
        Self { graded: true, ..self }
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
        let index = self.category(group.into());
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

    /// Rings the places of reference values, such as published ones. A measurement that agrees lies
    /// inside its ring. Only charts of lines and points take them.
    pub fn rings(
        mut self,
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let path = GuidePath::Rings(points.into_iter().collect());
        self.guides.push(Guide { label: label.into(), path });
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

    /// The place of a category, which is added if it is new.
    pub(super) fn category(&mut self, name: String) -> usize {
        self.categories.iter().position(|known| *known == name).unwrap_or_else(|| {
            self.categories.push(name);
            self.categories.len() - 1
        })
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
