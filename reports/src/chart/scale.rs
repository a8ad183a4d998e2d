//! Fits an axis to its data: a range, round ticks, and the place of each value.
//!
//! Logarithms come from `libm`, so that a chart has the same bytes on every platform.

use libm::{exp10, log2, log10};

use super::axis::Axis;
use super::data::{Chart, Form, GuidePath};
use crate::text;

/// The share of a log axis that is set aside for zero, when the data has one.
const ZERO_GAP: f64 = 0.12;
const MAX_TICKS: usize = 7;

pub(super) struct Scale<'a> {
    axis: &'a Axis,
    low: f64,
    high: f64,
    zero_gap: f64,
    pub(super) ticks: Vec<(f64, String)>,
}

impl<'a> Scale<'a> {
    /// The measured axis: wide enough for intervals and guides, and ending on ticks.
    pub(super) fn measured(chart: &'a Chart) -> Self {
        let axis = &chart.y;
        let mut values = if axis.log { vec![] } else { vec![0.0] };
        for point in chart.series.iter().flat_map(|series| &series.points) {
            values.push(point.y.value);
            // A share's interval may pass 0% or 100%, but the axis need not follow it there.
            let is_share = axis.percent && (0.0..=1.0).contains(&point.y.value);
            let ends = point.y.interval.into_iter().flatten();
            let ends = ends.map(|end| if is_share { end.clamp(0.0, 1.0) } else { end });
            values.extend(ends.filter(|end| *end != 0.0));
        }
        values.extend(chart.rows.iter().flat_map(|row| &row.values).chain(&axis.spanning));
        for guide in &chart.guides {
            match &guide.path {
                GuidePath::Level(value) => values.push(*value),
                GuidePath::Points(points) | GuidePath::Rings(points) => {
                    values.extend(points.iter().map(|(_, y)| y))
                }
            }
        }
        if axis.log && chart.form == Form::Bars {
            // The shortest bar needs some length.
            let least = values.iter().copied().filter(|value| *value > 0.0).reduce(f64::min);
            values.extend(least.map(|value| value * 0.8));
        }
        Self::fit(axis, values)
    }

    /// The varied axis: it ends where the data does, if enough ticks fall inside.
    pub(super) fn varied(chart: &'a Chart) -> Self {
        let axis = &chart.x;
        if !chart.categories.is_empty() {
            let ticks: Vec<_> =
                (0..).map(f64::from).zip(chart.categories.iter().cloned()).collect();
            return Self {
                axis,
                low: 0.0,
                high: (ticks.len() as f64 - 1.0).max(1.0),
                zero_gap: 0.0,
                ticks,
            };
        }
        let mut values: Vec<_> =
            chart.series.iter().flat_map(|series| &series.points).map(|point| point.x).collect();
        for guide in &chart.guides {
            if let GuidePath::Points(points) | GuidePath::Rings(points) = &guide.path {
                values.extend(points.iter().map(|(x, _)| x));
            }
        }
        values.extend(&axis.spanning);
        let mut scale = Self::fit(axis, values.clone());
        values.retain(|value| axis.holds(*value) && (*value > 0.0 || !axis.log));
        let Some((low, high)) =
            extent(&values).filter(|(low, high)| high - low > high.abs() * 1e-9)
        else {
            return scale;
        };
        let mut ticks = scale.ticks.clone();
        if axis.log
            && !axis.percent
            && values.iter().all(|value| *value >= 1.0 && log2(*value).fract() == 0.0)
        {
            let powers =
                (log2(low) as i32..=log2(high) as i32).map(|power| libm::exp2(power.into()));
            ticks.retain(|(value, _)| *value == 0.0);
            let powers = if axis.reversed { powers.rev().collect() } else { powers.collect() };
            ticks.extend(thinned(powers).map(|value| (value, text::readable(value))));
        }
        let slack = |end: f64| end.abs() * 1e-9;
        ticks.retain(|(value, _)| {
            (low - slack(low)..=high + slack(high)).contains(value) || (axis.log && *value == 0.0)
        });
        if ticks.len() >= 3 {
            scale = Self { low, high, ticks, ..scale };
        }
        scale
    }

    fn fit(axis: &'a Axis, mut values: Vec<f64>) -> Self {
        values.retain(|value| axis.holds(*value));
        let log_zero = axis.log && values.contains(&0.0);
        let mut ticks = if axis.log {
            values.retain(|value| *value > 0.0);
            log_ticks(extent(&values).unwrap_or((1.0, 10.0)))
        } else {
            let whole = !axis.percent && values.iter().all(|value| value.fract() == 0.0);
            linear_ticks(extent(&values).unwrap_or((0.0, 1.0)), whole)
        };
        let (low, high) = (ticks[0], ticks[ticks.len() - 1]);
        if log_zero {
            ticks.insert(0, 0.0);
        }
        let ticks = ticks.into_iter().map(|value| (value, axis.tick_label(value))).collect();
        Self { axis, low, high, zero_gap: if log_zero { ZERO_GAP } else { 0.0 }, ticks }
    }

