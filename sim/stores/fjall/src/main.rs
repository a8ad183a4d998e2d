//! `fjall`, with its journal, its snapshot tracker and its background flushes and compactions.

use adapter::{Bytes, Cursor, Engine, Error, Features, Limits, Options, Result};
use adapter::{Selection, Write, promises, row, take_open};
use fjall::compaction::Leveled;
use fjall::config::{BlockSizePolicy, BloomConstructionPolicy, CompressionPolicy, FilterPolicy};
use fjall::config::{FilterPolicyEntry, HashRatioPolicy, PinningPolicy, RestartIntervalPolicy};
use fjall::{CompressionType, Keyspace, KeyspaceCreateOptions, KvSeparationOptions};
use fjall::{OptimisticTxDatabase, OptimisticWriteTx, PersistMode, Readable, Snapshot};
use std::path::Path;
use std::sync::Arc;

struct Fjall {
    transaction: Option<OptimisticWriteTx>,
    keys: Keyspace,
    database: OptimisticTxDatabase,
    durability: PersistMode,
    /// Each connection holds a clone.
    connections: Arc<()>,
}

fn keyspace_options(options: Options) -> KeyspaceCreateOptions {
    let [partitioned, hashed, ..] = options.switches;
    let leveled = Leveled::default()
        .with_l0_threshold(options.level0_tables)
        .with_table_target_size(options.table);
    let separation = options.separate_from.map(|bytes| {
        KvSeparationOptions::default().separation_threshold(bytes).file_target_size(options.table)
    });
    let compression = if options.compress { CompressionType::Lz4 } else { CompressionType::None };
    let filter = match options.filter_bits {
        0 => FilterPolicyEntry::None,
        bits => FilterPolicyEntry::Bloom(BloomConstructionPolicy::BitsPerKey(bits.into())),
    };
    KeyspaceCreateOptions::default()
        .max_memtable_size(options.memtable)
        .compaction_strategy(Arc::new(leveled))
        .with_kv_separation(separation)
        .data_block_size_policy(BlockSizePolicy::all(options.block))
        .data_block_compression_policy(CompressionPolicy::all(compression))
        .data_block_restart_interval_policy(RestartIntervalPolicy::all(options.restart_interval))
        .data_block_hash_ratio_policy(HashRatioPolicy::all(u8::from(hashed).into()))
        .index_block_partitioning_policy(PinningPolicy::all(partitioned))
        .filter_block_partitioning_policy(PinningPolicy::all(partitioned))
        .filter_policy(FilterPolicy::all(filter))
}

fn cursor(found: fjall::Iter, rows: &Selection) -> Cursor<'static> {
    Cursor::double_ended(found.map(|guard| Ok(row(guard.into_inner()?))), rows)
}

fn finish(transaction: OptimisticWriteTx) -> Result<()> {
    transaction.commit()?.map_err(Error::conflict)
}

fn write(open: &mut OptimisticWriteTx, keys: &Keyspace, key: &[u8], value: Option<&[u8]>) {
    match value {
        Some(value) => open.insert(keys, key, value),
        None => open.remove(keys, key),
    }
}

impl Fjall {
    fn open(folder: &Path, options: Options) -> Result<Self> {
        let builder = OptimisticTxDatabase::builder(folder).cache_size(options.cache);
        let database = builder.worker_threads(2).open()?;
        let keys = database.keyspace("keys", || keyspace_options(options))?.inner().clone();
        let durability = if options.durable { PersistMode::SyncAll } else { PersistMode::Buffer };
        Ok(Self { transaction: None, keys, database, durability, connections: Arc::default() })
    }

    /// Only then may a write go round the transactions, which would not see it as a conflict.
    fn is_alone(&self) -> bool {
        Arc::strong_count(&self.connections) == 1
    }

    /// Within the open transaction, or else in one of its own.
    fn change<T>(
        &mut self,
        change: impl FnOnce(&mut OptimisticWriteTx, &Keyspace) -> Result<T>,
    ) -> Result<T> {
        if let Some(open) = &mut self.transaction {
            return change(open, &self.keys);
        }
        let mut transaction = self.start()?;
        let result = change(&mut transaction, &self.keys)?;
        finish(transaction).map(|()| result)
    }

    fn start(&self) -> Result<OptimisticWriteTx> {
        Ok(self.database.write_tx()?.durability(Some(self.durability)))
    }

