//! Plots whole distributions, one to a row, so that dozens can be compared down a page.
//!
//! A spread is a marker inside nested ranges on a common axis. Shares are one bar cut into ordered
//! classes.

use plotters::style::WHITE;
use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, INK, MARGIN, SMALL, STRONG, TINY, WIDTH};
use super::data::{Chart, Row};
use super::lines::horizontal_axis;
use super::palette::{Palette, ramp, tint};
use super::scale::Scale;
use super::style::Plotted;

const HEADING: f64 = 24.0;
const ROW: f64 = 19.0;
const MAX_NAME: f64 = 130.0;
/// Half the thickness of each range, and its share of the full colour, from the innermost out.
const RANGES: [(f64, f64); 4] = [(6.0, 0.62), (4.0, 0.48), (2.2, 0.42), (0.7, 0.6)];
const SWATCH: f64 = 12.0;

/// Where the rows go: under a heading for each named group, to the right of their names.
struct Grid<'a> {
    headings: Vec<(&'a str, f64)>,
    rows: Vec<(&'a Row, f64)>,
    left: f64,
    bottom: f64,
}

impl<'a> Grid<'a> {
    fn new(chart: &'a Chart, mut y: f64) -> Self {
        let (mut headings, mut rows) = (Vec::new(), Vec::new());
        for (group, name) in chart.categories.iter().enumerate() {
            if !name.is_empty() {
                headings.push((name.as_str(), y + HEADING - 9.0));
                y += HEADING;
            }
            for row in chart.rows.iter().filter(|row| row.group == group) {
                rows.push((row, y + ROW / 2.0));
                y += ROW;
            }
        }
        let names = chart.rows.iter().map(|row| SMALL.width(&row.name)).fold(0.0, f64::max);
        Self { headings, rows, left: MARGIN + names.min(MAX_NAME) + 8.0, bottom: y + 4.0 }
    }

    /// Comes after the axis, so as to cover its grid lines.
    fn label(&self, canvas: &Canvas<'_>) {
        for &(name, y) in &self.headings {
            let end = (MARGIN + STRONG.width(name)).min(WIDTH - MARGIN);
            canvas.block([(MARGIN, y - 8.0), (end, y + 8.0)], WHITE);
            canvas.text(name, (MARGIN, y), STRONG, HPos::Left);
        }
        for &(row, y) in &self.rows {
            canvas.text(&SMALL.fitted(&row.name, MAX_NAME), (MARGIN, y), SMALL, HPos::Left);
        }
    }
}

pub(super) fn spreads(
    canvas: &Canvas<'_>,
    chart: &Chart,
    palette: &mut Palette,
    top: f64,
) -> Plotted {
    let (grid, scale) = (Grid::new(chart, top + 22.0), Scale::measured(chart));
    let centre = |row: &Row| row.values.first().copied().unwrap_or(f64::NAN);
    let value = |row: &Row| chart.y.cell(centre(row)).to_string();
    let values = chart.rows.iter().map(|row| SMALL.width(&value(row))).fold(0.0, f64::max);
    let across = (grid.left + 6.0, WIDTH - MARGIN - values - 10.0);
    let end =
        horizontal_axis(canvas, &scale, across, (top + 22.0, grid.bottom), &chart.y.heading());
    canvas.text("median", (WIDTH - MARGIN, top + 13.0), SMALL, HPos::Right);
    grid.label(canvas);

    // Rows that recur from group to group are subjects. Others are told apart by name alone.
    let recurs = |row: &Row| chart.rows.iter().filter(|other| other.name == row.name).count() > 1;
    let by_subject = chart.rows.iter().any(recurs);
    for &(row, y) in &grid.rows {
        let look = if by_subject { palette.look(&row.name) } else { palette.known_look(&row.name) };
        canvas.text(&value(row), (WIDTH - MARGIN, y), SMALL, HPos::Right);
        let Some(x) = scale.place(centre(row), across) else { continue };
        for (ends, (half, strength)) in row.values[1..].chunks_exact(2).zip(RANGES).rev() {
            if let [Some(low), Some(high)] = [0, 1].map(|end| scale.place(ends[end], across)) {
                let corners = [(low.min(high), y - half), (low.max(high), y + half)];
                canvas.block(corners, tint(look.colour, strength));
            }
        }
        canvas.marker((x, y), look);
    }
    let swatches = RANGES.map(|(half, strength)| (half, tint(INK, strength * 0.8)));
    Plotted::ending_at(key(canvas, chart, swatches, end + 6.0))
}

pub(super) fn shares(canvas: &Canvas<'_>, chart: &Chart, top: f64) -> Plotted {
    let colour = |class: usize| ramp(class, chart.classes.len());
    canvas.text(&chart.y.heading(), (MARGIN, top + 11.0), SMALL, HPos::Left);
    let swatches = (0..).map(|class| (6.0, colour(class)));
    let grid = Grid::new(chart, key(canvas, chart, swatches, top + 21.0) + 4.0);
    grid.label(canvas);
    for &(row, y) in &grid.rows {
        let parts = row.values.iter().zip(0..chart.classes.len());
        let parts = parts.filter(|(part, _)| part.is_normal() && **part > 0.0);
        let (whole, mut x) = (parts.clone().map(|(part, _)| part).sum::<f64>(), grid.left);
        for (part, class) in parts {
            let (width, fill) = (part / whole * (WIDTH - MARGIN - grid.left), colour(class));
            canvas.block([(x, y - 8.0), (x + (width - 0.8).max(width / 2.0), y + 8.0)], fill);
            let label = format!("{:.0}%", 100.0 * part / whole);
            if TINY.width(&label) + 1.0 < width {
                canvas.text(&label, (x + width / 2.0, y), TINY.on(fill), HPos::Center);
            }
            x += width;
        }
    }
    Plotted::ending_at(grid.bottom)
}

/// Names the classes beside swatches of the given half thickness and colour. Returns the bottom edge.
fn key(
    canvas: &Canvas<'_>,
    chart: &Chart,
    swatches: impl IntoIterator<Item = (f64, plotters::style::RGBColor)>,
    top: f64,
) -> f64 {
    let mut flow = canvas.flow(top);
    for (name, (half, colour)) in chart.classes.iter().zip(swatches) {
        let (x, y) = flow.entry(SWATCH + 4.0, name);
        canvas.block([(x, y - half), (x + SWATCH, y + half)], colour);
    }
    flow.bottom()
}
