//! `canopydb`, a copy-on-write B-tree with a write-ahead log. A fold is a checkpoint.

use adapter::{Bytes, Cursor, Engine, Error, Features, Limits, Options, Result};
use adapter::{Selection, Write, promises, row, take_open};
use canopydb::{Database, DbOptions, EnvOptions, ReadTransaction, Transaction, Tree};
use canopydb::{TreeOptions, WriteTransaction};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

const KEYS: &[u8] = b"keys";

struct Canopy {
    transaction: Option<WriteTransaction>,
    database: Arc<Database>,
    /// Counts the snapshots and connections, which each hold a clone. A compaction waits for every
    /// reader to end, so none is started while there could be one.
    readers: Arc<()>,
    options: Options,
}

self_cell::self_cell! {
    struct Snapshot {
        owner: (ReadTransaction, Arc<()>),
        #[not_covariant]
        dependent: Tree,
    }
}

fn tree(within: &Transaction) -> Result<Tree<'_>> {
    within.get_tree(KEYS)?.ok_or_else(|| Error::new("the tree is gone"))
}

fn select<'a>(tree: &'a Tree, rows: &Selection) -> Result<Cursor<'a>> {
    let found = match &rows.prefix {
        Some(prefix) => tree.prefix(prefix)?,
        None => tree.range::<&[u8]>(rows.bounds())?,
    };
    Ok(Cursor::double_ended(found.map(|pair| Ok(row(pair?))), rows))
}

fn finish(transaction: WriteTransaction) -> Result<()> {
    transaction.commit().map(drop).map_err(|error| match error {
        canopydb::Error::WriteConflict => Error::conflict(error),
        _ => error.into(),
    })
}

impl Canopy {
    fn open(folder: &Path, options: Options) -> Result<Self> {
        let (mut env, mut db) = (EnvOptions::new(folder), DbOptions::new());
        env.page_cache_size = options.cache as usize;
        env.use_checksums = options.checksums || options.switches[0];
        env.wal_new_file_on_checkpoint = !options.switches[1];
        db.checkpoint_db_on_drop = options.switches[2];
        db.checkpoint_target_size = 16 * options.memtable as usize;
        db.write_txn_memory_limit = 16 * options.memtable as usize;
        db.default_commit_sync = options.durable;
        let database = Database::with_options(env, db)?;
        if database.begin_read()?.get_tree(KEYS)?.is_none() {
            let mut shape = TreeOptions::new();
            shape.compress_overflow_values = options.compress.then_some(8192);
            let transaction = database.begin_write()?;
            transaction.get_or_create_tree_with(KEYS, shape)?;
            transaction.commit()?;
        }
        Ok(Self { transaction: None, database: database.into(), readers: Arc::default(), options })
    }

    /// With threads, writers run side by side.
    fn start(&self) -> Result<WriteTransaction> {
        Ok(self.database.begin_write_with(self.options.threads)?)
    }

    /// Within the open transaction, or else in one of its own.
    fn change(&self, change: impl FnOnce(&mut Tree) -> Result<(), canopydb::Error>) -> Result<()> {
        if let Some(open) = &self.transaction {
            return Ok(change(&mut tree(open)?)?);
        }
        let transaction = self.start()?;
        change(&mut tree(&transaction)?)?;
        finish(transaction)
    }
}

impl Engine for Canopy {
    type Snapshot = Rc<Snapshot>;

    fn features(&self) -> Features {
        // A checkpoint waits for the writers, so several clients need threads.
        let of_threads = Features::SNAPSHOT_ISOLATION | Features::ATOMIC;
        let of_threads = if self.options.threads { of_threads } else { Features::empty() };
        (Features::ALL_KEYED - Features::SEEK) | promises(self.options.durable) | of_threads
    }

    fn limits(&self) -> Limits {
        adapter::long_keys()
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), Some(value.into()))])
    }

    fn batch(&mut self, writes: &[Write]) -> Result<()> {
        self.change(|tree| {
            writes.iter().try_for_each(|(key, value)| match value {
                Some(value) => tree.insert(key, value),
                None => tree.delete(key).map(drop),
            })
        })
    }

    fn delete_range(&mut self, from: &[u8], to: &[u8]) -> Result<()> {
        self.change(|tree| tree.delete_range(from..to))
    }

    fn get(&mut self, key: &[u8], at: Option<&Rc<Snapshot>>) -> Result<Option<Bytes>> {
        let value = match (at, &self.transaction) {
            (Some(at), _) => at.with_dependent(|_, tree| tree.get(key))?,
            (None, Some(open)) => tree(open)?.get(key)?,
            (None, None) => tree(&*self.database.begin_read()?)?.get(key)?,
        };
        Ok(value.map(|value| value.as_ref().into()))
    }

    fn iterate(&mut self, rows: &Selection, at: Option<&Rc<Snapshot>>) -> Result<Cursor<'static>> {
        let at = at.cloned().map_or_else(|| self.snapshot(), Ok)?;
        Cursor::owning(at, |at| at.with_dependent(|_, tree| select(tree, rows)))
    }

    fn list(&mut self, rows: &Selection, at: Option<&Rc<Snapshot>>) -> Result<Cursor<'_>> {
        let (None, Some(open)) = (at, &self.transaction) else { return self.iterate(rows, at) };
        Ok(Cursor::new(Vec::from_iter(select(&tree(open)?, rows)?).into_iter()))
    }

    fn snapshot(&mut self) -> Result<Rc<Snapshot>> {
        let reader = (self.database.begin_read()?, Arc::clone(&self.readers));
        Snapshot::try_new(reader, |(at, _)| tree(at)).map(Rc::new)
    }

    fn begin(&mut self) -> Result<()> {
        self.transaction = Some(self.start()?);
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        take_open(&mut self.transaction).and_then(finish)
    }

    fn rollback(&mut self) -> Result<()> {
        Ok(take_open(&mut self.transaction)?.rollback()?)
    }

    fn sync(&mut self) -> Result<()> {
        Ok(self.database.sync()?)
    }

    fn connect(&mut self) -> Result<Self> {
        let (database, readers) = (Arc::clone(&self.database), Arc::clone(&self.readers));
        Ok(Self { transaction: None, database, readers, ..*self })
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        let compact = level == 2 && Arc::strong_count(&self.readers) == 1;
        Ok(if compact { self.database.compact() } else { self.database.checkpoint() }?)
    }
}

fn main() -> std::process::ExitCode {
    adapter::serve_shared(Canopy::open)
}
