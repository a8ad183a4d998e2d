//! Plots a time line: a lane for each file, and a row for each call, with time running down.
//!
//! Down rather than across, since a call needs its words beside it and a phone is narrow.

use plotters::style::text_anchor::HPos;
use plotters::style::{RGBColor, WHITE};

use super::canvas::{Canvas, GRID, INK, MARGIN, MUTED, Pen, SMALL, STRONG, WIDTH};
use super::data::{Chart, Fate, Moment};
use super::palette::{Look, tint};
use super::style::Plotted;

const ROW: f64 = 18.0;
const PITCH: f64 = 14.0;
/// Any further files share the last lane.
const MAX_LANES: usize = 10;
const ALARM: RGBColor = RGBColor(0xb0, 0x30, 0x10);

impl Fate {
    /// Each has its own shape and its word beside it, so colour is never needed.
    fn look(self) -> (&'static str, Look) {
        match self {
            Self::Durable => ("durable", Look::new(0x007a58, 0, false)),
            Self::Kept => ("kept", Look::new(0x0072b2, 0, true)),
            Self::Torn => ("torn", Look::new(0x9a6400, 7, false)),
            Self::Lost => ("lost", Look::new(0xb03010, 1, true)),
            Self::Failed => ("failed", Look::new(0x882255, 2, false)),
        }
    }
}

pub(super) fn draw(canvas: &Canvas<'_>, chart: &Chart, top: f64) -> Plotted {
    let files = &chart.categories;
    let lanes = files.len().min(MAX_LANES);
    let lane = |file: usize| MARGIN + 6.0 + PITCH * file.min(MAX_LANES - 1) as f64;
    let middle = |row: usize| top + 6.0 + ROW * (row as f64 + 0.5);
    let (words, right) = (MARGIN + 8.0 + PITCH * lanes as f64, WIDTH - MARGIN);
    let bottom = middle(lanes + chart.moments.len()) - ROW / 2.0 + 4.0;

    for (row, moment) in (lanes..).zip(&chart.moments) {
        let wash = match moment {
            Moment::Call { fate: fate @ (Fate::Torn | Fate::Lost | Fate::Failed), .. } => {
                tint(fate.look().1.colour, 0.08)
            }
            Moment::Event { .. } => tint(GRID, 0.7),
            _ => continue,
        };
        let y = middle(row) + 4.0;
        canvas.block([(MARGIN - 4.0, y - 8.5), (right + 4.0, y + 8.5)], wash);
    }
    for (file, name) in files.iter().enumerate().take(lanes) {
        let (x, y, others) = (lane(file), middle(file), files.len() - file);
        canvas.line(&[(x + 5.0, y), (x, y), (x, bottom)], Pen::solid(tint(MUTED, 0.45), 1.0));
        let shared = (file + 1 == lanes && others > 1).then(|| format!("{others} other files"));
        let name = STRONG.fitted_end(shared.as_ref().unwrap_or(name), right - x - 8.0);
        canvas.text(&name, (x + 8.0, y), STRONG, HPos::Left);
    }
    for (row, moment) in (lanes..).zip(&chart.moments) {
        let y = middle(row) + 4.0;
        // A call's words, and its file's name too if there is a choice and room for it.
        let describe = |file: usize, label: &str| {
            let (font, room) = (SMALL.in_colour(INK), right - words - 52.0);
            let label = font.fitted(label, room);
            canvas.text(&label, (words, y), font, HPos::Left);
            let left = room - font.width(&label) - 4.0;
            if files.len() > 1 && left > 40.0 {
                let name = SMALL.fitted_end(&files[file], left);
                canvas.text(&name, (words + room, y), SMALL, HPos::Right);
            }
        };
        match moment {
            Moment::Call { file, label, fate } => {
                let (word, look) = fate.look();
                canvas.marker((lane(*file), y), look);
                describe(*file, label);
                canvas.text(word, (right, y), SMALL.in_colour(look.colour), HPos::Right);
            }
            Moment::Sync { file, label } => {
                canvas.block([(lane(*file) - 6.0, y - 1.6), (lane(*file) + 6.0, y + 1.6)], INK);
                describe(*file, label);
            }
            Moment::Event { label } => {
                canvas.text(&SMALL.fitted(label, right - words), (words, y), SMALL, HPos::Left);
            }
            Moment::Span { .. } | Moment::Arrow { .. } => {}
            Moment::Fault { label } => {
                canvas.block([(MARGIN - 4.0, y - 8.5), (right + 4.0, y + 8.5)], ALARM);
                let label = STRONG.fitted(label, right - words);
                canvas.text(&label, (words, y), STRONG.in_colour(WHITE), HPos::Left);
            }
        }
    }
    Plotted::ending_at(bottom)
}
