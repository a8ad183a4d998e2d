//! `fjall`, with its journal, its snapshot tracker and its background flushes and compactions.

use adapter::{Key, Result, Rows, Store, Tuning};
use fjall::compaction::Leveled;
use fjall::config::BlockSizePolicy;
use fjall::{Database, Keyspace, KeyspaceCreateOptions, KvSeparationOptions};
use fjall::{PersistMode, Readable, Snapshot};
use std::path::Path;
use std::sync::Arc;

struct Fjall {
    records: Keyspace,
    database: Database,
}

impl Store for Fjall {
    type Snapshot = Snapshot;

    fn open(folder: &Path, tuning: Tuning) -> Result<Self> {
        let leveled = Leveled::default()
            .with_l0_threshold(tuning.level0_tables)
            .with_table_target_size(tuning.table);
        let separation = tuning.separate_from.map(|bytes| {
            let options = KvSeparationOptions::default();
            options.separation_threshold(bytes).file_target_size(tuning.table)
        });
        let options = KeyspaceCreateOptions::default()
            .max_memtable_size(tuning.memtable)
            .data_block_size_policy(BlockSizePolicy::all(tuning.block))
            .compaction_strategy(Arc::new(leveled))
            .with_kv_separation(separation);
        let database = Database::builder(folder).worker_threads(2).open()?;
        Ok(Self { records: database.keyspace("records", || options)?, database })
    }

    fn put(&mut self, key: Key, value: &[u8]) -> Result<()> {
        Ok(self.records.insert(key, value)?)
    }

    fn snapshot(&mut self) -> Result<Snapshot> {
        Ok(self.database.snapshot())
    }

    fn get(&self, at: &Snapshot, key: Key) -> Result<Option<Vec<u8>>> {
        Ok(at.get(&self.records, key)?.map(|value| value.to_vec()))
    }

    fn get_latest(&mut self, key: Key) -> Result<Option<Vec<u8>>> {
        Ok(self.records.get(key)?.map(|value| value.to_vec()))
    }

    fn scan(&self, at: &Snapshot, start: Key, end: Key) -> Result<Rows> {
        Ok(Box::new(at.range(&self.records, start..end).map(|row| {
            let (key, value) = row.into_inner()?;
            Ok((key.to_vec(), value.to_vec()))
        })))
    }

    /// Each flush starts a minor compaction if one is due, so levels 0 and 1 are alike. Both calls
    /// are public but left out of `fjall`'s documentation.
    fn fold(&mut self, level: u8) -> Result<()> {
        self.records.rotate_memtable_and_wait()?;
        if level == 2 {
            self.records.major_compact()?;
        }
        Ok(())
    }

    fn close(self) -> Result<()> {
        Ok(self.database.persist(PersistMode::SyncAll)?)
    }
}

fn main() -> std::io::Result<()> {
    adapter::main::<Fjall>()
}
