//! What every version of `surrealkv` has in common. The rest is in each version's main file.

use adapter::{Bytes, Cursor, Engine, Error, Features, Limits, Options, Result};
use adapter::{Selection, Write, promises, take_open};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use surrealkv::{Durability, Mode, ReadOptions, Transaction, Tree, TreeBuilder};
use tokio::runtime::{Builder, Runtime};

type Reader = Rc<Transaction>;

pub(crate) struct SurrealKv {
    transaction: Option<Transaction>,
    tree: Arc<Tree>,
    /// It has no thread of its own, so the store's tasks run on the clients' threads.
    runtime: Arc<Runtime>,
    durability: Durability,
}

impl SurrealKv {
    pub(crate) fn open(folder: &Path, options: Options) -> Result<Self> {
        let mut made = surrealkv::Options::new().with_block_cache_capacity(options.cache);
        made.path = folder.into();
        made.max_memtable_size = options.memtable as usize;
        made.block_size = options.block as usize;
        made.index_partition_size = options.block as usize;
        made.block_restart_interval = options.restart_interval.into();
        made.filter_policy.take_if(|_| options.filter_bits == 0);
        if let Some(bytes) = options.separate_from {
            made.enable_vlog = true;
            made.vlog_value_threshold = bytes as usize;
            made.vlog_max_file_size = options.table;
        }
        crate::tune(&mut made, options);
        let runtime = Builder::new_current_thread().enable_time().build()?;
        let tree = runtime.block_on(async { TreeBuilder::with_options(made).build() })?;
        // A version with no call to sync can make a write durable only as it commits.
        let durable = options.durable || crate::LACKS.contains(Features::SYNC);
        let durability = if durable { Durability::Immediate } else { Durability::Eventual };
        Ok(Self { transaction: None, tree: tree.into(), runtime: runtime.into(), durability })
    }

    /// Gives a turn to the flush task, and then to the compaction task that it wakes.
    fn run_tasks(&self) {
        (0..2).for_each(|_| self.runtime.block_on(tokio::task::yield_now()));
    }

    fn start(&self, mode: Mode) -> Result<Transaction> {
        Ok(self.tree.begin_with_mode(mode)?.with_durability(self.durability))
    }

    fn finish(&self, mut transaction: Transaction) -> Result<()> {
        self.runtime.block_on(transaction.commit()).map_err(|error| {
            // By name, as older versions lack the second.
            match &*format!("{error:?}") {
                "TransactionWriteConflict" | "TransactionRetry" => Error::conflict(error),
                _ => error.into(),
            }
        })?;
        drop(transaction);
        self.run_tasks();
        Ok(())
    }

    /// Within the open transaction, or else in one of its own.
    fn change(
        &mut self,
        change: impl FnOnce(&mut Transaction) -> surrealkv::Result<()>,
    ) -> Result<()> {
        if let Some(open) = &mut self.transaction {
            return Ok(change(open)?);
        }
        let mut transaction = self.start(Mode::WriteOnly)?;
        change(&mut transaction)?;
        self.finish(transaction)
    }
}

fn select<'a>(at: &'a Transaction, rows: &Selection) -> Result<Cursor<'a>> {
    let [from, to] = [&rows.from, &rows.to].map(|bound| bound.as_deref().map(<[u8]>::to_vec));
    let mut bounds = ReadOptions::new();
    bounds.set_iterate_lower_bound(from);
    bounds.set_iterate_upper_bound(to.or_else(crate::no_upper_bound));
    crate::select(at, &bounds, rows)
}

impl Engine for SurrealKv {
    type Snapshot = Reader;

    fn features(&self) -> Features {
        (Features::ALL_KEYED - Features::PREFIX - Features::BOUNDS - crate::LACKS)
            | (Features::CLIENTS | Features::SNAPSHOT_ISOLATION | Features::ATOMIC)
            | promises(self.durability == Durability::Immediate)
    }

    fn limits(&self) -> Limits {
        crate::limits()
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), Some(value.into()))])
    }

    fn batch(&mut self, writes: &[Write]) -> Result<()> {
        self.change(|transaction| {
            writes.iter().try_for_each(|(key, value)| match value {
                Some(value) => transaction.set(&**key, &**value),
                None => transaction.delete(&**key),
            })
        })
    }

    fn delete_range(&mut self, from: &[u8], to: &[u8]) -> Result<()> {
        self.change(|transaction| crate::delete_range(transaction, from, to))
    }

    fn get(&mut self, key: &[u8], at: Option<&Reader>) -> Result<Option<Bytes>> {
        let value = match at.map(|at| &**at).or(self.transaction.as_ref()) {
            Some(at) => at.get(key)?,
            None => self.snapshot()?.get(key)?,
        };
        Ok(value.as_deref().map(Bytes::from))
    }

    fn iterate(&mut self, rows: &Selection, at: Option<&Reader>) -> Result<Cursor<'static>> {
        Cursor::owning(at.cloned().map_or_else(|| self.snapshot(), Ok)?, |at| select(at, rows))
    }

    fn list(&mut self, rows: &Selection, at: Option<&Reader>) -> Result<Cursor<'_>> {
        if at.is_some() || self.transaction.is_none() {
            return self.iterate(rows, at);
        }
        select(self.transaction.as_ref().expect("one is open"), rows)
    }

    fn snapshot(&mut self) -> Result<Reader> {
        self.start(Mode::ReadOnly).map(Rc::new)
    }

    fn begin(&mut self) -> Result<()> {
        self.transaction = Some(self.start(Mode::ReadWrite)?);
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        take_open(&mut self.transaction).and_then(|open| self.finish(open))
    }

    fn rollback(&mut self) -> Result<()> {
        take_open(&mut self.transaction).map(|mut open| open.rollback())
    }

    fn sync(&mut self) -> Result<()> {
        crate::sync(&self.tree)
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        self.runtime.block_on(async { crate::fold(&self.tree, level) })?;
        self.run_tasks();
        Ok(())
    }

    fn connect(&mut self) -> Result<Self> {
        let (tree, runtime) = (Arc::clone(&self.tree), Arc::clone(&self.runtime));
        Ok(Self { transaction: None, tree, runtime, ..*self })
    }

    fn close(self) -> Result<()> {
        let Some(last) = Arc::into_inner(self.tree) else { return Ok(()) };
        Ok(self.runtime.block_on(last.close())?)
    }
}
