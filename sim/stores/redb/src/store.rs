//! What every version of `redb`, a copy-on-write B-tree, has in common. Its tiers are the commits
//! that are not yet durable, the cache and the file.

use adapter::{Bytes, Cursor, Engine, Features, Limits, Options, Result};
use adapter::{Selection, Write, promises, row, take_open};
// A glob, as the traits that must be in scope differ between versions.
use redb::*;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

pub(crate) type Raw = &'static [u8];

const KEYS: TableDefinition<Raw, Raw> = TableDefinition::new("keys");

type Reader = Rc<ReadOnlyTable<Raw, Raw>>;

pub(crate) struct Redb {
    transaction: Option<WriteTransaction>,
    database: Arc<Database>,
    options: Options,
}

impl Redb {
    pub(crate) fn open(folder: &Path, options: Options) -> Result<Self> {
        let mut builder = Database::builder();
        let database =
            builder.set_cache_size(options.cache as usize).create(folder.join("redb"))?;
        let store = Self { transaction: None, database: Arc::new(database), options };
        if store.database.begin_read()?.list_tables()?.next().is_none() {
            store.change(|_| Ok(()))?;
        }
        Ok(store)
    }

    fn start(&self, durable: bool) -> Result<WriteTransaction> {
        let mut transaction = self.database.begin_write()?;
        let durability = if durable { Durability::Immediate } else { Durability::None };
        crate::set_durability(&mut transaction, durability)?;
        transaction.set_two_phase_commit(self.options.switches[0]);
        transaction.set_quick_repair(durable && self.options.switches[1]);
        Ok(transaction)
    }

    /// Within the open transaction, or else in one of its own.
    fn change(&self, change: impl FnOnce(&mut Table<Raw, Raw>) -> redb::Result) -> Result<()> {
        if let Some(open) = &self.transaction {
            return Ok(change(&mut open.open_table(KEYS)?)?);
        }
        let transaction = self.start(self.options.durable)?;
        change(&mut transaction.open_table(KEYS)?)?;
        Ok(transaction.commit()?)
    }
}

fn get(table: &impl ReadableTable<Raw, Raw>, key: &[u8]) -> Result<Option<Bytes>> {
    Ok(table.get(key)?.map(|value| value.value().into()))
}

fn select<'a>(table: &'a impl ReadableTable<Raw, Raw>, rows: &Selection) -> Result<Cursor<'a>> {
    let found = crate::range(table, rows)?;
    let found = found.map(|pair| Ok(pair.map(|(k, v)| row((k.value(), v.value())))?));
    Ok(Cursor::double_ended(found, rows))
}

impl Engine for Redb {
    type Snapshot = Reader;

    fn features(&self) -> Features {
        // A writer always waits for the one before it, so several clients need threads.
        let of_threads = Features::SERIALIZABLE | Features::ATOMIC;
        let of_threads = if self.options.threads { of_threads } else { Features::empty() };
        (Features::ALL_KEYED - crate::LACKS) | promises(self.options.durable) | of_threads
    }

    fn limits(&self) -> Limits {
        adapter::long_keys()
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), Some(value.into()))])
    }

    fn batch(&mut self, writes: &[Write]) -> Result<()> {
        self.change(|table| {
            writes.iter().try_for_each(|(key, value)| match value {
                Some(value) => table.insert(&**key, &**value).map(drop),
                None => table.remove(&**key).map(drop),
            })
        })
    }

    fn delete_range(&mut self, from: &[u8], to: &[u8]) -> Result<()> {
        self.change(|table| table.retain_in(from..to, |_, _| false))
    }

    fn get(&mut self, key: &[u8], at: Option<&Reader>) -> Result<Option<Bytes>> {
        match (at, &self.transaction) {
            (Some(at), _) => get(&**at, key),
            (None, Some(open)) => get(&open.open_table(KEYS)?, key),
            (None, None) => get(&*self.snapshot()?, key),
        }
    }

    fn iterate(&mut self, rows: &Selection, at: Option<&Reader>) -> Result<Cursor<'static>> {
        let table = at.cloned().map_or_else(|| self.snapshot(), Ok)?;
        Cursor::owning(table, |table| Ok(crate::seeking(select(table, rows)?, table, rows)))
    }

    fn list(&mut self, rows: &Selection, at: Option<&Reader>) -> Result<Cursor<'_>> {
        let (None, Some(open)) = (at, &self.transaction) else { return self.iterate(rows, at) };
        Ok(Cursor::new(Vec::from_iter(select(&open.open_table(KEYS)?, rows)?).into_iter()))
    }

    fn snapshot(&mut self) -> Result<Reader> {
        Ok(Rc::new(self.database.begin_read()?.open_table(KEYS)?))
    }

    fn begin(&mut self) -> Result<()> {
        self.transaction = Some(self.start(self.options.durable)?);
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        Ok(take_open(&mut self.transaction)?.commit()?)
    }

    fn rollback(&mut self) -> Result<()> {
        Ok(take_open(&mut self.transaction)?.abort()?)
    }

    fn sync(&mut self) -> Result<()> {
        Ok(self.start(true)?.commit()?)
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        self.sync()?;
        let alone = Arc::get_mut(&mut self.database).filter(|_| level > 0);
        match alone.map(|database| crate::compact(database, level)) {
            // It refuses to compact while a read transaction is open.
            None | Some(Ok(_) | Err(CompactionError::TransactionInProgress)) => Ok(()),
            Some(Err(error)) => Err(error.into()),
        }
    }

    fn connect(&mut self) -> Result<Self> {
        Ok(Self { transaction: None, database: Arc::clone(&self.database), ..*self })
    }

    fn close(self) -> Result<()> {
        Arc::into_inner(self.database).map_or(Ok(()), crate::close)
    }
}
