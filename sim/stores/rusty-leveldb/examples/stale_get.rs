//! Reads an overwritten value from `rusty-leveldb`, with its default options.

use rusty_leveldb::{DB, Options, Result};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut db = DB::open(&folder, Options::default())?;
    db.put(b"key", b"first")?;
    db.compact_range(b"a", b"b")?; // Flushes, as every compaction does.
    db.put(b"key", b"second")?;
    db.put(b"key", &[b'3'; 5000])?;
    db.compact_range(b"a", b"b")?;
    assert_eq!(db.get(b"key").map(|value| value.len()), Some(5000));
    Ok(())
}
