//! SQLite with a write-ahead log that it syncs at every commit, and the handle as its row id.

use super::{CACHE, DiskStore, Result, Write, checksum};
use rusqlite::{Connection, Row};
use std::ops::Range;
use std::path::Path;

pub(crate) fn open(folder: &Path) -> Result<Box<dyn DiskStore>> {
    let connection = Connection::open(folder.join("sqlite"))?;
    connection.execute_batch(&format!(
        "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
         PRAGMA cache_size = -{};
         CREATE TABLE IF NOT EXISTS rows (
             handle INTEGER PRIMARY KEY, version INTEGER, payload BLOB);",
        CACHE / 1024
    ))?;
    Ok(Box::new(connection))
}

fn read(row: &Row<'_>) -> rusqlite::Result<u64> {
    Ok(checksum(row.get::<_, u32>(0)?.into(), row.get_ref(1)?.as_blob()?))
}

impl DiskStore for Connection {
    fn commit(&mut self, writes: &[Write]) -> Result<()> {
        self.ingest(writes, writes.len())
    }

    /// Prepares its statements once for all the commits.
    fn ingest(&mut self, writes: &[Write], per_commit: usize) -> Result<()> {
        let (mut begin, mut end) = (self.prepare("BEGIN")?, self.prepare("COMMIT")?);
        let mut append = self.prepare("INSERT INTO rows VALUES (?1, 0, ?2)")?;
        let mut edit =
            self.prepare("UPDATE rows SET version = version + 1, payload = ?2 WHERE handle = ?1")?;
        for commit in writes.chunks(per_commit) {
            begin.execute([])?;
            for write in commit {
                let statement = if write.edit { &mut edit } else { &mut append };
                statement.execute((write.handle as i64, write.payload))?;
            }
            end.execute([])?;
        }
        Ok(())
    }

    fn points(&mut self, handles: &[u64]) -> Result<u64> {
        let transaction = self.transaction()?;
        let mut query =
            transaction.prepare("SELECT version, payload FROM rows WHERE handle = ?1")?;
        handles.iter().try_fold(0, |sum, &handle| Ok(sum + query.query_row([handle as i64], read)?))
    }

    fn ranges(&mut self, ranges: &[Range<u64>]) -> Result<u64> {
        let (transaction, mut sum) = (self.transaction()?, 0);
        let mut query = transaction
            .prepare("SELECT version, payload FROM rows WHERE handle >= ?1 AND handle < ?2")?;
        for range in ranges {
            for checksum in query.query_map([range.start as i64, range.end as i64], read)? {
                sum += checksum?;
            }
        }
        Ok(sum)
    }
}
