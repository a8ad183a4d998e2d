//! Compacts the rows away from under an iterator of `rusty-leveldb`, with its default options.

use rusty_leveldb::{DB, LdbIterator, Options, Result};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut db = DB::open(&folder, Options::default())?;
    db.put(b"a", b"1")?;
    db.compact_range(b"a", b"z")?;
    let mut rows = db.new_iter()?;
    db.put(b"b", b"2")?;
    db.compact_range(b"a", b"z")?;
    assert_eq!(rows.next().map(|(key, _)| key).as_deref(), Some(&b"a"[..]));
    Ok(())
}
