//! Loses a synced commit in `canopydb` to one failed read of its log, which `strace` injects.

use canopydb::{Database, Error};
use std::process::{Command, exit};
use std::{env, fs};

fn main() -> Result<(), Error> {
    if let [_, step, folder] = &env::args().collect::<Vec<_>>()[..] {
        let database = Database::new(folder)?;
        if step == "write" {
            let writer = database.begin_write()?;
            writer.get_or_create_tree(b"keys")?.insert(b"a", b"1")?;
            writer.commit()?;
            database.sync()?;
        }
        exit(0); // As a kill would, with no checkpoint.
    }
    let (us, folder) = (env::current_exe()?, tempfile::tempdir()?);
    assert!(Command::new(&us).arg("write").arg(folder.path()).status()?.success());

    let log = fs::canonicalize(folder.path().join("WAL-0000000000"))?;
    let mut strace = Command::new("strace");
    strace.args(["-fqq", "--trace=read,pread64", "--inject=read,pread64:error=EIO:when=1", "-P"]);
    println!("the open: {}", strace.arg(log).arg(&us).arg("open").arg(folder.path()).status()?);

    let database = Database::new(&folder)?;
    assert!(database.begin_read()?.get_tree(b"keys")?.is_some(), "the commit is gone");
    Ok(())
}