    fn select(&self, at: &impl Readable, rows: &Selection) -> fjall::Iter {
        match &rows.prefix {
            Some(prefix) => at.prefix(&self.keys, prefix),
            None => at.range::<&[u8], _>(&self.keys, rows.bounds()),
        }
    }
}

impl Engine for Fjall {
    type Snapshot = Snapshot;

    fn features(&self) -> Features {
        (Features::ALL_KEYED - Features::DELETE_RANGE - Features::SEEK)
            | (Features::CLIENTS | Features::SERIALIZABLE | Features::SWAP | Features::ATOMIC)
            | promises(self.durability == PersistMode::SyncAll)
    }

    fn limits(&self) -> Limits {
        adapter::long_keys()
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        if self.transaction.is_some() || !self.is_alone() {
            return self.batch(&[(key.into(), Some(value.into()))]);
        }
        self.keys.insert(key, value)?;
        Ok(self.database.persist(self.durability)?)
    }

    fn batch(&mut self, writes: &[Write]) -> Result<()> {
        if self.transaction.is_some() || !self.is_alone() {
            return self.change(|open, keys| {
                writes.iter().for_each(|(key, value)| write(open, keys, key, value.as_deref()));
                Ok(())
            });
        }
        let mut batch = self.database.inner().batch().durability(Some(self.durability));
        writes.iter().for_each(|(key, value)| match value {
            Some(value) => batch.insert(&self.keys, &**key, &**value),
            None => batch.remove(&self.keys, &**key),
        });
        Ok(batch.commit()?)
    }

    fn swap(&mut self, key: &[u8], expect: Option<&[u8]>, value: Option<&[u8]>) -> Result<bool> {
        self.change(|open, keys| {
            let matches = open.get(keys, key)?.as_deref() == expect;
            Ok(matches.then(|| write(open, keys, key, value)).is_some())
        })
    }

    fn get(&mut self, key: &[u8], at: Option<&Snapshot>) -> Result<Option<Bytes>> {
        let value = match (at, &self.transaction) {
            (Some(at), _) => at.get(&self.keys, key)?,
            (None, Some(open)) => open.get(&self.keys, key)?,
            (None, None) => self.keys.get(key)?,
        };
        Ok(value.as_deref().map(Bytes::from))
    }

    /// A keyspace's own `range` and `prefix` see later writes, so a cursor of now takes a snapshot.
    fn iterate(&mut self, rows: &Selection, at: Option<&Snapshot>) -> Result<Cursor<'static>> {
        let at = at.cloned().unwrap_or_else(|| self.database.read_tx());
        Ok(cursor(self.select(&at, rows), rows))
    }

    fn list(&mut self, rows: &Selection, at: Option<&Snapshot>) -> Result<Cursor<'_>> {
        let found = match (at, &self.transaction, &rows.prefix) {
            (Some(at), ..) => self.select(at, rows),
            (None, Some(open), _) => self.select(open, rows),
            (None, None, _) if !self.is_alone() => self.select(&self.database.read_tx(), rows),
            (None, None, Some(prefix)) => self.keys.prefix(prefix),
            (None, None, None) => self.keys.range::<&[u8], _>(rows.bounds()),
        };
        Ok(cursor(found, rows))
    }

    fn snapshot(&mut self) -> Result<Snapshot> {
        Ok(self.database.read_tx())
    }

    fn begin(&mut self) -> Result<()> {
        self.transaction = Some(self.start()?);
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        take_open(&mut self.transaction).and_then(finish)
    }

    fn rollback(&mut self) -> Result<()> {
        take_open(&mut self.transaction).map(OptimisticWriteTx::rollback)
    }

    fn sync(&mut self) -> Result<()> {
        Ok(self.database.persist(PersistMode::SyncAll)?)
    }

    fn connect(&mut self) -> Result<Self> {
        let (keys, database) = (self.keys.clone(), self.database.clone());
        let connections = Arc::clone(&self.connections);
        Ok(Self { transaction: None, keys, database, connections, ..*self })
    }

    /// Each flush starts a minor compaction if one is due, so levels 0 and 1 are alike. Both calls
    /// are public but left out of `fjall`'s documentation.
    fn fold(&mut self, level: u8) -> Result<()> {
        self.keys.rotate_memtable_and_wait()?;
        if level == 2 { Ok(self.keys.major_compact()?) } else { Ok(()) }
    }
}

fn main() -> std::process::ExitCode {
    adapter::serve_shared(Fjall::open)
}
