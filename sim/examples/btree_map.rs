//! A `BTreeMap` behind the protocol: the least that a store in Rust needs for `--exec`.
//!
//! ```sh
//! cargo build --release --example btree_map
//! cascade verify --exec target/release/examples/btree_map
//! ```

use cascade_oracle::{Bytes, Cursor, Engine, Features, Result, Selection, serve};
use std::collections::BTreeMap;
use std::io;

#[derive(Default)]
struct Map(BTreeMap<Bytes, Bytes>);

impl Engine for Map {
    type Snapshot = ();

    fn features(&self) -> Features {
        Features::DELETE | Features::RANGE | Features::REVERSE
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.0.insert(key.into(), value.into());
        Ok(())
    }

    fn get(&mut self, key: &[u8], _at: Option<&()>) -> Result<Option<Bytes>> {
        Ok(self.0.get(key).cloned())
    }

    fn delete(&mut self, key: &[u8]) -> Result<()> {
        self.0.remove(key);
        Ok(())
    }

    fn list(&mut self, rows: &Selection, _at: Option<&()>) -> Result<Cursor<'_>> {
        let found = self.0.range::<[u8], _>(rows.bounds()).map(|(k, v)| Ok((k.clone(), v.clone())));
        Ok(Cursor::double_ended(found, rows))
    }
}

fn main() -> io::Result<()> {
    let mut subject = Map::subject(|_folder, _settings| Ok(Map::default()));
    serve(&mut *subject, io::stdin(), io::stdout())
}
