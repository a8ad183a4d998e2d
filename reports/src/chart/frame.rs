//! Stacks a chart's title, plot, legend and notes, so that none can cover another.

use plotters::style::text_anchor::HPos;

use super::canvas::{Canvas, Font, LINE, MARGIN, SMALL, TITLE, WIDTH};
use super::data::{Chart, Form, GuidePath};
use super::palette::Palette;
use super::style::{Plotted, Style, guide_pen, styles};
use super::{bars, lanes, lines, rows};
use crate::Error;

const ROOM: f64 = WIDTH - 2.0 * MARGIN;
/// The room that a legend entry's sample takes before its name.
const SAMPLE: f64 = 32.0;

impl Chart {
    pub(crate) fn to_svg(&self, palette: &mut Palette) -> Result<String, Error> {
        if self.caption.trim().is_empty() {
            return Err(Error::NoCaption(self.name.clone()));
        }
        Ok(draw(self, palette))
    }
}

fn draw(chart: &Chart, palette: &mut Palette) -> String {
    let styles = styles(chart, palette);
    Canvas::svg(&chart.title, |canvas| {
        let top = paragraph(canvas, &chart.title, TITLE, MARGIN);
        let plotted = match chart.form {
            Form::Bars => bars::draw(canvas, chart, &styles, top),
            Form::Lines | Form::Points => lines::draw(canvas, chart, &styles, top),
            Form::Spreads => rows::spreads(canvas, chart, palette, top),
            Form::Shares => rows::shares(canvas, chart, top),
            Form::Timeline => lanes::draw(canvas, chart, top),
            Form::Interleaving => super::columns::draw(canvas, chart, top),
        };
        let bottom = legend(canvas, chart, &styles, plotted.bottom + 6.0);
        paragraph(canvas, &notes(chart, &plotted), SMALL, bottom) + 10.0
    })
}

/// Breaks text at spaces, into lines that fit in `room` if their words do.
pub(super) fn wrapped(text: &str, font: Font, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if font.width(&format!("{line} {word}")) <= room => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// Writes text across the picture, and returns its bottom edge.
fn paragraph(canvas: &Canvas<'_>, text: &str, font: Font, top: f64) -> f64 {
    wrapped(text, font, ROOM).iter().fold(top, |top, line| {
        canvas.text(line, (MARGIN, top + LINE / 2.0), font, HPos::Left);
        top + LINE
    })
}

/// Flows the entries into rows and returns their bottom edge.
fn legend(canvas: &Canvas<'_>, chart: &Chart, styles: &[Style], top: f64) -> f64 {
    let series = chart.series.iter().zip(styles).map(|(series, style)| {
        let variant =
            series.variant.as_ref().map_or(String::new(), |variant| format!(", {variant}"));
        (
            series.subject.clone() + &variant,
            (chart.form == Form::Lines).then_some(style.pen),
            Some(style.look),
        )
    });
    let guides = chart.guides.iter().enumerate().map(|(index, guide)| {
        let is_line = !matches!(guide.path, GuidePath::Rings(_));
        (guide.label.clone(), is_line.then(|| guide_pen(index)), None)
    });

    let (mut flow, mut bottom) = (canvas.flow(top), top);
    for (name, pen, look) in series.chain(guides) {
        let sample = if pen.is_none() && look.is_some() { SAMPLE / 2.0 } else { SAMPLE };
        let (x, y) = flow.entry(sample, &name);
        let end = x + sample - 6.0;
        if let Some(pen) = pen {
            canvas.line(&[(x, y), (end, y)], pen);
        }
        match look {
            Some(look) => canvas.marker((x.midpoint(end), y), look),
            None if pen.is_none() => canvas.ring((x.midpoint(end), y)),
            None => {}
        }
        bottom = flow.bottom();
    }
    bottom
}

fn notes(chart: &Chart, plotted: &Plotted) -> String {
    let points = || chart.series.iter().flat_map(|series| &series.points);
    let mut notes = String::new();
    if points().any(|point| point.y.interval.is_some()) {
        notes += &match &chart.bands {
            Some(what) => format!("Bands hold {what}. "),
            None => "Whiskers are 95% intervals. ".into(),
        };
    }
    if plotted.spread {
        notes += "Markers that coincide are set side by side. ";
    }
    match points().count() {
        0 if chart.rows.is_empty() && chart.moments.is_empty() => notes + "No data.",
        all if all > plotted.points => {
            notes + &format!("{} of {all} values cannot be drawn.", all - plotted.points)
        }
        _ => notes,
    }
}
