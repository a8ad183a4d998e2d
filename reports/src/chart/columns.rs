//! Plots an interleaving: a column for each client, a box for each call, and arrows between boxes.

use plotters::style::text_anchor::HPos;
use plotters::style::{RGBColor, WHITE};

use super::canvas::{
    Canvas, GRID, INK, LINE, MARGIN, MUTED, Pen, SMALL, STRONG, Spot, TINY, WIDTH,
};
use super::data::{Chart, Moment};
use super::frame::wrapped;
use super::palette::tint;
use super::style::Plotted;

const ALARM: RGBColor = RGBColor(0xb0, 0x30, 0x10);
/// The space between two columns, which the arrows run in, and between two rows.
const GUTTER: f64 = 56.0;
const GAP: f64 = 5.0;
const TEXT: f64 = 15.0;
const MOST_LINES: usize = 3;

struct Call {
    client: Option<usize>,
    corners: [Spot; 2],
    lines: Vec<String>,
    marked: bool,
}

/// A box starts below each one that was over by then, and reaches down past the start of each that
/// it overlaps.
fn lay_out(chart: &Chart, top: f64, column: impl Fn(Option<usize>) -> [f64; 2]) -> Vec<Call> {
    let (mut calls, mut moments) = (Vec::new(), Vec::new());
    for moment in &chart.moments {
        let Moment::Span { client, start, end, label, marked } = moment else { continue };
        let [left, right] = column(*client);
        let mut lines = wrapped(label, TINY, right - left - 8.0);
        lines.truncate(MOST_LINES);
        moments.extend([(*start, false, calls.len()), (*end, true, calls.len())]);
        calls.push(Call {
            client: *client,
            corners: [(left, 0.0), (right, 0.0)],
            lines,
            marked: *marked,
        });
    }
    moments.sort_unstable();
    let mut now = top;
    for (_, is_end, at) in moments {
        let Call { corners: [(_, start), (_, end)], lines, .. } = &mut calls[at];
        if is_end {
            *end = (now + TEXT / 2.0).max(*start + TEXT * lines.len().max(1) as f64 + 5.0);
            now = *end;
        } else {
            now += GAP;
            *start = now;
        }
    }
    calls
}

pub(super) fn draw(canvas: &Canvas<'_>, chart: &Chart, top: f64) -> Plotted {
    let count = chart.categories.len().max(1) as f64;
    let gutter = GUTTER.min(120.0 / count);
    let pitch = (WIDTH - 2.0 * MARGIN) / count;
    let column = |client: Option<usize>| match client {
        Some(at) => [MARGIN + pitch * at as f64, MARGIN + pitch * (at + 1) as f64 - gutter],
        None => [MARGIN, WIDTH - MARGIN - gutter],
    };
    let calls = lay_out(chart, top + LINE + 6.0, column);
    let mut bottom = calls.iter().map(|call| call.corners[1].1).fold(top + LINE, f64::max) + 6.0;
    for (at, name) in chart.categories.iter().enumerate() {
        let [left, right] = column(Some(at));
        canvas.text(&STRONG.fitted_end(name, right - left), (left, top + 14.0), STRONG, HPos::Left);
        canvas.line(
            &[(left + 8.0, top + LINE + 6.0), (left + 8.0, bottom)],
            Pen::solid(tint(MUTED, 0.45), 1.0),
        );
    }
    for call in &calls {
        let [(left, start), (right, end)] = call.corners;
        let plain = if call.client.is_some() { tint(GRID, 0.7) } else { GRID };
        canvas.block(call.corners, if call.marked { tint(ALARM, 0.13) } else { plain });
        canvas.block([(left, start), (left + 2.0, end)], if call.marked { ALARM } else { MUTED });
        for (row, line) in call.lines.iter().enumerate() {
            let at = (left + 5.0, start + 2.5 + TEXT * (row as f64 + 0.5));
            canvas.text(
                &TINY.fitted(line, right - left - 6.0),
                at,
                TINY.in_colour(INK),
                HPos::Left,
            );
        }
    }
    let arrows = chart.moments.iter().filter_map(|moment| match moment {
        Moment::Arrow { from, to, label } => Some((calls.get(*from)?, calls.get(*to)?, label)),
        _ => None,
    });
    for ((from, to, label), letter) in arrows.zip(('A'..='Z').cycle()) {
        arrow(canvas, from, to, letter, gutter);
        bottom += 4.0;
        badge(canvas, (MARGIN + 7.0, bottom + LINE / 2.0), letter);
        for line in wrapped(label, SMALL, WIDTH - 2.0 * MARGIN - 20.0) {
            canvas.text(&line, (MARGIN + 20.0, bottom + LINE / 2.0), SMALL, HPos::Left);
            bottom += LINE;
        }
    }
    Plotted::ending_at(bottom)
}

fn arrow(canvas: &Canvas<'_>, from: &Call, to: &Call, letter: char, gutter: f64) {
    let (one, other) = (from.corners, to.corners);
    let goes_down = one[0].1 <= other[0].1;
    // Arrows up and down between the same two boxes keep apart.
    let (shift, lane) = if goes_down { (-3.0, 0.33) } else { (3.0, 0.67) };
    let height = |corners: [Spot; 2]| (corners[0].1 + corners[1].1) / 2.0 + shift;
    let (start, end, between) = match one[0].0.total_cmp(&other[0].0) {
        std::cmp::Ordering::Less => (one[1].0, other[0].0, one[1].0),
        std::cmp::Ordering::Greater => (one[0].0, other[1].0, one[0].0 - gutter),
        std::cmp::Ordering::Equal => (one[1].0, other[1].0, one[1].0.max(other[1].0)),
    };
    let (bend, (leaves, arrives)) = (between + gutter * lane, (height(one), height(other)));
    let pen = Pen::solid(ALARM, 1.4);
    canvas.line(&[(start, leaves), (bend, leaves), (bend, arrives), (end, arrives)], pen);
    let back = end + if end < bend { 5.0 } else { -5.0 };
    canvas.line(&[(back, arrives - 3.5), (end, arrives), (back, arrives + 3.5)], pen);
    badge(canvas, (bend, leaves + (arrives - leaves) * 0.5), letter);
}

fn badge(canvas: &Canvas<'_>, (x, y): Spot, letter: char) {
    canvas.block([(x - 6.0, y - 7.0), (x + 6.0, y + 7.0)], ALARM);
    canvas.text(&letter.to_string(), (x, y), STRONG.in_colour(WHITE), HPos::Center);
}
