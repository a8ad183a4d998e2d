//! Leaves a `sled` database that cannot be opened, by having `strace` kill a process at its first
//! `write`. That is to a snapshot's temporary file, which the next open takes for a snapshot.

use std::env;
use std::process::{Command, exit};

fn main() -> sled::Result<()> {
    if let Some(folder) = env::args().nth(1) {
        let db = sled::open(folder)?;
        db.insert("a", "1")?;
        db.flush()?;
        exit(0);
    }
    let (us, folder) = (env::current_exe()?, tempfile::tempdir()?);
    assert!(Command::new(&us).arg(folder.path()).status()?.success());
    let mut strace = Command::new("strace");
    strace.args(["-fqqy", "--trace=write", "--inject=write:signal=KILL:when=1"]);
    assert!(!strace.arg(&us).arg(folder.path()).status()?.success());
    sled::open(&folder).map(drop)
}
