//! Turns result data into one self-contained HTML page, beside its CSV, SVG and JSON.
//!
//! Prepare an [`OutDir`] before the work starts, build a [`Report`] from [`Section`]s, and write it.
//!
//! ```
//! use cascade_reports::{Axis, Chart, OutDir, Report, Section, Table, Verdict, row};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path();
//! let out = OutDir::prepare(folder)?;
//!
//! let sizes = [(1e3, 20.0), (1e4, 160.0), (1e5, 1_570.0)];
//! let chart = Chart::lines("index", "Index size", "The index grows with the history.")
//!     .x(Axis::log("Records"))
//!     .y(Axis::log("Index size").unit("nodes"))
//!     .series("cascade", sizes)
//!     .guide("n / 64", sizes.map(|(n, _)| (n, n / 64.0)));
//! let table = Table::new("Index size", ["subject", "records", "nodes"])
//!     .rows(sizes.map(|(n, nodes)| row!["cascade", n, nodes]))
//!     .csv("index");
//!
//! let page = Report::new("Scaling", Verdict::pass("Every read was right.").figure("Anomalies", 0))
//!     .subjects(["cascade", "flat"])
//!     .seeds("1 to 5")
//!     .section(Section::new("Footprint").chart(chart).table(table))
//!     .write(&out)?;
//! assert!(page.ends_with("index.html"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Files
//!
//! | File | Holds | Same bytes on every run |
//! |---|---|---|
//! | `index.html` | Everything | no |
//! | `report.json` | The verdict, tables, charts and failures not marked as timed | yes |
//! | `timings.json` | Those marked as timed | no |
//! | `run.json` | Command, version, seeds, hardware and the list of files that vary | no |
//! | `NAME.csv`, `NAME.svg` | One table or chart | unless timed |
//! | `histograms/NAME.hlog`, `histograms/NAME.SERIES.hgrm` | One [`Distribution`] | unless timed |
//! | `.cascade-files` | The names that a later run may overwrite | yes |
//!
//! In `NAME` and `SERIES`, anything but ASCII letters, digits, `-` and `_` becomes `_`. Prose appears
//! on the page alone, so it may quote timings freely.

mod cell;
mod chart;
mod distribution;
mod error;
mod file;
mod out_dir;
mod page;
mod provenance;
mod render;
mod report;
mod section;
mod table;
mod text;
mod verdict;

pub use cell::{Cell, Mark};
pub use chart::{Axis, Chart, Estimate, Fate, Interleaving, Timeline};
pub use distribution::Distribution;
pub use error::Error;
pub use out_dir::OutDir;
pub use report::Report;
pub use section::Section;
pub use table::Table;
pub use text::visible;
pub use verdict::Verdict;
