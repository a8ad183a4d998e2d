//! The trait that puts a key-value store under test, and what makes a subject of it.

use crate::driver::Driver;
use crate::history::bytes::{Bytes, Limits, Row};
use crate::history::selection::{Move, Selection};
use crate::{Error, Features, Folder, Op, Reply, Result, Settings};
use std::fmt;
use std::path::{Path, PathBuf};

/// A key-value store under test.
///
/// Only `put` and `get` are required. Add others as you declare their [`Features`]. A `token` of
/// `None` means now, and the caller numbers tokens and cursors ([`Held`](crate::Held) keeps track).
/// [`Keyed`] opens and reopens the store, and gives it a folder.
///
/// ```
/// use cascade_oracle::{Bytes, History, KeyStore, Keyed, Op, Result, Settings, check};
/// use std::collections::HashMap;
///
/// struct Table(HashMap<Bytes, Bytes>);
///
/// impl KeyStore for Table {
///     fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
///         self.0.insert(key.into(), value.into());
///         Ok(())
///     }
///     fn get(&mut self, key: &[u8], _token: Option<u64>) -> Result<Option<Bytes>> {
///         Ok(self.0.get(key).cloned())
///     }
/// }
///
/// let mut subject = Keyed::new(|_folder, _settings| Ok(Table(HashMap::new())));
/// let history = History::new(Settings::default(), vec![Op::put("k", "1"), Op::put("k", "2")]);
/// assert!(check(&mut subject, &history).is_clean());
/// ```
#[allow(unused_variables, clippy::missing_errors_doc)]
pub trait KeyStore {
    /// Sets a key's value.
    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()>;

    /// The key's value, or `None` if it has none at that instant.
    fn get(&mut self, key: &[u8], token: Option<u64>) -> Result<Option<Bytes>>;

    /// What else it can do. [`Features::KEYS`] goes without saying.
    fn features(&self) -> Features {
        Features::empty()
    }

    /// How long its keys and values may be.
    fn limits(&self) -> Limits {
        Limits::default()
    }

    /// Removes a key, which need not exist.
    fn delete(&mut self, key: &[u8]) -> Result<()> {
        Error::undeclared("delete")
    }

    /// Removes the keys in `from..to`, where `from < to`.
    fn delete_range(&mut self, from: &[u8], to: &[u8]) -> Result<()> {
        Error::undeclared("delete_range")
    }

    /// Makes these writes in order, all or none. A value of `None` deletes.
    fn batch(&mut self, writes: &[(Bytes, Option<Bytes>)]) -> Result<()> {
        Error::undeclared("batch")
    }

    /// The first `limit` of the selected rows. With no limit asked for, it is `usize::MAX`.
    fn list(&mut self, rows: &Selection, limit: usize, token: Option<u64>) -> Result<Vec<Row>> {
        Error::undeclared("range")
    }

    /// Opens a cursor over the selected rows, at the token's instant or else at this one.
    fn iterate(&mut self, cursor: u64, rows: &Selection, token: Option<u64>) -> Result<()> {
        Error::undeclared("cursor")
    }

    /// A cursor's next `count` rows, or fewer at its end.
    fn next(&mut self, cursor: u64, count: usize) -> Result<Vec<Row>> {
        Error::undeclared("cursor")
    }

    /// Moves a cursor within its bounds, and returns the row that it is then on.
    fn step(&mut self, cursor: u64, to: &Move) -> Result<Option<Row>> {
        Error::undeclared("seek")
    }

    /// Lets go of a cursor.
    fn close(&mut self, cursor: u64) -> Result<()> {
        Error::undeclared("cursor")
    }

    /// Keeps this instant readable under `token`.
    fn snapshot(&mut self, token: u64) -> Result<()> {
        Error::undeclared("snapshot")
    }

    /// Lets go of a token. Cursors opened at it go on working.
    fn release(&mut self, token: u64) -> Result<()> {
        Error::undeclared("snapshot")
    }

    /// Opens a transaction. Until it ends, only writes, `get` and `list` follow.
    fn begin(&mut self) -> Result<()> {
        Error::undeclared("transaction")
    }

    /// Ends the transaction, and keeps its writes.
    fn commit(&mut self) -> Result<()> {
        Error::undeclared("transaction")
    }

    /// Ends the transaction, and drops its writes.
    fn rollback(&mut self) -> Result<()> {
        Error::undeclared("transaction")
    }

    /// Makes every earlier write durable.
    fn sync(&mut self) -> Result<()> {
        Error::undeclared("sync")
    }

    /// Moves data down the tiers: 0 is a flush, 1 a minor compaction and 2 a major one.
    fn fold(&mut self, level: u8) -> Result<()> {
        Ok(())
    }

