//! Shows that one flipped bit early in `fjall`'s journal drops every later commit, with no error.

use fjall::{Database, KeyspaceCreateOptions, PersistMode, Result};
use std::fs;

const COMMITS: usize = 5;

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let open = || -> Result<_> {
        let database = Database::builder(&folder).open()?;
        let keys = database.keyspace("keys", KeyspaceCreateOptions::default)?;
        Ok((keys, database))
    };
    let (keys, database) = open()?;
    for number in 0..COMMITS {
        keys.insert(number.to_string(), "value")?;
        database.persist(PersistMode::SyncAll)?;
    }
    drop((keys, database));

    // The first byte is the tag that starts the first commit.
    let file = folder.path().join("0.jnl");
    let mut bytes = fs::read(&file)?;
    bytes[0] ^= 0x10;
    fs::write(&file, bytes)?;

    if let Ok((keys, _database)) = open() {
        assert_eq!(keys.len()?, COMMITS);
    }
    Ok(())
}
