//! Plots lines and points, keeping every series in sight where several coincide.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, GRID, MARGIN, MUTED, Pen, SMALL, Spot, WIDTH};
use super::data::{Chart, Form, GuidePath, Point};
use super::scale::Scale;
use super::style::{Plotted, Style, guide_pen};

const HEIGHT: f64 = 200.0;
/// Keeps the first and last markers off the plot's edges.
const INSET: f64 = 18.0;
/// A line with more points than this, and no gaps or intervals, marks only some of them.
const MAX_MARKERS: usize = 16;
/// Markers nearer than this hide each other.
const TOUCHING: f64 = 3.5;
const MARKER_PITCH: f64 = 8.0;

struct Marker {
    spot: Spot,
    series: usize,
    interval: Option<[f64; 2]>,
}

pub(super) fn draw(canvas: &Canvas<'_>, chart: &Chart, styles: &[Style], top: f64) -> Plotted {
    let (xs, ys) = (Scale::varied(chart), Scale::measured(chart));
    let left =
        MARGIN + 6.0 + ys.ticks.iter().map(|(_, label)| SMALL.width(label)).fold(0.0, f64::max);
    let (right, bottom) = (WIDTH - MARGIN, top + 32.0 + HEIGHT);
    let (across, up) = ((left + INSET, right - INSET), (bottom, bottom - HEIGHT));
    let spot = |x: f64, y: f64| xs.place(x, across).zip(ys.place(y, up));

    canvas.text(&chart.y.heading(), (MARGIN, top + 11.0), SMALL, HPos::Left);
    for (value, label) in &ys.ticks {
        let y = ys.nearest(*value, up);
        canvas.line(&[(left, y), (right, y)], Pen::solid(GRID, 1.0));
        canvas.text(label, (left - 6.0, y), SMALL, HPos::Right);
    }
    let end = horizontal_axis(canvas, &xs, across, (bottom - HEIGHT, bottom), &chart.x.heading());

    for (index, guide) in chart.guides.iter().enumerate() {
        let path = match &guide.path {
            GuidePath::Level(value) => {
                [left, right].map(|x| Some((x, ys.place(*value, up)?))).to_vec()
            }
            GuidePath::Points(points) => points.iter().map(|&(x, y)| spot(x, y)).collect(),
            GuidePath::Rings(points) => {
                points.iter().filter_map(|&(x, y)| spot(x, y)).for_each(|at| canvas.ring(at));
                continue;
            }
        };
        broken_line(canvas, &path, guide_pen(index));
    }

    for (series, style) in chart.series.iter().zip(styles).filter(|_| chart.bands.is_some()) {
        let edge = |end: usize| {
            series.points.iter().filter_map(move |point| spot(point.x, point.y.interval?[end]))
        };
        canvas.area(edge(0).chain(edge(1).rev()), style.look.colour);
    }

    let whisker = |point: &Point| point.y.interval.filter(|_| chart.bands.is_none());
    let (mut markers, mut points) = (Vec::new(), 0);
    // The first series is drawn last, on top.
    for (index, series) in chart.series.iter().enumerate().rev() {
        let path: Vec<_> = series.points.iter().map(|point| spot(point.x, point.y.value)).collect();
        let mut stride = 1;
        if chart.form == Form::Lines {
            broken_line(canvas, &path, styles[index].pen);
            let plain = series.points.iter().all(|point| whisker(point).is_none());
            if plain && path.iter().all(Option::is_some) {
                stride = path.len().div_ceil(MAX_MARKERS).max(1);
            }
        }
        // Dense series take turns, so that their markers do not meet.
        let turn = index * stride / chart.series.len();
        points += path.iter().flatten().count();
        for (point, spot) in series.points.iter().zip(path).skip(turn).step_by(stride) {
            let interval = whisker(point).map(|ends| ends.map(|end| ys.nearest(end, up)));
            markers.extend(spot.map(|spot| Marker { spot, series: index, interval }));
        }
    }
    // Bands leave no doubt that every line is there.
    let spread = chart.bands.is_none() && spread(&mut markers);
    for Marker { spot, series, interval } in markers {
        let look = styles[series].look;
        if let Some(ends) = interval {
            canvas.whisker(ends.map(|y| (spot.0, y)), look.colour);
        }
        canvas.marker(spot, look);
    }
    Plotted { bottom: end, points, spread }
}

/// Draws grid lines, tick labels and the heading under a plot, and returns their bottom edge.
pub(super) fn horizontal_axis(
    canvas: &Canvas<'_>,
    scale: &Scale<'_>,
    across: (f64, f64),
    (top, bottom): (f64, f64),
    heading: &str,
) -> f64 {
    let places: Vec<_> =
        scale.ticks.iter().map(|(value, label)| (scale.nearest(*value, across), label)).collect();
    let clear =
        |stride: &usize| {
            places.iter().zip(&places[*stride..]).step_by(*stride).all(|(a, b)| {
                (a.0 - b.0).abs() >= SMALL.width(a.1).midpoint(SMALL.width(b.1)) + 4.0
            })
        };
    let stride = (1..places.len()).find(clear).unwrap_or(1);
    for (index, &(x, label)) in places.iter().enumerate() {
        canvas.line(&[(x, top), (x, bottom)], Pen::solid(GRID, 1.0));
        canvas.line(&[(x, bottom), (x, bottom + 4.0)], Pen::solid(MUTED, 0.8));
        if index.is_multiple_of(stride) {
            let x = x.min(WIDTH - 2.0 - SMALL.width(label) / 2.0);
            canvas.text(label, (x, bottom + 15.0), SMALL, HPos::Center);
        }
    }
    canvas.text(heading, (WIDTH / 2.0, bottom + 33.0), SMALL, HPos::Center);
    bottom + 42.0
}

/// A line with a gap wherever a point is missing.
fn broken_line(canvas: &Canvas<'_>, path: &[Option<Spot>], pen: Pen) {
    for piece in path.split(Option::is_none) {
        canvas.line(&piece.iter().flatten().copied().collect::<Vec<_>>(), pen);
    }
}

/// Sets markers of different series that would hide each other side by side, around their true
/// place. Returns whether any moved.
fn spread(markers: &mut [Marker]) -> bool {
    markers.sort_by(|a, b| a.spot.0.total_cmp(&b.spot.0).then(a.spot.1.total_cmp(&b.spot.1)));
    let mut moved = false;
    let hides = |a: &Marker, b: &Marker| {
        a.series != b.series && b.spot.0 - a.spot.0 < 0.5 && (b.spot.1 - a.spot.1).abs() < TOUCHING
    };
    for heap in markers.chunk_by_mut(hides).filter(|heap| heap.len() > 1) {
        heap.sort_by_key(|marker| marker.series);
        let gaps = (heap.len() - 1) as f64;
        let pitch = MARKER_PITCH.min(2.0 * INSET / gaps);
        for (place, marker) in heap.iter_mut().enumerate() {
            marker.spot.0 += (place as f64 - gaps / 2.0) * pitch;
        }
        moved = true;
    }
    moved
}
