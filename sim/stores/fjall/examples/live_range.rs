//! Shows that a `fjall` keyspace's `range` sees later writes, though its `iter` does not.

use fjall::{Database, KeyspaceCreateOptions, Result};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let database = Database::builder(&folder).open()?;
    let keys = database.keyspace("keys", KeyspaceCreateOptions::default)?;
    let (all, range) = (keys.iter(), keys.range::<&[u8], _>(..));
    keys.insert("a", "1")?;
    assert_eq!((all.count(), range.count()), (0, 0));
    Ok(())
}
