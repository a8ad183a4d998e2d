//! What a plot and its frame agree on: how each series and guide looks, and what was drawn.

use super::canvas::{MUTED, Pen};
use super::data::{Chart, Series};
use super::palette::{Look, Palette};

const DASHES: [(f64, f64); 3] = [(6.0, 4.0), (1.5, 3.0), (3.0, 1.5)];

/// How one series is drawn.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub(super) look: Look,
    pub(super) pen: Pen,
}

/// What a plot leaves for the frame to finish.
pub(super) struct Plotted {
    pub(super) bottom: f64,
    pub(super) points: usize,
    /// Whether any marker was moved aside to uncover another.
    pub(super) spread: bool,
}

impl Plotted {
    /// A plot that has no series.
    pub(super) fn ending_at(bottom: f64) -> Self {
        Self { bottom, points: 0, spread: false }
    }
}

pub(super) fn guide_pen(index: usize) -> Pen {
    Pen { colour: MUTED, width: 1.2, dash: Some(DASHES[index % DASHES.len()]) }
}

pub(super) fn styles(chart: &Chart, palette: &mut Palette) -> Vec<Style> {
    let style = |(index, series): (usize, &Series)| {
        let mut look = match chart.graded {
            true => Look::graded(index, chart.series.len()),
            false => palette.look(&series.subject),
        };
        let mut pen = Pen::solid(look.colour, 1.7);
        if series.variant.is_some() {
            let earlier = chart.series[..index]
                .iter()
                .filter(|other| other.subject == series.subject && other.variant.is_some());
            pen.dash = Some(DASHES[earlier.count() % DASHES.len()]);
            look.hollow = !look.hollow;
        }
        Style { look, pen }
    };
    chart.series.iter().enumerate().map(style).collect()
}
