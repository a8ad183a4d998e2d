//! `redb` with a row for each handle.
//!
//! *Plain* inserts row by row. *Tuned* is the fastest that we know how to make it: it appends in
//! bulk through a cursor. Both keep the default commit, which syncs once.

use super::{CACHE, DiskStore, LOST, Result, Write, decode, encode, row_checksum};
use redb::{Database, ReadableDatabase, ReadableTable, TableDefinition};
use std::ops::{Bound, Range};
use std::path::Path;

const ROWS: TableDefinition<u64, &[u8]> = TableDefinition::new("rows");

struct Redb {
    database: Database,
    tuned: bool,
}

pub(crate) fn open<const TUNED: bool>(folder: &Path) -> Result<Box<dyn DiskStore>> {
    let database = Database::builder().set_cache_size(CACHE).create(folder.join("redb"))?;
    Ok(Box::new(Redb { database, tuned: TUNED }))
}

impl DiskStore for Redb {
    fn commit(&mut self, writes: &[Write]) -> Result<()> {
        let transaction = self.database.begin_write()?;
        let (mut rows, mut row) = (transaction.open_table(ROWS)?, Vec::new());
        if self.tuned {
            let mut end = rows.upper_bound_mut(Bound::<u64>::Unbounded)?;
            for write in writes.iter().filter(|write| !write.edit) {
                end.insert_before(write.handle, encode(&mut row, 0, write.payload))?;
            }
            end.close()?;
        }
        for write in writes.iter().filter(|write| write.edit || !self.tuned) {
            let version = match write.edit {
                true => decode(rows.get(write.handle)?.ok_or(LOST)?.value()).0 + 1,
                false => 0,
            };
            rows.insert(write.handle, encode(&mut row, version, write.payload))?;
        }
        drop(rows);
        Ok(transaction.commit()?)
    }

    fn points(&mut self, handles: &[u64]) -> Result<u64> {
        let rows = self.database.begin_read()?.open_table(ROWS)?;
        let read = |sum, handle| Ok(sum + row_checksum(rows.get(handle)?.ok_or(LOST)?.value()));
        handles.iter().try_fold(0, read)
    }

    fn ranges(&mut self, ranges: &[Range<u64>]) -> Result<u64> {
        let (rows, mut sum) = (self.database.begin_read()?.open_table(ROWS)?, 0);
        for range in ranges {
            for row in rows.range(range.clone())? {
                sum += row_checksum(row?.1.value());
            }
        }
        Ok(sum)
    }
}