    /// Where a value falls between the axis's two ends, if it has a place at all.
    pub(super) fn place(&self, value: f64, ends: (f64, f64)) -> Option<f64> {
        self.axis.holds(value).then(|| self.nearest(value, ends))
    }

    /// Like [`place`](Self::place), with values beyond an end put at that end.
    pub(super) fn nearest(&self, value: f64, (start, end): (f64, f64)) -> f64 {
        let share = if !self.axis.log {
            (value - self.low) / (self.high - self.low)
        } else if value > 0.0 {
            let share = (log10(value) - log10(self.low)) / (log10(self.high) - log10(self.low));
            self.zero_gap + (1.0 - self.zero_gap) * share
        } else {
            0.0
        };
        let share = if self.axis.reversed { 1.0 - share } else { share };
        start + (end - start) * share.clamp(0.0, 1.0)
    }
}

fn extent(values: &[f64]) -> Option<(f64, f64)> {
    values.iter().map(|&value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

fn thinned(ticks: Vec<f64>) -> impl Iterator<Item = f64> {
    let stride = ticks.len().div_ceil(MAX_TICKS).max(1);
    ticks.into_iter().step_by(stride)
}

/// Two or more multiples of 1, 2 or 5 times a power of ten, which enclose the range.
fn linear_ticks((mut low, mut high): (f64, f64), whole: bool) -> Vec<f64> {
    if high - low <= high.abs() * 1e-9 {
        (low, high) =
            if high == 0.0 { (0.0, 1.0) } else { (low - low.abs() / 2.0, high + high.abs() / 2.0) };
    }
    let least = ((high - low) / (MAX_TICKS - 1) as f64).max(if whole { 1.0 } else { 0.0 });
    let power = exp10(log10(least).floor());
    let step =
        power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0);
    let (first, last) = ((low / step + 1e-9).floor() as i64, (high / step - 1e-9).ceil() as i64);
    (first..=last.max(first + 1)).map(|multiple| multiple as f64 * step).collect()
}

/// Two or more ticks that enclose the range: 1, 2, 5 over a short one, else powers of ten.
fn log_ticks((low, high): (f64, f64)) -> Vec<f64> {
    let (low, high) = if high < low * 1.01 { (low / 1.5, high * 1.5) } else { (low, high) };
    let (first, last) = ((log10(low) + 1e-9).floor() as i32, (log10(high) - 1e-9).ceil() as i32);
    let mut fine: Vec<_> =
        (first..=last).flat_map(|power| [1.0, 2.0, 5.0].map(|f| f * exp10(power.into()))).collect();
    fine.truncate(
        fine.iter().position(|tick| *tick >= high * (1.0 - 1e-8)).map_or(fine.len(), |end| end + 1),
    );
    fine.drain(..fine.iter().rposition(|tick| *tick <= low * (1.0 + 1e-8)).unwrap_or(0));
    if fine.len() <= MAX_TICKS + 1 {
        return fine;
    }
    let decades = last.abs_diff(first);
    let stride = decades.div_ceil(MAX_TICKS as u32);
    (0..=decades.div_ceil(stride))
        .map(|step| exp10(f64::from(first) + f64::from(step * stride)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale<'_>) -> String {
        scale.ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_enclose_the_data() {
        let (linear, log) = (Axis::linear(""), Axis::log(""));
        assert_eq!(labels(Scale::fit(&linear, vec![0.0, 0.58])), "0 0.1 0.2 0.3 0.4 0.5 0.6");
        assert_eq!(labels(Scale::fit(&linear, vec![0.0, 2.0])), "0 1 2");
        assert_eq!(labels(Scale::fit(&log, vec![30.0, 400.0])), "20 50 100 200 500");
        assert_eq!(labels(Scale::fit(&log, vec![0.0, 1e3, 1e6])), "0 1k 10k 100k 1M");
    }

    #[test]
    fn equal_ratios_take_equal_room_on_a_log_axis() {
        let axis = Axis::log("").reversed();
        let scale = Scale::fit(&axis, vec![1.0, 1e4]);
        let places = [1.0, 10.0, 1e4, -1.0].map(|value| scale.place(value, (0.0, 100.0)));
        assert_eq!(places, [Some(100.0), Some(75.0), Some(0.0), None]);
    }
}
