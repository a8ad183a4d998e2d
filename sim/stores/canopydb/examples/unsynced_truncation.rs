//! Loses a synced commit in `canopydb`, by undoing what a power cut may undo: the truncation of
//! an older log file, which `strace -fy --trace=ftruncate,fsync,fdatasync` shows is never synced.

use canopydb::{Database, Error};
use std::fs::File;
use std::process::Command;

fn put(database: &Database, key: &[u8]) -> Result<(), Error> {
    let writer = database.begin_write()?;
    writer.get_or_create_tree(b"keys")?.insert(key, b"1")?;
    writer.commit()?;
    database.sync()
}

fn main() -> Result<(), Error> {
    let (folder, copy) = (tempfile::tempdir()?, tempfile::tempdir()?);
    let database = Database::new(&folder)?;
    put(&database, b"a")?;
    let synced_length = folder.path().join("WAL-0000000000").metadata()?.len();
    database.checkpoint()?;
    put(&database, b"b")?;

    let mut cp = Command::new("cp");
    assert!(cp.arg("-R").arg(folder.path().join(".")).arg(copy.path()).status()?.success());
    File::options().write(true).open(copy.path().join("WAL-0000000000"))?.set_len(synced_length)?;

    let reader = Database::new(&copy)?.begin_read()?;
    let keys = reader.get_tree(b"keys")?.expect("it was in the checkpoint");
    assert!(keys.get(b"b")?.is_some(), "the second commit is gone");
    Ok(())
}
