//! Has `fjall` report a write as durable after the journal's `fsync` of it failed. `strace` fails
//! that call in a worker thread, and so needs the right to attach to its parent.

use fjall::{Database, KeyspaceCreateOptions, PersistMode, Result};
use std::process::Command;
use std::time::Duration;
use std::{fs, thread};

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let database = Database::builder(&folder).open()?;
    let keys = database.keyspace("keys", KeyspaceCreateOptions::default)?;

    let mut strace = Command::new("strace");
    strace.args(["-qqy", "--trace=fsync", "--inject=fsync:error=EIO:delay_exit=2s", "-P"]);
    strace.arg(fs::canonicalize(folder.path().join("0.jnl"))?);
    for task in fs::read_dir("/proc/self/task")? {
        let task = task?;
        if fs::read_to_string(task.path().join("comm"))?.starts_with("fjall:worker") {
            strace.arg("-p").arg(task.file_name());
        }
    }
    let mut strace = strace.spawn()?;
    thread::sleep(Duration::from_secs(1));

    keys.insert("a", "1")?;
    keys.rotate_memtable()?; // As a full memtable does. A worker syncs the journal, and flushes.
    thread::sleep(Duration::from_secs(1));
    let persisted = database.persist(PersistMode::SyncAll);
    strace.kill().and_then(|()| strace.wait())?;
    assert!(persisted.is_err(), "the write is said to be durable");
    Ok(())
}
