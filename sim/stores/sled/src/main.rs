//! `sled`. It has no snapshots, its iterators see later writes, and its transactions are closures.

use adapter::{Bytes, Cursor, Engine, Features, Limits, Options, Result};
use adapter::{Selection, Write, promises, row};
use sled::{Batch, Config, Db, Mode};
use std::path::Path;

struct Sled(Db);

impl Sled {
    fn open(folder: &Path, options: Options) -> Result<Self> {
        let mode = if options.switches[0] { Mode::HighThroughput } else { Mode::LowSpace };
        let config = Config::new().path(folder).mode(mode).cache_capacity(options.cache);
        let config = config.segment_size(if options.switches[1] { 1 << 16 } else { 1 << 19 });
        Ok(Self(config.flush_every_ms(options.switches[2].then_some(500)).open()?))
    }
}

impl Engine for Sled {
    type Snapshot = ();

    fn features(&self) -> Features {
        let reads = Features::RANGE | Features::REVERSE | Features::PREFIX | Features::BOUNDS;
        let writes = Features::DELETE | Features::BATCH | Features::SWAP | Features::SYNC;
        reads | writes | Features::REOPEN | promises(false)
    }

    fn limits(&self) -> Limits {
        adapter::long_keys()
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        Ok(self.0.insert(key, value).map(drop)?)
    }

    fn delete(&mut self, key: &[u8]) -> Result<()> {
        Ok(self.0.remove(key).map(drop)?)
    }

    fn batch(&mut self, writes: &[Write]) -> Result<()> {
        let mut batch = Batch::default();
        writes.iter().for_each(|(key, value)| match value {
            Some(value) => batch.insert(&**key, &**value),
            None => batch.remove(&**key),
        });
        Ok(self.0.apply_batch(batch)?)
    }

    fn swap(&mut self, key: &[u8], expect: Option<&[u8]>, value: Option<&[u8]>) -> Result<bool> {
        Ok(self.0.compare_and_swap(key, expect, value)?.is_ok())
    }

    fn connect(&mut self) -> Result<Self> {
        Ok(Self(self.0.clone()))
    }

    fn get(&mut self, key: &[u8], _: Option<&()>) -> Result<Option<Bytes>> {
        Ok(self.0.get(key)?.as_deref().map(Bytes::from))
    }

    fn iterate(&mut self, rows: &Selection, _: Option<&()>) -> Result<Cursor<'static>> {
        let found = match &rows.prefix {
            Some(prefix) => self.0.scan_prefix(prefix),
            None => self.0.range::<&[u8], _>(rows.bounds()),
        };
        Ok(Cursor::double_ended(found.map(|pair| Ok(row(pair?))), rows))
    }

    fn sync(&mut self) -> Result<()> {
        Ok(self.0.flush().map(drop)?)
    }
}

fn main() -> std::process::ExitCode {
    adapter::serve_shared(Sled::open)
}
