//! The few marks that charts are made of, drawn through `plotters` in fractional pixels.

use plotters::coord::Shift;
use plotters::element::{DashedPathElement, Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::palette::Look;
use crate::text;

/// Narrow, so that text is still legible when a phone scales the chart down.
pub(super) const WIDTH: f64 = 420.0;
pub(super) const MARGIN: f64 = 14.0;
/// The height of a line of text.
pub(super) const LINE: f64 = 19.0;
/// Drawing units to a pixel, since `plotters` takes whole numbers.
const FINE: f64 = 10.0;
/// The SVG backend divides font sizes by this.
const FONT_FACTOR: f64 = 1.24;

pub(super) const GRID: RGBColor = RGBColor(0xe6, 0xe9, 0xed);
pub(super) const MUTED: RGBColor = RGBColor(0x56, 0x5f, 0x6b);
pub(super) const INK: RGBColor = RGBColor(0x1c, 0x23, 0x2c);

pub(super) type Spot = (f64, f64);

#[derive(Clone, Copy)]
pub(super) struct Font {
    size: f64,
    colour: RGBColor,
    bold: bool,
}

pub(super) const TITLE: Font = Font { size: 15.0, colour: INK, bold: true };
pub(super) const LABEL: Font = Font { size: 13.0, colour: INK, bold: false };
pub(super) const SMALL: Font = Font { size: 12.5, colour: MUTED, bold: false };
pub(super) const STRONG: Font = Font { size: 12.5, colour: INK, bold: true };
pub(super) const TINY: Font = Font { size: 12.0, colour: INK, bold: false };

impl Font {
    pub(super) fn in_colour(self, colour: RGBColor) -> Self {
        Self { colour, ..self }
    }

    /// In whichever of ink and white stands out from `ground`.
    pub(super) fn on(self, RGBColor(red, green, blue): RGBColor) -> Self {
        let light = 0.3 * f64::from(red) + 0.59 * f64::from(green) + 0.11 * f64::from(blue);
        self.in_colour(if light > 125.0 { INK } else { WHITE })
    }

    /// A generous estimate: the reader's machine picks the typeface.
    pub(super) fn width(self, words: &str) -> f64 {
        let ems = |c: char| match c {
            'i' | 'j' | 'l' | 't' | 'f' | 'r' | ' ' | '.' | ',' | '-' | '(' | ')' | '/' => 0.36,
            '–' => 0.6,
            'm' | 'w' | 'M' | 'W' | '%' | '@' | '\u{2000}'.. => 1.0,
            'A'..='Z' => 0.74,
            _ => 0.6,
        };
        words.chars().map(ems).sum::<f64>() * self.size * if self.bold { 1.05 } else { 1.0 }
    }

    /// One printable line, cut short if it is wider than `room`.
    pub(super) fn fitted(self, words: &str, room: f64) -> String {
        let mut line: String =
            text::visible(words).replace(['\n', '\t'], " ").chars().take(200).collect();
        if self.width(&line) > room {
            while self.width(&line) + self.size > room && line.pop().is_some() {}
            line.push('…');
        }
        line
    }

    /// As [`fitted`](Self::fitted), but keeping the end, which tells most about a path.
    pub(super) fn fitted_end(self, words: &str, room: f64) -> String {
        let backwards: String = text::visible(words).chars().rev().collect();
        self.fitted(&backwards, room).chars().rev().collect()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub(super) colour: RGBColor,
    pub(super) width: f64,
    /// The lengths of a dash and of the gap after it.
    pub(super) dash: Option<(f64, f64)>,
}

impl Pen {
    pub(super) fn solid(colour: RGBColor, width: f64) -> Self {
        Self { colour, width, dash: None }
    }
}

pub(super) struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

impl<'a> Canvas<'a> {
    /// A stand-alone image on its own white ground. `paint` returns the height that it used.
    pub(super) fn svg(title: &str, paint: impl FnOnce(&Canvas<'_>) -> f64) -> String {
        let mut drawn = String::new();
        let height = paint(&Canvas(
            SVGBackend::with_string(&mut drawn, (1 << 24, 1 << 24)).into_drawing_area(),
        ))
        .ceil();
        // The height was not known when the backend wrote its opening tag, so we write our own.
        let (_, body) = drawn.split_once('>').expect("the backend opens with an svg tag");
        let (across, down) = (WIDTH * FINE, height * FINE);
        let title = minijinja::HtmlEscape(&text::visible(title)).to_string();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {across} {down}\" stroke-linejoin=\"round\">\n<title>{title}</title>\n\
             <rect width=\"{across}\" height=\"{down}\" rx=\"60\" fill=\"#FFFFFF\"/>{body}"
        )
    }

    /// One line of text, centred on `at` vertically.
    pub(super) fn text(&self, words: &str, at: Spot, font: Font, align: HPos) {
        let weight = if font.bold { FontStyle::Bold } else { FontStyle::Normal };
        let face = FontDesc::new(
            "Helvetica, Arial, sans-serif".into(),
            font.size * FINE * FONT_FACTOR,
            weight,
        );
        let style = face.color(&font.colour).pos(Pos::new(align, VPos::Center));
        self.draw(&Text::new(font.fitted(words, WIDTH - 2.0 * MARGIN), fine(at), style));
    }

    pub(super) fn line(&self, spots: &[Spot], pen: Pen) {
        let mut path: Vec<_> = spots.iter().copied().map(fine).collect();
        // Dashes come out uneven over steps of less than a pixel or so.
        let least = if pen.dash.is_some() { 2 * FINE as u32 } else { 1 };
        path.dedup_by(|a, b| a.0.abs_diff(b.0).max(a.1.abs_diff(b.1)) < least);
        let style = pen.colour.stroke_width((pen.width * FINE) as u32);
        match pen.dash {
            _ if path.len() < 2 => {}
            Some((dash, gap)) => self.draw(&DashedPathElement::new(
                path,
                (dash * FINE) as i32,
                (gap * FINE) as i32,
                style,
            )),
            None => self.draw(&PathElement::new(path, style)),
        }
    }

    pub(super) fn block(&self, corners: [Spot; 2], colour: RGBColor) {
        self.draw(&Rectangle::new(corners.map(fine), colour.filled()));
    }

    /// A translucent area, through which others show.
    pub(super) fn area(&self, outline: impl Iterator<Item = Spot>, colour: RGBColor) {
        self.draw(&Polygon::new(outline.map(fine).collect::<Vec<_>>(), colour.mix(0.16)));
    }

    pub(super) fn marker(&self, (x, y): Spot, look: Look) {
        let outline: Vec<_> = look.shape.iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
        let fill = if look.hollow { WHITE } else { look.colour };
        self.draw(&Polygon::new(outline.iter().copied().map(fine).collect::<Vec<_>>(), fill));
        if look.hollow {
            self.line(&[&outline[..], &outline[..2]].concat(), Pen::solid(look.colour, 1.4));
        }
    }

    /// A circle with room for a marker inside.
    pub(super) fn ring(&self, centre: Spot) {
        let stroke = INK.stroke_width((1.2 * FINE) as u32);
        self.draw(&Circle::new(fine(centre), (8.0 * FINE) as i32, stroke));
    }

    /// An interval: a line with a cap across each end.
    pub(super) fn whisker(&self, ends: [Spot; 2], colour: RGBColor) {
        let pen = Pen::solid(colour, 1.1);
        let (dx, dy) = if ends[0].0 == ends[1].0 { (3.0, 0.0) } else { (0.0, 3.0) };
        if fine(ends[0]) != fine(ends[1]) {
            self.line(&ends, pen);
            for (x, y) in ends {
                self.line(&[(x - dx, y - dy), (x + dx, y + dy)], pen);
            }
        }
    }

    /// Starts a legend.
    pub(super) fn flow(&self, top: f64) -> Flow<'_, 'a> {
        Flow { canvas: self, next: (MARGIN, top + LINE / 2.0) }
    }

    fn draw<'b, E>(&self, element: &'b E)
    where
        &'b E: PointCollection<'b, (i32, i32)>,
        E: for<'c> Drawable<SVGBackend<'c>>,
    {
        self.0.draw(element).expect("drawing into a string cannot fail");
    }
}

/// The entries of a legend, flowing into rows.
pub(super) struct Flow<'c, 'a> {
    canvas: &'c Canvas<'a>,
    next: Spot,
}

impl Flow<'_, '_> {
    /// Writes a name after room for its `sample`, and returns where that starts.
    pub(super) fn entry(&mut self, sample: f64, name: &str) -> Spot {
        let name = LABEL.fitted(name, WIDTH - 2.0 * MARGIN - sample);
        let ((mut x, mut y), width) = (self.next, sample + LABEL.width(&name));
        if x > MARGIN && x + width > WIDTH - MARGIN {
            (x, y) = (MARGIN, y + LINE);
        }
        self.canvas.text(&name, (x + sample, y), LABEL, HPos::Left);
        self.next = (x + width + 12.0, y);
        (x, y)
    }

    pub(super) fn bottom(&self) -> f64 {
        self.next.1 + LINE / 2.0
    }
}

fn fine((x, y): Spot) -> (i32, i32) {
    ((x * FINE).round() as i32, (y * FINE).round() as i32)
}
