//! A `BTreeMap` behind the protocol: the least that a store in Rust needs for `--exec`.
//!
//! ```sh
//! cargo build --release --example btree_map
//! cascade verify --exec target/release/examples/btree_map
//! ```

use cascade_oracle::{Bytes, Features, KeyStore, Keyed, Result, Row, Selection, serve};
use std::collections::BTreeMap;
use std::io;

#[derive(Default)]
struct Map(BTreeMap<Bytes, Bytes>);

impl KeyStore for Map {
    fn features(&self) -> Features {
        Features::DELETE | Features::RANGE | Features::REVERSE
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.0.insert(key.into(), value.into());
        Ok(())
    }

    fn get(&mut self, key: &[u8], _token: Option<u64>) -> Result<Option<Bytes>> {
        Ok(self.0.get(key).cloned())
    }

    fn delete(&mut self, key: &[u8]) -> Result<()> {
        self.0.remove(key);
        Ok(())
    }

    fn list(&mut self, rows: &Selection, limit: usize, _token: Option<u64>) -> Result<Vec<Row>> {
        let found = self.0.range::<[u8], _>(rows.bounds()).map(|(k, v)| (k.clone(), v.clone()));
        Ok(if rows.reverse {
            found.rev().take(limit).collect()
        } else {
            found.take(limit).collect()
        })
    }
}

fn main() -> io::Result<()> {
    let mut subject = Keyed::new(|_folder, _settings| Ok(Map::default()));
    serve(&mut subject, io::stdin(), io::stdout())
}
