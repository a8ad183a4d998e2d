//! Plots grouped bars on their side, each with its marker and its value.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, INK, LABEL, MARGIN, SMALL, WIDTH};
use super::data::{Chart, Estimate, GuidePath};
use super::lines::horizontal_axis;
use super::scale::Scale;
use super::style::{Plotted, Style, guide_pen};

const HEADING: f64 = 25.0;
const ROW: f64 = 16.0;
const HALF_BAR: f64 = 6.0;

pub(super) fn draw(canvas: &Canvas<'_>, chart: &Chart, styles: &[Style], top: f64) -> Plotted {
    let groups: Vec<_> =
        (0..chart.categories.len()).map(|group| members(chart, styles, group)).collect();
    let label = |value: f64| chart.y.cell(value).to_string();
    let labels =
        groups.iter().flatten().map(|(bar, _)| SMALL.width(&label(bar.value))).fold(0.0, f64::max);

    let scale = Scale::measured(chart);
    let across = (MARGIN + 16.0, WIDTH - MARGIN - labels - 10.0);
    let bottom =
        top + groups.iter().map(|bars| HEADING + ROW * bars.len() as f64).sum::<f64>() + 6.0;
    let end = horizontal_axis(canvas, &scale, across, (top + HEADING, bottom), &chart.y.heading());

    let (mut y, mut points) = (top, 0);
    for (name, bars) in chart.categories.iter().zip(groups) {
        canvas.text(name, (MARGIN, y + HEADING - 9.0), LABEL, HPos::Left);
        y += HEADING;
        for (bar, Style { look, .. }) in bars {
            let middle = y + ROW / 2.0;
            canvas.marker((MARGIN + 5.0, middle), look);
            canvas.text(&label(bar.value), (WIDTH - MARGIN, middle), SMALL, HPos::Right);
            if let Some(tip) = scale.place(bar.value, across) {
                let base = scale.nearest(0.0, across);
                canvas.block(
                    [(base.min(tip), middle - HALF_BAR), (base.max(tip), middle + HALF_BAR)],
                    look.colour,
                );
                if let Some(ends) = bar.interval {
                    canvas.whisker(ends.map(|end| (scale.nearest(end, across), middle)), INK);
                }
                points += 1;
            }
            y += ROW;
        }
    }
    for (index, guide) in chart.guides.iter().enumerate() {
        if let GuidePath::Level(value) = guide.path
            && let Some(x) = scale.place(value, across)
        {
            canvas.line(&[(x, top + HEADING), (x, bottom)], guide_pen(index));
        }
    }
    Plotted { bottom: end, points, spread: false }
}

fn members(chart: &Chart, styles: &[Style], group: usize) -> Vec<(Estimate, Style)> {
    let bars = chart.series.iter().zip(styles).flat_map(|(series, style)| {
        series.points.iter().filter(|point| point.x == group as f64).map(|point| (point.y, *style))
    });
    bars.collect()
}
