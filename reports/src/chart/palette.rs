//! One colour and one marker for each subject.
//!
//! No sixteen colours are distinct to every eye, so each also has a marker that no other has.

use plotters::style::RGBColor;

/// Okabe and Ito's colour-blind-safe set without its yellow, then darker ones, mostly Paul Tol's.
const COLOURS: [u32; 16] = [
    0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x222222, 0x882255, //
    0x999933, 0x332288, 0x44aa99, 0xaa4499, 0x117733, 0xcc6677, 0x997700, 0x6699cc,
];

/// Sand through green and blue to indigo, each darker than the last.
const RAMP: [RGBColor; 6] = [
    RGBColor(0xf7, 0xe3, 0xa1),
    RGBColor(0xa5, 0xcf, 0x6b),
    RGBColor(0x35, 0xad, 0x8f),
    RGBColor(0x1f, 0x7f, 0xa8),
    RGBColor(0x3b, 0x4a, 0x9c),
    RGBColor(0x35, 0x12, 0x52),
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

impl Look {
    /// `shape` counts from the circle, in the order of the outlines above.
    pub(super) fn new(colour: u32, shape: usize, hollow: bool) -> Self {
        let [_, red, green, blue] = colour.to_be_bytes();
        Self { colour: RGBColor(red, green, blue), shape: SHAPES[shape % SHAPES.len()], hollow }
    }

    /// Step `step` of `steps`, from light to dark.
    pub(super) fn graded(step: usize, steps: usize) -> Self {
        // The lightest shade is too faint for a line.
        Self { colour: ramp(step + 1, steps + 1), ..Self::new(0, step, false) }
    }
}

/// Shade `step` of `steps`, which differ in lightness and so to every eye.
pub(super) fn ramp(step: usize, steps: usize) -> RGBColor {
    let last = RAMP.len() - 1;
    let place = (step as f64 / (steps.max(2) - 1) as f64).min(1.0) * last as f64;
    let below = (place as usize).min(last - 1);
    mix(RAMP[below], RAMP[below + 1], place - below as f64)
}

/// A share of `colour` on white.
pub(super) fn tint(colour: RGBColor, strength: f64) -> RGBColor {
    mix(RGBColor(255, 255, 255), colour, strength)
}

fn mix(from: RGBColor, to: RGBColor, share: f64) -> RGBColor {
    let blend = |a: u8, b: u8| (f64::from(a) + (f64::from(b) - f64::from(a)) * share).round() as u8;
    RGBColor(blend(from.0, to.0), blend(from.1, to.1), blend(from.2, to.2))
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
        // When the colours come round again, they meet different shapes.
        Look::new(COLOURS[slot], slot + lap, slot >= SHAPES.len())
    }

    /// The look of a name that has been met, and a neutral one for any other.
    pub(super) fn known_look(&mut self, name: &str) -> Look {
        match self.0.iter().any(|known| known == name) {
            true => self.look(name),
            false => Look::new(0x33506b, 0, false),
        }
    }
}
