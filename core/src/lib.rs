//! An append log that folds old records into summaries while every handle keeps resolving.
//!
//! A [`Log`] holds at most `capacity + block` payloads. Older records are *folded*: a function
//! of your choosing turns each payload into a summary, and a *digest* keeps that summary with the
//! record's exact version, cost and references. A handle therefore resolves to its current
//! version for ever, and a [`Snapshot`] keeps answering as of the instant it was taken.
//!
//! ```
//! use cascade_log::{Body, Config, Log, Version};
//!
//! // Two hot records, folded two at a time, each summarised by its length.
//! let mut log = Log::new(Config::new(2, 2)?, |text: &String| text.len());
//! let first = log.append("a first draft".into(), 1, &[])?;
//! let before = log.snapshot();
//!
//! log.supersede(first, "rewritten".into(), 1)?;
//! for note in ["b", "c", "d"] {
//!     log.append(note.into(), 1, &[first])?;
//! }
//!
//! let now = log.resolve(first).expect("handles never dangle");
//! assert_eq!((now.version, now.body), (Version(1), Body::Summary(&9)));
//! assert_eq!(before.resolve(first).map(|then| then.version), Some(Version(0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Uses
//!
//! | For | See |
//! |---|---|
//! | An editor | [`Log::restore`], [`Log::fork`], [`Snapshot::changes_since`], and the example `editor` |
//! | An event store | The module `disk`, and the example `event_store` |
//! | An agent's memory | [`Log::due`], [`Log::with_summary_cost`], [`Log::window_with`], and the example `agent_memory` |
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `disk` | The module `disk`: a durable log in one file |
//! | `serde` | `Saved`, a log with its snapshots in any format, and both traits for [`Handle`], [`Version`] and [`Epoch`] |
//!
//! # Costs
//!
//! Each method states its worst case in terms of *n* handles, the capacity *C* and the block size
//! *B*. Logarithms are to base 64. *P* is the length of a page: 512 handles, or under the paper's
//! policy a run of up to 4,096. While a snapshot shares a page or an index node, the first write to
//! it makes a copy. Under the default policy that copy shares the page's summaries. The bounds
//! leave out the top of the index, whose copy is up to 256 pointers and one more for every 2²⁴
//! handles.
//!
//! The structure is that of "The Cascade Log: Reference-Stable Windowing over Tiered Append
//! Sequences" by Faruk Alpay and Levent Sarıoğlu.

#![cfg_attr(docsrs, feature(doc_cfg))]

mod ageing;
mod bitmap;
mod branch;
mod cells;
mod changes;
mod config;
mod cow;
#[cfg(feature = "disk")]
pub mod disk;
mod edit_list;
mod error;
mod ids;
mod index;
mod live;
mod log;
mod range;
mod reader;
mod record;
#[cfg(feature = "serde")]
mod saved;
mod snapshot;
mod stats;
mod table;
mod tail;
#[cfg(test)]
mod tests;
mod window;

pub use changes::Change;
pub use config::{Config, FoldLevel, Policy};
pub use error::{ConfigError, Exhausted, InvariantError, WindowError, WriteError};
pub use ids::{Epoch, Handle, Version};
pub use log::{Log, Ticket};
pub use range::Range;
pub use reader::Reader;
pub use record::{Body, Record};
#[cfg(feature = "serde")]
pub use saved::Saved;
pub use snapshot::Snapshot;
pub use stats::Stats;
pub use window::{Selector, Window, WindowOptions};

/// Unit tests and fuzz targets use tiny nodes and pages, so that short inputs build deep shapes.
const TINY: bool = cfg!(any(test, fuzzing));

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
