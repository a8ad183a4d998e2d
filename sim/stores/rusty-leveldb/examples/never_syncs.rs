//! Shows, through `strace`, that `rusty-leveldb` syncs nothing when it is asked to.

use rusty_leveldb::{DB, Options, Result, WriteBatch};
use std::env;
use std::process::Command;

fn main() -> Result<()> {
    if let Some(folder) = env::args().nth(1) {
        let (mut db, mut batch) = (DB::open(folder, Options::default())?, WriteBatch::default());
        batch.put(b"a", b"1");
        db.write(batch, true)?;
        return db.flush();
    }
    let (folder, mut strace) = (tempfile::tempdir()?, Command::new("strace"));
    strace.args(["-fqq", "--trace=/sync"]).arg(env::current_exe()?).arg(folder.path());
    let ran = strace.output()?;
    assert!(ran.status.success());
    assert!(!ran.stderr.is_empty(), "it made no call with `sync` in its name");
    Ok(())
}
