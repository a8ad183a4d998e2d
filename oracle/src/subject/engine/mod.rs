//! The trait that puts a key-value store under test.

mod cursor;
mod numbered;
mod threaded;

use super::key_store::optional;
use crate::{Bytes, Error, Features, Limits, Result, Selection, Settings, Subject};
pub use cursor::Cursor;
use std::path::Path;

/// A key-value store under test, or one connection to it.
///
/// Only `put` and `get` are required. Add other methods as you declare their [`Features`], and
/// call [`subject`](Self::subject) for something to check or [`serve`](crate::serve).
///
/// A read is of the snapshot `at`. With none it is of now, and sees the writes of this connection's
/// open transaction. Outside a transaction, each write commits by itself.
///
/// ```
/// use cascade_oracle::{Bytes, Engine, History, Op, Result, Settings, check};
/// use std::collections::HashMap;
///
/// struct Table(HashMap<Bytes, Bytes>);
///
/// impl Engine for Table {
///     type Snapshot = ();
///
///     fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
///         self.0.insert(key.into(), value.into());
///         Ok(())
///     }
///     fn get(&mut self, key: &[u8], _at: Option<&()>) -> Result<Option<Bytes>> {
///         Ok(self.0.get(key).cloned())
///     }
/// }
///
/// let mut subject = Table::subject(|_folder, _settings| Ok(Table(HashMap::new())));
/// let history = History::new(Settings::default(), vec![Op::put("k", "1"), Op::put("k", "2")]);
/// assert!(check(&mut *subject, &history).is_clean());
/// ```
#[allow(unused_variables, clippy::missing_errors_doc)]
pub trait Engine: Sized + 'static {
    /// An instant that stays readable until this is dropped, or `()` if the store has none.
    type Snapshot;

    /// Sets a key's value.
    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()>;

    /// The key's value, or `None` if it has none at that instant.
    fn get(&mut self, key: &[u8], at: Option<&Self::Snapshot>) -> Result<Option<Bytes>>;

    /// What else it can do, and what it promises of a crash. [`Features::KEYS`] is implied.
    fn features(&self) -> Features {
        Features::empty()
    }

    /// How long its keys and values may be.
    fn limits(&self) -> Limits {
        Limits::default()
    }

    /// The options that it drew from the seed when it was opened, in words to go with a failure.
    fn options(&self) -> String {
        String::new()
    }

    /// Removes a key, which need not exist. By default it is a batch of one deletion.
    fn delete(&mut self, key: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), None)])
    }

    optional! {
        /// Removes the keys in `from..to`, where `from < to`.
        delete_range(from: &[u8], to: &[u8]) -> () = "delete_range";
        /// Makes these writes in order, all or none. A value of `None` deletes.
        batch(writes: &[(Bytes, Option<Bytes>)]) -> () = "batch";
        /// Gives a key `value` if it has `expect`, and says whether it did. `None` is no value.
        swap(key: &[u8], expect: Option<&[u8]>, value: Option<&[u8]>) -> bool = "swap";
        /// A cursor over the selected rows of the open transaction, which sees each write that the
        /// transaction makes meanwhile. It is dropped before the transaction ends.
        iterate_transaction(rows: &Selection) -> Cursor<'static> = "transaction_cursor";
        /// A cursor over the selected rows. It stays open across writes, which it must not see,
        /// and it may outlive its snapshot.
        iterate(rows: &Selection, at: Option<&Self::Snapshot>) -> Cursor<'static> = "cursor";
        /// This instant.
        snapshot() -> Self::Snapshot = "snapshot";
        /// Opens a transaction. Until it ends, this connection gets only writes and reads of now.
        /// Any of those, and `commit`, may end it with an [`Error::conflict`].
        begin() -> () = "transaction";
        /// Ends the transaction, and keeps its writes.
        commit() -> () = "transaction";
        /// Ends the transaction, and drops its writes.
        rollback() -> () = "transaction";
        /// Makes every earlier write durable.
        sync() -> () = "sync";
    }

    /// The selected rows, which are read before the next request. By default they come from
    /// [`iterate`](Self::iterate), which must then see the open transaction's writes.
    fn list(&mut self, rows: &Selection, at: Option<&Self::Snapshot>) -> Result<Cursor<'_>> {
        self.iterate(rows, at)
    }

    /// Moves data down the tiers: 0 is a flush, 1 a minor compaction and 2 a major one.
    fn fold(&mut self, level: u8) -> Result<()> {
        Ok(())
    }

    /// Checks the store's own invariants. A check in this process calls it after each history. With
    /// [`Features::CHECK`] any does, and after each recovery and reopen too.
    fn check(&mut self) -> Result<()> {
        Ok(())
    }

    /// Another connection to the same store, with a transaction of its own.
    ///
    /// It is called on the first connection when a request first names another client, which none
    /// does unless the store declares [`Features::CLIENTS`]. The new one gets that client's writes,
    /// transactions, folds and reads of now. Snapshots, their reads, cursors outside a transaction
    /// and `sync` stay with the first. Unless the store is [`threaded`](Self::threaded), a request
    /// must never wait for another connection.
    fn connect(&mut self) -> Result<Self> {
        Error::undeclared("clients")
    }

    /// Closes this connection before a `reopen`. By default it is only dropped. The first
    /// connection is closed last, after every cursor and snapshot has been dropped.
    ///
    /// Do only what the store documents as a clean shutdown: a sync here would hide a store that
    /// loses writes without one.
    fn close(self) -> Result<()> {
        Ok(())
    }

    /// The store as a subject. It calls `open` with an empty folder at the start of each history,
    /// and with the same folder and settings at each `reopen`. The folder is removed afterwards.
    fn subject(open: impl FnMut(&Path, Settings) -> Result<Self> + 'static) -> Box<dyn Subject> {
        Box::new(numbered::subject(open))
    }

    /// As [`subject`](Self::subject), with each client's connection on a thread of its own. It
    /// declares `clients` and `threads`, and is served by
    /// [`serve_with_threads`](crate::serve_with_threads).
    fn threaded(open: impl FnMut(&Path, Settings) -> Result<Self> + 'static) -> Box<dyn Subject>
    where
        Self: Send,
    {
        Box::new(threaded::Threaded::new(open))
    }
}
