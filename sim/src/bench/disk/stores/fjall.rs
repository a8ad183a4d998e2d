//! `fjall`, an LSM tree, with one synced batch for each commit. Its memtable is on top of its cache.

use super::{CACHE, DiskStore, LOST, Result, Write, decode, encode, row_checksum};
use fjall::{Database, Keyspace, KeyspaceCreateOptions, PersistMode};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::path::Path;

struct Fjall {
    rows: Keyspace,
    database: Database,
}

pub(crate) fn open(folder: &Path) -> Result<Box<dyn DiskStore>> {
    let database = Database::builder(folder).cache_size(CACHE as u64).open()?;
    let options = || KeyspaceCreateOptions::default().expect_point_read_hits(true);
    Ok(Box::new(Fjall { rows: database.keyspace("rows", options)?, database }))
}

impl DiskStore for Fjall {
    fn commit(&mut self, writes: &[Write]) -> Result<()> {
        // A batch cannot read its own writes, and should hold each key once.
        let mut edits = FxHashMap::default();
        for write in writes.iter().filter(|write| write.edit) {
            let (count, payload) = edits.entry(write.handle).or_insert((0, write.payload));
            (*count, *payload) = (*count + 1, write.payload);
        }
        let mut batch = self.database.batch().durability(Some(PersistMode::SyncData));
        let mut row = Vec::new();
        for write in writes.iter().filter(|write| !write.edit) {
            let (version, payload) = edits.remove(&write.handle).unwrap_or((0, write.payload));
            let key = write.handle.to_be_bytes();
            batch.insert(&self.rows, key, encode(&mut row, version, payload));
        }
        for (handle, (count, payload)) in edits {
            let version = decode(&self.rows.get(handle.to_be_bytes())?.ok_or(LOST)?).0 + count;
            batch.insert(&self.rows, handle.to_be_bytes(), encode(&mut row, version, payload));
        }
        Ok(batch.commit()?)
    }

    fn points(&mut self, handles: &[u64]) -> Result<u64> {
        handles.iter().try_fold(0, |sum, handle| {
            Ok(sum + row_checksum(&self.rows.get(handle.to_be_bytes())?.ok_or(LOST)?))
        })
    }

    fn ranges(&mut self, ranges: &[Range<u64>]) -> Result<u64> {
        let mut sum = 0;
        for range in ranges {
            for row in self.rows.range(range.start.to_be_bytes()..range.end.to_be_bytes()) {
                sum += row_checksum(&row.value()?);
            }
        }
        Ok(sum)
    }
}
