//! What every version of `redb`, a copy-on-write B-tree, has in common. Its tiers are the commits
//! that are not yet durable, the cache and the file.

use adapter::{Bytes, Cursor, Engine, Error, Features, Options, Result, Selection, Write};
// A glob, as the traits that must be in scope differ between versions.
use redb::*;
use std::path::Path;
use std::rc::Rc;

pub(crate) type Raw = &'static [u8];

const KEYS: TableDefinition<Raw, Raw> = TableDefinition::new("keys");

pub(crate) struct Redb {
    transaction: Option<WriteTransaction>,
    database: Database,
    options: Options,
}

impl Redb {
    fn start(&self, durable: bool) -> Result<WriteTransaction> {
        let mut transaction = self.database.begin_write()?;
        let durability = if durable { Durability::Immediate } else { Durability::None };
        crate::set_durability(&mut transaction, durability)?;
        transaction.set_two_phase_commit(self.options.coins[0]);
        transaction.set_quick_repair(durable && self.options.coins[1]);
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
    let found =
        found.map(|row| Ok(row.map(|(key, value)| adapter::row((key.value(), value.value())))?));
    Ok(Cursor::over(found, rows))
}

impl Engine for Redb {
    type Snapshot = Rc<ReadOnlyTable<Raw, Raw>>;

    fn features() -> Features {
        let promises = Features::PATH | Features::DURABLE | Features::ORDERED;
        (Features::ALL_KEYED - crate::LACKS) | promises
    }

    fn open(folder: &Path, options: Options) -> Result<Self> {
        let mut builder = Database::builder();
        let database =
            builder.set_cache_size(options.cache as usize).create(folder.join("redb"))?;
        let store = Self { transaction: None, database, options };
        if store.database.begin_read()?.list_tables()?.next().is_none() {
            store.change(|_| Ok(()))?;
        }
        Ok(store)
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

    fn get(&mut self, at: Option<&Self::Snapshot>, key: &[u8]) -> Result<Option<Bytes>> {
        match (at, &self.transaction) {
            (Some(at), _) => get(&**at, key),
            (None, Some(open)) => get(&open.open_table(KEYS)?, key),
            (None, None) => get(&*self.snapshot()?, key),
        }
    }

    fn iterate(
        &mut self,
        at: Option<&Self::Snapshot>,
        rows: &Selection,
    ) -> Result<Cursor<'static>> {
        let table = at.cloned().map_or_else(|| self.snapshot(), Ok)?;
        Cursor::owning(table, |table| Ok(crate::seeking(select(table, rows)?, table, rows)))
    }

    fn list(&mut self, at: Option<&Self::Snapshot>, rows: &Selection) -> Result<Cursor<'_>> {
        let (None, Some(open)) = (at, &self.transaction) else { return self.iterate(at, rows) };
        Ok(select(&open.open_table(KEYS)?, rows)?.read_now())
    }

    fn snapshot(&mut self) -> Result<Self::Snapshot> {
        Ok(Rc::new(self.database.begin_read()?.open_table(KEYS)?))
    }

    fn begin(&mut self) -> Result<()> {
        self.transaction = Some(self.start(self.options.durable)?);
        Ok(())
    }

    fn end(&mut self, commit: bool) -> Result<()> {
        let open = self.transaction.take().ok_or_else(|| Error::new("no transaction is open"))?;
        if commit { Ok(open.commit()?) } else { Ok(open.abort()?) }
    }

    fn sync(&mut self) -> Result<()> {
        Ok(self.start(true)?.commit()?)
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        self.sync()?;
        match (level > 0).then(|| crate::compact(&mut self.database, level)) {
            // It declines while anyone is reading.
            None | Some(Ok(_) | Err(CompactionError::TransactionInProgress)) => Ok(()),
            Some(Err(error)) => Err(error.into()),
        }
    }

    fn close(mut self) -> Result<()> {
        self.sync()?;
        crate::close(self.database)
    }
}
