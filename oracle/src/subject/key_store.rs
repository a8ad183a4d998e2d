//! The trait under [`Engine`](crate::Engine), and the subject that opens and drives a store.

use crate::driver::Driver;
use crate::history::bytes::{Bytes, Row};
use crate::history::limits::Limits;
use crate::history::selection::{Move, Selection, most};
use crate::{Error, Features, Folder, Op, Reply, Result, Settings};
use std::fmt;
use std::path::{Path, PathBuf};

/// Declares trait methods that belong to a feature each, and by default refuse their request.
macro_rules! optional {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $type:ty),*) -> $out:ty = $needs:literal;)+) => {$(
        $(#[$doc])*
        #[doc = concat!("\n For the feature `", $needs, "`.")]
        fn $name(&mut self, $($arg: $type),*) -> Result<$out> {
            Error::undeclared($needs)
        }
    )+};
}
pub(super) use optional;

/// A key-value store that keeps its snapshots and cursors under the caller's numbers. Prefer
/// [`Engine`](crate::Engine), which does that for you and can take several clients.
///
/// Only `put` and `get` are required. Add others as you declare their [`Features`]. A `token` of
/// `None` means now, and [`Held`](crate::Held) keeps track of the numbers. [`Keyed`] opens and
/// reopens the store, and gives it a folder.
#[allow(unused_variables, clippy::missing_errors_doc)]
pub trait KeyStore {
    /// Sets a key's value.
    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()>;

    /// The key's value, or `None` if it has none at that instant.
    fn get(&mut self, key: &[u8], token: Option<u64>) -> Result<Option<Bytes>>;

    /// What else it can do. [`Features::KEYS`] is implied.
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

    optional! {
        /// Removes a key, which need not exist.
        delete(key: &[u8]) -> () = "delete";
        /// Removes the keys in `from..to`, where `from < to`.
        delete_range(from: &[u8], to: &[u8]) -> () = "delete_range";
        /// Makes these writes in order, all or none. A value of `None` deletes.
        batch(writes: &[(Bytes, Option<Bytes>)]) -> () = "batch";
        /// Gives a key `value` if it has `expect`, and says whether it did. `None` is no value.
        swap(key: &[u8], expect: Option<&[u8]>, value: Option<&[u8]>) -> bool = "swap";
        /// The first `limit` of the selected rows. With no limit asked for, it is `usize::MAX`.
        list(rows: &Selection, limit: usize, token: Option<u64>) -> Vec<Row> = "range";
        /// Opens a cursor over the selected rows, at the token's instant or else at this one.
        iterate(cursor: u64, rows: &Selection, token: Option<u64>) -> () = "cursor";
        /// A cursor's next `count` rows, or fewer at its end.
        next(cursor: u64, count: usize) -> Vec<Row> = "cursor";
        /// Moves a cursor within its bounds, and returns the row that it is then on.
        step(cursor: u64, to: &Move) -> Option<Row> = "seek";
        /// Lets go of a cursor.
        close(cursor: u64) -> () = "cursor";
        /// Keeps this instant readable under `token`.
        snapshot(token: u64) -> () = "snapshot";
        /// Lets go of a token. Cursors opened at it go on working.
        release(token: u64) -> () = "snapshot";
        /// Opens a transaction. Until it ends, only writes, `get` and `list` follow.
        begin() -> () = "transaction";
        /// Ends the transaction, and keeps its writes.
        commit() -> () = "transaction";
        /// Ends the transaction, and drops its writes.
        rollback() -> () = "transaction";
        /// Makes every earlier write durable.
        sync() -> () = "sync";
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

/// A [`KeyStore`] as a [`Subject`](crate::Subject). An [`Engine`](crate::Engine) has
/// [`subject`](crate::Engine::subject) for this.
pub struct Keyed<S> {
    open: Opener<S>,
    /// Declared before `own_folder`, so that the store is dropped before its folder is removed.
    store: Option<(S, PathBuf, Settings)>,
    own_folder: Option<Folder>,
    located: Option<PathBuf>,
    needs_folder: bool,
    /// Tells the store whose requests follow, and returns whether it takes several clients.
    pub(super) select_client: fn(&mut S, u64) -> bool,
}

impl<S: KeyStore> Keyed<S> {
    /// Calls `open` with an empty folder at the start of each history, and with the same folder and
    /// settings at each `reopen`. The folder is removed afterwards.
    pub fn new(open: impl FnMut(&Path, Settings) -> Result<S> + 'static) -> Self {
        let (open, needs_folder, select_client) = (Box::new(open), true, |_: &mut S, _| false);
        Self { open, store: None, own_folder: None, located: None, needs_folder, select_client }
    }

    /// For a store that writes no files.
    pub(crate) fn without_folder(self) -> Self {
        Self { needs_folder: false, ..self }
    }

    pub(super) fn store(&mut self) -> Result<&mut S> {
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

    fn options(&self) -> String {
        self.store.as_ref().map(|(store, ..)| store.options()).unwrap_or_default()
    }

    fn check(&mut self) -> Result<()> {
        self.store()?.check()
    }

    fn select_client(&mut self, client: u64) -> bool {
        self.store.as_mut().is_some_and(|(store, ..)| (self.select_client)(store, client))
    }

    fn apply(&mut self, op: &Op) -> Result<Reply> {
        match *op {
            Op::Open(settings) => {
                let folder = self.fresh_folder()?;
                self.start(folder, settings).map(Reply::Features)
            }
            Op::Reopen => self.restart().map(|()| Reply::Done),
            Op::Client { client, ref request, .. } => {
                Driver::select_client(self, client);
                let reply = apply(self.store()?, request);
                Driver::select_client(self, 0);
                reply
            }
            _ => apply(self.store()?, op),
        }
    }
}

/// Calls the method that `op` names.
pub(super) fn apply(store: &mut impl KeyStore, op: &Op) -> Result<Reply> {
    let done = |()| Reply::Done;
    match op {
        Op::Put { key, value } => store.put(key, value).map(done),
        Op::Get { key, token } => store.get(key, *token).map(Reply::Value),
        Op::Delete { key } => store.delete(key).map(done),
        Op::DeleteRange { from, to } => store.delete_range(from, to).map(done),
        Op::Batch { writes } => store.batch(writes).map(done),
        Op::Swap { key, expect, value } => {
            store.swap(key, expect.as_deref(), value.as_deref()).map(Reply::Swapped)
        }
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
        Op::Check => store.check().map(done),
        Op::Fold { level } => store.fold(*level).map(done),
        _ => Err(Error::new(format_args!("a store of keys has no `{}`", op.name()))),
    }
}

impl<S> fmt::Debug for Keyed<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keyed").field("own_folder", &self.own_folder).finish_non_exhaustive()
    }
}
