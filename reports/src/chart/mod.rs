//! Charts, from data to SVG.
//!
//! `axis` and `data` hold what the caller gave. `scale`, `palette`, `canvas` and `style` are the
//! means of drawing, `lines` and `bars` plot with them, and `frame` puts a plot in its picture.

mod axis;
mod bars;
mod canvas;
mod data;
mod frame;
mod lines;
mod palette;
mod scale;
mod style;

pub use axis::Axis;
pub use data::{Chart, Estimate};
pub(crate) use palette::Palette;
