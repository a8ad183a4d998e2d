//! Charts, from data to SVG.
//!
//! `axis` and `data` hold what the caller gave through `builder`, `timeline` or `interleaving`.
//! `scale`, `palette`, `canvas` and `style` are the means of drawing. `lines`, `bars`, `rows`, `lanes`
//! and `columns` plot with them, and `frame` puts a plot in its picture.

mod axis;
mod bars;
mod builder;
mod canvas;
mod columns;
mod data;
mod frame;
mod interleaving;
mod lanes;
mod lines;
mod palette;
mod rows;
mod scale;
mod style;
mod timeline;

pub use axis::Axis;
pub use data::{Chart, Estimate, Fate};
pub use interleaving::Interleaving;
pub(crate) use palette::Palette;
pub use timeline::Timeline;
