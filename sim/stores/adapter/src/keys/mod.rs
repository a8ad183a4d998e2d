//! A key-value store, with its snapshots and cursors as the values that it hands out.

mod cursor;
mod numbered;
mod options;

use crate::{Bytes, Error, Features, Limits, Result, Selection};
pub use cursor::{Cursor, row, within};
pub(crate) use numbered::subject;
pub use options::Options;
use std::path::Path;

/// A key and its new value, or `None` to delete it.
pub type Write = (Bytes, Option<Bytes>);

fn undeclared<T>() -> Result<T> {
    Err(Error::new("this store does not declare that request's feature"))
}

/// A store under test. A method means what its namesake in [`cascade_oracle::KeyStore`] does, and a
/// read with no snapshot is of now, or of the open transaction.
#[allow(unused_variables)]
pub trait Engine: Sized {
    /// An instant that stays readable until this is dropped.
    type Snapshot;

    /// All that it supports and promises. `DURABLE` means that it obeys [`Options::durable`].
    fn features() -> Features;

    fn limits() -> Limits {
        Limits::new(1..=4096, 0..=100_000)
    }

    /// Opens the store in `folder`, with whatever an earlier one left there.
    fn open(folder: &Path, options: Options) -> Result<Self>;

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), Some(value.into()))])
    }

    fn delete(&mut self, key: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), None)])
    }

    fn batch(&mut self, writes: &[Write]) -> Result<()> {
        undeclared()
    }

    fn delete_range(&mut self, from: &[u8], to: &[u8]) -> Result<()> {
        undeclared()
    }

    fn get(&mut self, at: Option<&Self::Snapshot>, key: &[u8]) -> Result<Option<Bytes>>;

    /// A cursor that may outlive its snapshot, and stays open across writes.
    fn iterate(&mut self, at: Option<&Self::Snapshot>, rows: &Selection)
    -> Result<Cursor<'static>>;

    /// A cursor that is read at once. Override this if it must borrow the open transaction.
    fn list(&mut self, at: Option<&Self::Snapshot>, rows: &Selection) -> Result<Cursor<'_>> {
        self.iterate(at, rows)
    }

    fn snapshot(&mut self) -> Result<Self::Snapshot> {
        undeclared()
    }

    fn begin(&mut self) -> Result<()> {
        undeclared()
    }

    /// Commits the open transaction, or rolls it back.
    fn end(&mut self, commit: bool) -> Result<()> {
        undeclared()
    }

    fn sync(&mut self) -> Result<()> {
        undeclared()
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        Ok(())
    }

    /// Shuts down cleanly. No snapshot or cursor is left by then.
    fn close(self) -> Result<()>;
}
