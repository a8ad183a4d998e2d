//! Steps back past a key in `rusty-leveldb`, with its default options.

use rusty_leveldb::{DB, LdbIterator, Options, Result};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut db = DB::open(&folder, Options::default())?;
    db.put(b"b", b"1")?;
    db.compact_range(b"x", b"y")?; // Flushes, as every compaction does.
    db.put(b"a", b"2")?;
    let mut rows = db.new_iter()?;
    rows.seek(b"b");
    rows.prev();
    assert_eq!(rows.current().map(|(key, _)| key).as_deref(), Some(&b"a"[..]));
    Ok(())
}
