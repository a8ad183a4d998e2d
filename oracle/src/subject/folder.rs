//! Scratch folders for stores, which are removed however this process ends.
//!
//! They share one parent, which has a *cleaner*: a shell that waits for its standard input to
//! close, as it does even if we are killed, and then removes the parent.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::{fs, io};
use tempfile::TempDir;

/// An empty folder among the temporary files. It is removed with all that it holds when it is
/// dropped or, on Unix, soon after this process is killed. If root makes it, every user may write
/// in it, as in /tmp, since a server drops root's privileges.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    parent: Arc<Parent>,
}

impl Folder {
    /// Makes one.
    ///
    /// # Errors
    /// If the system's temporary folder cannot be written to.
    pub fn new() -> io::Result<Self> {
        Self::inside(Parent::shared)
    }

    /// Makes one that is removed only after the shell has run `cleanup`, with its path as `$1`.
    /// That is the place to unmount whatever is mounted on it.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn with_farewell(cleanup: &str) -> io::Result<Self> {
        Self::inside(|| Parent::new(Some(cleanup)))
    }

    fn inside(parent: impl FnOnce() -> io::Result<Arc<Parent>>) -> io::Result<Self> {
        let make = || {
            let parent = parent()?;
            let path = parent.folder.path().join(parent.made.fetch_add(1, Relaxed).to_string());
            fs::create_dir(&path)?;
            share_if_root(&path, 0o1777);
            io::Result::Ok(Self { path, parent })
        };
        make().map_err(|why| {
            let place = std::env::temp_dir();
            let why_here = format!("cannot make a folder in {}: {why}", place.display());
            io::Error::new(why.kind(), why_here + "; set TMPDIR to another place")
        })
    }

    /// Where it is. The path is absolute.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // What a store's threads write meanwhile goes with the parent.
        if !self.parent.has_cleanup && fs::remove_dir(&self.path).is_err() {
            let _ = fs::remove_dir_all(&self.path);
        }
    }
}

#[derive(Debug)]
struct Parent {
    folder: TempDir,
    made: AtomicU64,
    cleaner: Option<Child>,
    has_cleanup: bool,
}

impl Parent {
    fn shared() -> io::Result<Arc<Self>> {
        static CURRENT: Mutex<Weak<Parent>> = Mutex::new(Weak::new());
        let mut current = CURRENT.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(parent) = current.upgrade() {
            return Ok(parent);
        }
        let parent = Self::new(None)?;
        *current = Arc::downgrade(&parent);
        Ok(parent)
    }

    fn new(cleanup: Option<&str>) -> io::Result<Arc<Self>> {
        let place = std::path::absolute(std::env::temp_dir())?;
        let folder = tempfile::Builder::new().prefix("cascade-store-").tempdir_in(place)?;
        share_if_root(folder.path(), 0o711);
        let cleaner = cleaner(folder.path(), cleanup.unwrap_or(":"));
        Ok(Arc::new(Self { folder, made: 0.into(), cleaner, has_cleanup: cleanup.is_some() }))
    }
}

impl Drop for Parent {
    fn drop(&mut self) {
        let Some(cleaner) = &mut self.cleaner else { return };
        if !self.has_cleanup && fs::remove_dir_all(self.folder.path()).is_ok() {
            let _ = cleaner.kill();
        } else if let Some(stdin) = &mut cleaner.stdin {
            let _ = stdin.write_all(b"\n");
        }
        let _ = cleaner.wait();
    }
}

/// A file system without permissions may refuse this, and needs none of it.
#[cfg(unix)]
fn share_if_root(folder: &Path, mode: u32) {
    if rustix::process::geteuid().is_root() {
        let _ = fs::set_permissions(folder, std::os::unix::fs::PermissionsExt::from_mode(mode));
    }
}

#[cfg(not(unix))]
fn share_if_root(_: &Path, _: u32) {}

#[cfg(unix)]
fn cleaner(parent: &Path, cleanup: &str) -> Option<Child> {
    use std::os::unix::process::CommandExt;
    use std::process::{Command, Stdio};

    // With no line to read, we were killed. So is the store, which may get in a last write.
    const SCRIPT: &str = r#"trap '' HUP INT TERM; read -r _; killed=$?
        set -- "$PARENT/0"; (eval "$CLEANUP")
        rm -rf -- "$PARENT" && [ $killed = 0 ] && exit
        sleep 1; (eval "$CLEANUP"); chmod -R u+rwx -- "$PARENT"; rm -rf -- "$PARENT""#;
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", SCRIPT]).env("PARENT", parent).env("CLEANUP", cleanup).process_group(0);
    shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()
}

#[cfg(not(unix))]
fn cleaner(_: &Path, _: &str) -> Option<Child> {
    None
}
