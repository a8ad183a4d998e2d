//! Steps back onto a deleted key in `rusty-leveldb`, with its default options.

use rusty_leveldb::{DB, LdbIterator, Options, Result};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut db = DB::open(&folder, Options::default())?;
    db.put(b"a", b"1")?;
    db.put(b"b", b"2")?;
    db.delete(b"a")?;
    let mut rows = db.new_iter()?;
    rows.seek(b"b");
    rows.prev();
    assert_eq!(rows.current(), None);
    Ok(())
}
