//! `redb`, a copy-on-write B-tree. Its tiers are the commits that are not yet durable, the cache
//! and the file, and what it must not do is reuse a page that a reader can still reach.

use adapter::{Key, Result, Rows, Store, Tuning};
use redb::{CompactionError, CompactionMode, Database, Durability, ReadOnlyTable};
use redb::{ReadableDatabase, ReadableTable, Table, TableDefinition};
use std::path::Path;

const RECORDS: TableDefinition<u64, &[u8]> = TableDefinition::new("records");

struct Redb(Database);

impl Redb {
    fn commit(
        &self,
        durability: Durability,
        change: impl FnOnce(&mut Table<u64, &[u8]>) -> redb::Result,
    ) -> Result<()> {
        let mut transaction = self.0.begin_write()?;
        transaction.set_durability(durability)?;
        change(&mut transaction.open_table(RECORDS)?)?;
        Ok(transaction.commit()?)
    }
}

impl Store for Redb {
    type Snapshot = ReadOnlyTable<u64, &'static [u8]>;

    fn open(folder: &Path, tuning: Tuning) -> Result<Self> {
        let mut builder = Database::builder();
        let mut store =
            Self(builder.set_cache_size(tuning.memtable as usize).create(folder.join("redb"))?);
        // The first commit creates the table.
        store.fold(0)?;
        Ok(store)
    }

    fn put(&mut self, key: Key, value: &[u8]) -> Result<()> {
        self.commit(Durability::None, |table| {
            table.insert(u64::from_be_bytes(key), value).map(drop)
        })
    }

    fn snapshot(&mut self) -> Result<Self::Snapshot> {
        Ok(self.0.begin_read()?.open_table(RECORDS)?)
    }

    fn get(&self, at: &Self::Snapshot, key: Key) -> Result<Option<Vec<u8>>> {
        Ok(at.get(u64::from_be_bytes(key))?.map(|value| value.value().to_vec()))
    }

    fn scan(&self, at: &Self::Snapshot, start: Key, end: Key) -> Result<Rows> {
        let rows = at.range_owned(u64::from_be_bytes(start)..u64::from_be_bytes(end))?;
        Ok(Box::new(rows.map(|row| {
            let (key, value) = row?;
            Ok((key.value().to_be_bytes().to_vec(), value.value().to_vec()))
        })))
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        self.commit(Durability::Immediate, |_| Ok(()))?;
        let mode = match level {
            0 => return Ok(()),
            1 => CompactionMode::Balanced,
            _ => CompactionMode::Maximum,
        };
        match self.0.compact(mode) {
            // It declines while anyone is reading.
            Ok(_) | Err(CompactionError::TransactionInProgress) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    fn close(mut self) -> Result<()> {
        self.fold(0)?;
        Ok(self.0.close()?)
    }
}

fn main() -> std::io::Result<()> {
    adapter::main::<Redb>()
}
