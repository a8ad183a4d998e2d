//! One colour and one marker for each subject.
//!
//! No sixteen colours are distinct to every eye, so each also has a marker that no other has.

use plotters::style::RGBColor;

/// Okabe and Ito's colour-blind-safe set without its yellow, then darker ones, mostly Paul Tol's.
const COLOURS: [u32; 16] = [
    0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x222222, 0x882255, //
    0x999933, 0x332288, 0x44aa99, 0xaa4499, 0x117733, 0xcc6677, 0x997700, 0x6699cc,
];

/// Outlines around the origin, in pixels.
#[rustfmt::skip]
const SHAPES: [&[(f64, f64)]; 8] = [
    // Circle, square, triangle, diamond.
    &[(3.8, 0.), (3.3, 1.9), (1.9, 3.3), (0., 3.8), (-1.9, 3.3), (-3.3, 1.9), (-3.8, 0.), (-3.3, -1.9), (-1.9, -3.3), (0., -3.8), (1.9, -3.3), (3.3, -1.9)],
    &[(-3.3, -3.3), (3.3, -3.3), (3.3, 3.3), (-3.3, 3.3)],
    &[(0., -4.6), (4.4, 3.3), (-4.4, 3.3)],
    &[(0., -4.8), (4.2, 0.), (0., 4.8), (-4.2, 0.)],
    // Inverted triangle, cross, arrowhead, hourglass.
    &[(0., 4.6), (4.4, -3.3), (-4.4, -3.3)],
    &[(-1.5, -4.5), (1.5, -4.5), (1.5, -1.5), (4.5, -1.5), (4.5, 1.5), (1.5, 1.5), (1.5, 4.5), (-1.5, 4.5), (-1.5, 1.5), (-4.5, 1.5), (-4.5, -1.5), (-1.5, -1.5)],
    &[(4.6, 0.), (-3.3, 4.4), (-3.3, -4.4)],
    &[(-4., -4.), (4., -4.), (1., 0.), (4., 4.), (-4., 4.), (-1., 0.)],
];

#[derive(Clone, Copy)]
pub(super) struct Look {
    pub(super) colour: RGBColor,
    pub(super) shape: &'static [(f64, f64)],
    pub(super) hollow: bool,
}

/// The names met so far. A name's place in the list decides its look.
pub(crate) struct Palette(Vec<String>);

impl Palette {
    pub(crate) fn new(subjects: &[String]) -> Self {
        Self(subjects.to_vec())
    }

    pub(super) fn look(&mut self, name: &str) -> Look {
        let place = self.0.iter().position(|known| known == name).unwrap_or_else(|| {
            self.0.push(name.into());
            self.0.len() - 1
        });
        let (lap, slot) = (place / COLOURS.len(), place % COLOURS.len());
        let [_, red, green, blue] = COLOURS[slot].to_be_bytes();
        // When the colours come round again, they meet different shapes.
        Look {
            colour: RGBColor(red, green, blue),
            shape: SHAPES[(slot + lap) % SHAPES.len()],
            hollow: slot >= SHAPES.len(),
        }
    }
}
