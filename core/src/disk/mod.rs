//! A durable log, whose memory does not grow with its history. Needs the feature `disk`.
//!
//! It ages, folds and counts exactly as the [in-memory log](crate::Log) does under
//! [`Policy::Mend`](crate::Policy::Mend), but keeps its digests in the pages of one file.
//! Payloads and summaries are bytes. Writes are visible at once, to snapshots too, and become
//! durable together at [`Log::commit`], or go together at [`Log::rollback`]. A [`Reader`] shows
//! other threads only what is committed.
//!
//! ```
//! use cascade_log::{Version, disk};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("notes.cascade");
//! let mut log = disk::Options::new().open(&path)?;
//! let note = log.append(b"a first draft", 1, &[])?;
//! log.supersede(note, b"rewritten", 1)?;
//! log.commit()?;
//! log.supersede(note, b"never committed", 1)?;
//! drop(log);
//!
//! let log = disk::Options::new().open(&path)?;
//! let record = log.resolve(note)?.expect("handles never dangle");
//! assert_eq!((record.version, record.bytes()), (Version(1), &b"rewritten"[..]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Costs
//!
//! Costs count 4 KiB pages that are not in the cache. *H* is the height of the B-tree: 3 for a
//! million small records, and 4 for a hundred million.

mod backup;
mod blob;
mod changes;
mod device;
mod entry;
mod era;
mod error;
mod file;
mod format1;
mod header;
mod live;
mod log;
mod options;
mod overlay;
mod page;
mod pages;
mod range;
mod reader;
mod record;
mod snapshot;
mod tree;
mod writeback;

pub use error::Error;
pub use log::Log;
pub use options::Options;
pub use pages::Usage;
pub use range::Range;
pub use reader::Reader;
pub use record::Record;
pub use redb::{BackendError, StorageBackend};
pub use snapshot::Snapshot;

/// The version of the file format, which this build writes. It reads every earlier one.
pub const FORMAT: u32 = 2;

/// The most bytes in one record: its payload or summary, and its encoded references.
pub const MAX_RECORD: usize = 1 << 30;

type Result<T, E = Error> = std::result::Result<T, E>;