    /// Checks the store's own invariants. The checker calls this at the end of each history.
    fn check(&mut self) -> Result<()> {
        Ok(())
    }

    /// Closes the store cleanly, before it is opened again. By default it is only dropped.
    fn shut_down(self) -> Result<()>
    where
        Self: Sized,
    {
        Ok(())
    }
}

type Opener<S> = Box<dyn FnMut(&Path, Settings) -> Result<S>>;

/// A [`KeyStore`] as a [`Subject`](crate::Subject).
pub struct Keyed<S> {
    open: Opener<S>,
    /// Before the folder, so that it is dropped first.
    store: Option<(S, PathBuf, Settings)>,
    own_folder: Option<Folder>,
    located: Option<PathBuf>,
    needs_folder: bool,
}

impl<S: KeyStore> Keyed<S> {
    /// Calls `open` with an empty folder at the start of each history, and with the same folder and
    /// settings at each `reopen`. The folder is removed afterwards.
    pub fn new(open: impl FnMut(&Path, Settings) -> Result<S> + 'static) -> Self {
        let open = Box::new(open);
        Self { open, store: None, own_folder: None, located: None, needs_folder: true }
    }

    /// For a store that writes no files.
    pub(crate) fn without_folder(self) -> Self {
        Self { needs_folder: false, ..self }
    }

    fn store(&mut self) -> Result<&mut S> {
        Ok(&mut self.store.as_mut().ok_or_else(|| Error::new("no store is open"))?.0)
    }

    fn start(&mut self, folder: PathBuf, settings: Settings) -> Result<Features> {
        let store = (self.open)(&folder, settings)?;
        Ok(self.store.insert((store, folder, settings)).0.features() | Features::KEYS)
    }

    fn fresh_folder(&mut self) -> Result<PathBuf> {
        self.store = None;
        match self.located.clone() {
            Some(folder) => Ok(folder),
            None if self.needs_folder => Ok(self.own_folder.insert(Folder::new()?).path().into()),
            None => Ok(PathBuf::new()),
        }
    }

    fn restart(&mut self) -> Result<()> {
        let (store, folder, settings) =
            self.store.take().ok_or_else(|| Error::new("no store is open"))?;
        store.shut_down()?;
        self.start(folder, settings).map(drop)
    }
}

impl<S: KeyStore> Driver for Keyed<S> {
    fn locate(&mut self, folder: &Path) {
        self.located = Some(folder.into());
    }

    fn limits(&self) -> Limits {
        self.store.as_ref().map(|(store, ..)| store.limits()).unwrap_or_default()
    }

    fn check(&mut self) -> Result<()> {
        self.store()?.check()
    }

    fn apply(&mut self, op: &Op) -> Result<Reply> {
        let done = |()| Reply::Done;
        let most = |count: u64| usize::try_from(count).unwrap_or(usize::MAX);
        let store = match *op {
            Op::Open(settings) => {
                let folder = self.fresh_folder()?;
                return self.start(folder, settings).map(Reply::Features);
            }
            Op::Reopen => return self.restart().map(done),
            _ => self.store()?,
        };
        match op {
            Op::Put { key, value } => store.put(key, value).map(done),
            Op::Get { key, token } => store.get(key, *token).map(Reply::Value),
            Op::Delete { key } => store.delete(key).map(done),
            Op::DeleteRange { from, to } => store.delete_range(from, to).map(done),
            Op::Batch { writes } => store.batch(writes).map(done),
            Op::List { rows, limit, token } => {
                store.list(rows, limit.map_or(usize::MAX, most), *token).map(Reply::Rows)
            }
            Op::Iterate { cursor, rows, token } => store.iterate(*cursor, rows, *token).map(done),
            Op::Next { cursor, count } => store.next(*cursor, most(*count)).map(Reply::Rows),
            Op::Step { cursor, to } => store.step(*cursor, to).map(Reply::Row),
            Op::Close { cursor } => store.close(*cursor).map(done),
            Op::Snapshot { token } => store.snapshot(*token).map(done),
            Op::Release { token } => store.release(*token).map(done),
            Op::Begin => store.begin().map(done),
            Op::Commit => store.commit().map(done),
            Op::Rollback => store.rollback().map(done),
            Op::Sync => store.sync().map(done),
            Op::Fold { level } => store.fold(*level).map(done),
            _ => Err(Error::new(format_args!("a store of keys has no `{}`", op.name()))),
        }
    }
}

impl<S> fmt::Debug for Keyed<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keyed").field("own_folder", &self.own_folder).finish_non_exhaustive()
    }
}
