//! Loses a key in a flush of `rusty-leveldb`, with its default options.

use rusty_leveldb::{DB, Options, Result};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut db = DB::open(&folder, Options::default())?;
    // The first row fills a block, whose index entry then equals the next block's first key.
    db.put(b"key", &[b'1'; 5000])?;
    db.put(b"key\0", b"value")?;
    db.compact_range(b"a", b"b")?; // Flushes, as every compaction does.
    assert_eq!(db.get(b"key\0").as_deref(), Some(&b"value"[..]));
    Ok(())
}
