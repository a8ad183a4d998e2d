//! Shows, through `strace`, that `sled`'s `flush` calls neither `fsync` nor `fdatasync` on Linux.

use std::env;
use std::process::{Command, exit};

fn main() -> sled::Result<()> {
    if let Some(folder) = env::args().nth(1) {
        // Without its thread that syncs on a timer, which a flush does not wait for.
        let db = sled::Config::new().path(folder).flush_every_ms(None).open()?;
        db.insert("a", "1")?;
        eprintln!("flushing");
        db.flush()?;
        exit(0);
    }
    let (folder, mut strace) = (tempfile::tempdir()?, Command::new("strace"));
    strace.args(["-fqq", "--trace=fsync,fdatasync,sync_file_range"]).arg(env::current_exe()?);
    let calls = strace.arg(folder.path()).output()?.stderr;
    let calls = String::from_utf8_lossy(&calls);
    let (_, flush) = calls.split_once("flushing").expect("strace should run this program");
    assert!(flush.contains("sync("), "the flush's only calls:{flush}");
    Ok(())
}
