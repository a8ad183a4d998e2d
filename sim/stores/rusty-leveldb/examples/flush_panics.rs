//! Panics in a flush of `rusty-leveldb`, with its default options.

use rusty_leveldb::{DB, Options, Result};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut db = DB::open(&folder, Options::default())?;
    // Each row fills a block, and the first two blocks' index entries come out of order.
    for key in [&b"key"[..], b"key\0", b"key\0"] {
        db.put(key, &[b'1'; 5000])?;
    }
    db.compact_range(b"a", b"b") // Flushes, as every compaction does.
}
