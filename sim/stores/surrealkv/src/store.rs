//! What every version of `surrealkv` has in common. The rest is in each package's `main.rs`.

use adapter::{Key, Result, Rows, Store, Tuning};
use std::path::Path;
use std::rc::Rc;
use surrealkv::{Mode, Options, Transaction, Tree, TreeBuilder};
use tokio::runtime::{Builder, Runtime};

pub(crate) struct SurrealKv {
    tree: Tree,
    /// It has no thread of its own, so the store's tasks run between requests and in one order.
    runtime: Runtime,
}

pub(crate) type Borrowed<'a> = Box<dyn Iterator<Item = Result<(Vec<u8>, Vec<u8>)>> + 'a>;

self_cell::self_cell! {
    /// An iterator, with the transaction that it borrows.
    struct Cursor {
        owner: Rc<Transaction>,
        #[not_covariant]
        dependent: Borrowed,
    }
}

impl SurrealKv {
    /// Gives a turn to the flush task, and then to the compaction task that it wakes.
    fn run_tasks(&self) {
        (0..2).for_each(|_| self.runtime.block_on(tokio::task::yield_now()));
    }
}

impl Store for SurrealKv {
    type Snapshot = Rc<Transaction>;

    fn open(folder: &Path, tuning: Tuning) -> Result<Self> {
        let mut options = Options::new().with_path(folder.into());
        options.max_memtable_size = tuning.memtable as usize;
        options.block_size = tuning.block as usize;
        options.index_partition_size = tuning.block as usize;
        options.level0_max_files = tuning.level0_tables.into();
        options.max_bytes_for_level = 4 * tuning.table;
        if let Some(bytes) = tuning.separate_from {
            options.enable_vlog = true;
            options.vlog_value_threshold = bytes as usize;
            options.vlog_max_file_size = tuning.table;
        }
        crate::tune(&mut options, tuning);
        let runtime = Builder::new_current_thread().enable_time().build()?;
        let tree = runtime.block_on(async { TreeBuilder::with_options(options).build() })?;
        Ok(Self { tree, runtime })
    }

    fn put(&mut self, key: Key, value: &[u8]) -> Result<()> {
        let mut transaction = self.tree.begin_with_mode(Mode::WriteOnly)?;
        transaction.set(&key[..], value)?;
        self.runtime.block_on(transaction.commit())?;
        drop(transaction);
        self.run_tasks();
        Ok(())
    }

    fn snapshot(&mut self) -> Result<Self::Snapshot> {
        Ok(Rc::new(self.tree.begin_with_mode(Mode::ReadOnly)?))
    }

    fn get(&self, at: &Self::Snapshot, key: Key) -> Result<Option<Vec<u8>>> {
        Ok(at.get(&key[..])?.map(|value| value.to_vec()))
    }

    fn scan(&self, at: &Self::Snapshot, start: Key, end: Key) -> Result<Rows> {
        let mut cursor = Cursor::try_new(Rc::clone(at), |at| crate::rows(at, start, end))?;
        Ok(Box::new(std::iter::from_fn(move || cursor.with_dependent_mut(|_, rows| rows.next()))))
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        self.runtime.block_on(async { crate::fold(&self.tree, level) })?;
        self.run_tasks();
        Ok(())
    }

    fn close(self) -> Result<()> {
        Ok(self.runtime.block_on(self.tree.close())?)
    }
}
