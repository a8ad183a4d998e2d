//! The output folder: proved writable before the work starts, and safe for what else is in it.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use tempfile::NamedTempFile;

use crate::{Error, file};

/// Lists the files that we wrote, one a line after the header.
const LEDGER: &str = ".cascade-files";
const LEDGER_HEADER: &str = "cascade-reports 1";
/// Stands near the top of every page that we write.
const PAGE_MARK: &str = r#"<meta name="generator" content="cascade-reports">"#;

/// A folder that can be written to.
///
/// It removes nothing, and overwrites only what an `OutDir` wrote before. Threads may share it.
#[derive(Debug)]
pub struct OutDir {
    path: PathBuf,
    ours: Mutex<BTreeSet<String>>,
}

impl OutDir {
    /// Creates the folder if need be, and proves that a report can be written there.
    ///
    /// # Errors
    ///
    /// The folder cannot be created or written, or it holds someone else's `index.html`,
    /// `report.json`, `timings.json` or `run.json`.
    pub fn prepare(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        if path.exists() && !path.is_dir() {
            return Err(at(&path)(io::ErrorKind::NotADirectory.into()));
        }
        // The probe holds a byte so that a full disk shows too.
        staged(&path, b"\n").map_err(at(&path))?;
        let ours = read_ledger(&path.join(LEDGER))?;
        let out = Self { path, ours: Mutex::default() };
        file::FIXED.iter().try_for_each(|name| out.check(name, &ours))?;
        Ok(Self { ours: ours.into(), ..out })
    }

    /// The folder, as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Checks beforehand that [`write`](Self::write) will accept `name`.
    ///
    /// # Errors
    ///
    /// The name leads out of the folder, or someone else's file is in its way.
    pub fn ensure_free(&self, name: &str) -> Result<(), Error> {
        self.check(name, &self.ours.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Writes a file whole or not at all, and returns its path. `name` may lead through subfolders,
    /// as in `failures/seed-7.jsonl`, which are created.
    ///
    /// # Errors
    ///
    /// The name leads out of the folder, someone else's file has it, or the file system refuses.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<PathBuf, Error> {
        self.claim([name])?;
        let path = self.path.join(name);
        replace(&path, bytes.as_ref())?;
        Ok(path)
    }

    /// Enters all the names in the ledger or none. This comes before writing them, so that an
    /// interrupted run leaves no file that the next one would take for a stranger's.
    pub(crate) fn claim<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Result<(), Error> {
        let mut ours = self.ours.lock().unwrap_or_else(PoisonError::into_inner);
        let mut new = BTreeSet::new();
        for name in names {
            self.check(name, &ours)?;
            if !ours.contains(name) {
                new.insert(name.to_owned());
            }
        }
        if !new.is_empty() {
            let lines = ours
                .union(&new)
                .fold(format!("{LEDGER_HEADER}\n"), |lines, name| lines + name + "\n");
            replace(&self.path.join(LEDGER), lines.as_bytes())?;
            ours.append(&mut new);
        }
        Ok(())
    }

    fn check(&self, name: &str, ours: &BTreeSet<String>) -> Result<(), Error> {
        let inside = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        if !inside || name.is_empty() || name == LEDGER || name.contains(char::is_control) {
            return Err(Error::BadName(name.into()));
        }
        let path = self.path.join(name);
        let free = match fs::symlink_metadata(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => true,
            Err(cause) => return Err(Error::Io { path, cause }),
            Ok(found) if !found.is_file() => false,
            Ok(_) if name == file::PAGE => is_our_page(&path).map_err(at(&path))?,
            Ok(_) => ours.contains(name),
        };
        if free { Ok(()) } else { Err(Error::NotOurs(path)) }
    }
}

fn read_ledger(path: &Path) -> Result<BTreeSet<String>, Error> {
    let text = match fs::read_to_string(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(BTreeSet::new()),
        read => read.map_err(at(path))?,
    };
    let mut lines = text.lines();
    if lines.next() != Some(LEDGER_HEADER) {
        return Err(Error::NotOurs(path.into()));
    }
    Ok(lines.map(String::from).collect())
}

fn is_our_page(path: &Path) -> io::Result<bool> {
    let mut head = Vec::new();
    fs::File::open(path)?.take(512).read_to_end(&mut head)?;
    Ok(String::from_utf8_lossy(&head).contains(PAGE_MARK))
}

fn replace(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let folder = path.parent().expect("the path ends in a checked file name");
    let file = staged(folder, bytes).map_err(at(path))?;
    file.persist(path).map(drop).map_err(|refusal| at(path)(refusal.error))
}

/// A temporary file with the permissions of an ordinary one, removed when dropped.
fn staged(folder: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    file.as_file_mut().write_all(bytes)?;
    Ok(file)
}

fn at(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| Error::Io { path: path.into(), cause }
}
