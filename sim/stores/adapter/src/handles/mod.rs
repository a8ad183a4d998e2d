//! An ordered key-value store as a store of handles. Implement [`Store`], and call [`main`].
//!
//! A record's key is its handle, and its value is its version followed by its payload. Both
//! numbers are big-endian, so that the store's order is the handles' order.

mod engine;
mod subject;
mod tuning;

use crate::Result;
pub(crate) use engine::OverEngine;
use std::io;
use std::path::Path;
pub use tuning::Tuning;

/// A handle, as a store sees it.
pub type Key = [u8; 8];

/// Keys and values in order, read from the store's own iterator only as they are asked for.
pub type Rows = Box<dyn Iterator<Item = Result<(Vec<u8>, Vec<u8>)>>>;

/// An ordered key-value store with snapshots.
pub trait Store: Sized {
    /// An instant that stays readable until this is dropped.
    type Snapshot;

    /// Opens the store in `folder`, with whatever an earlier one left there.
    fn open(folder: &Path, tuning: Tuning) -> Result<Self>;

    /// Writes a value, visible to every later snapshot.
    fn put(&mut self, key: Key, value: &[u8]) -> Result<()>;

    /// This instant.
    fn snapshot(&mut self) -> Result<Self::Snapshot>;

    /// The value that `key` had at an instant.
    fn get(&self, at: &Self::Snapshot, key: Key) -> Result<Option<Vec<u8>>>;

    /// The value that `key` has now. Override this if the store has a separate path for it.
    fn get_latest(&mut self, key: Key) -> Result<Option<Vec<u8>>> {
        let now = self.snapshot()?;
        self.get(&now, key)
    }

    /// The rows in `start..end`. They may outlive the snapshot.
    ///
    /// If `start >= end` there are none. A store may refuse such bounds, with an error or as a
    /// `BTreeMap` does with a panic, and is then not given them again.
    fn scan(&self, at: &Self::Snapshot, start: Key, end: Key) -> Result<Rows>;

    /// Flushes (0), or flushes and then runs a minor (1) or a major (2) compaction.
    fn fold(&mut self, level: u8) -> Result<()>;

    /// Shuts down cleanly. No snapshot or iterator is left by then.
    fn close(self) -> Result<()>;
}

/// Answers the protocol on standard input and output, keeping each log in a temporary folder.
pub fn main<S: Store>() -> io::Result<()> {
    cascade_oracle::serve(&mut subject::Adapter::<S>::new(), io::stdin(), io::stdout())
}
