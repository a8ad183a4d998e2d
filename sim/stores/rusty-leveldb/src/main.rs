//! `rusty-leveldb`, a port of LevelDB that compacts in the caller's thread.

use adapter::{Bytes, Cursor, Engine, Features, Limits, Move, Options, Result};
use adapter::{Selection, Write, promises, row, within};
use rusty_leveldb::{BloomPolicy, DB, DBIterator, LdbIterator, WriteBatch};
use std::path::Path;
use std::rc::Rc;

struct LevelDb {
    db: DB,
    durable: bool,
}

/// Its snapshots' type is not exported, so this holds one in the two closures that use it.
struct Snapshot {
    get: Box<Get>,
    iterate: Box<Iterate>,
}

type Get = dyn Fn(&mut DB, &[u8]) -> Result<Option<Bytes>>;
type Iterate = dyn Fn(&mut DB) -> Result<DBIterator>;

fn step(cursor: &mut DBIterator, to: &Move) {
    match to {
        Move::First => cursor.seek_to_first(),
        Move::Seek { key } => cursor.seek(key),
        Move::Next => drop(cursor.advance()),
        Move::Prev => drop(cursor.prev()),
        // There is no call for this, so it walks there.
        Move::Last => {
            cursor.reset();
            if let Some((key, _)) = std::iter::from_fn(|| cursor.next()).last() {
                cursor.seek(&key);
            }
        }
    }
}

impl LevelDb {
    fn open(folder: &Path, options: Options) -> Result<Self> {
        let made = rusty_leveldb::Options {
            write_buffer_size: options.memtable as usize,
            max_file_size: options.table as usize,
            block_size: options.block as usize,
            block_cache_capacity_bytes: options.cache as usize,
            block_restart_interval: options.restart_interval.into(),
            compressor: options.compress.into(),
            filter_policy: Rc::new(Box::new(BloomPolicy::new(options.filter_bits.max(1).into()))),
            reuse_logs: !options.switches[0],
            reuse_manifest: !options.switches[1],
            ..Default::default()
        };
        Ok(Self { db: DB::open(folder, made)?, durable: options.durable })
    }
}

impl Engine for LevelDb {
    type Snapshot = Snapshot;

    fn features(&self) -> Features {
        let lacks = Features::DELETE_RANGE | Features::PREFIX | Features::BOUNDS;
        (Features::ALL_KEYED - lacks - Features::TRANSACTION) | promises(self.durable)
    }

    fn limits(&self) -> Limits {
        adapter::long_keys()
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), Some(value.into()))])
    }

    fn batch(&mut self, writes: &[Write]) -> Result<()> {
        let mut batch = WriteBatch::default();
        writes.iter().for_each(|(key, value)| match value {
            Some(value) => batch.put(key, value),
            None => batch.delete(key),
        });
        Ok(self.db.write(batch, self.durable)?)
    }

    /// Its `get` turns an error into `None`, so a read of now takes a snapshot too.
    fn get(&mut self, key: &[u8], at: Option<&Snapshot>) -> Result<Option<Bytes>> {
        let Some(at) = at else { return (self.snapshot()?.get)(&mut self.db, key) };
        (at.get)(&mut self.db, key)
    }

    fn iterate(&mut self, rows: &Selection, at: Option<&Snapshot>) -> Result<Cursor<'static>> {
        let mut cursor = match at {
            Some(at) => (at.iterate)(&mut self.db)?,
            None => self.db.new_iter()?,
        };
        let step = within(rows, move |to| {
            step(&mut cursor, to);
            Ok(cursor.current().map(row))
        });
        Ok(Cursor::moved_by(step, rows))
    }

    fn snapshot(&mut self) -> Result<Snapshot> {
        let at = self.db.get_snapshot();
        let also = at.clone();
        Ok(Snapshot {
            get: Box::new(move |db, key| Ok(db.get_at(&at, key)?.as_deref().map(Bytes::from))),
            iterate: Box::new(move |db| Ok(db.new_iter_at(also.clone())?)),
        })
    }

    fn sync(&mut self) -> Result<()> {
        Ok(self.db.flush()?)
    }

    /// Every compaction begins with a flush, so one of no keys is a flush alone.
    fn fold(&mut self, level: u8) -> Result<()> {
        let through: &[u8] = [&[][..], &[0x80], &[0xff; 4097]][usize::from(level.min(2))];
        Ok(self.db.compact_range(&[], through)?)
    }

    fn close(mut self) -> Result<()> {
        Ok(self.db.close()?)
    }
}

fn main() -> std::process::ExitCode {
    adapter::serve(LevelDb::open)
}
