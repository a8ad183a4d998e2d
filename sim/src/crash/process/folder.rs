//! An ordinary folder as the backend under a store. It sees no file calls, so all that can happen
//! on it is a kill by the clock.

use super::backend::{Backend, SURVIVOR};
use super::group::{Group, wait_for_end};
use crate::Error;
use crate::crash::evidence::Evidence;
use crate::crash::model::{Content, ImageEntry, Meter};
use cascade_oracle::{Folder, Recovery};
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::{fs, io};

pub(super) struct PlainFolder {
    folder: Folder,
    /// Those that the folder was made with, which let in a server that drops root.
    permissions: fs::Permissions,
    group: Group,
    evidence: Evidence,
}

/// The first position from `at` on that is not in a hole, if there is one.
#[cfg(target_os = "linux")]
fn next_data(file: &fs::File, at: u64) -> Option<u64> {
    match rustix::fs::seek(file, rustix::fs::SeekFrom::Data(at)) {
        Err(rustix::io::Errno::NXIO) => None,
        found => Some(found.unwrap_or(at)),
    }
}

#[cfg(not(target_os = "linux"))]
fn next_data(_: &fs::File, at: u64) -> Option<u64> {
    Some(at)
}

/// A file's bytes, without reading the gigabytes that a store may only have reserved.
fn content(path: &Path) -> io::Result<Content> {
    let (mut file, mut content) = (fs::File::open(path)?, Content::default());
    let (len, mut next, mut piece) = (file.metadata()?.len(), 0, Vec::new());
    while let Some(at) = next_data(&file, next).filter(|&at| at < len) {
        piece.clear();
        file.seek(SeekFrom::Start(at))?;
        next = at + (&file).take(1 << 16).read_to_end(&mut piece)?.max(1) as u64;
        content.write(at, &Meter::default().hold(&piece));
    }
    content.set_len(len);
    Ok(content)
}

fn copy(root: &Path, below: &Path, found: &mut Vec<(PathBuf, ImageEntry)>) -> io::Result<()> {
    for entry in fs::read_dir(root.join(below))? {
        let entry = entry?;
        let (path, kind) = (below.join(entry.file_name()), entry.file_type()?);
        if kind.is_dir() {
            found.push((path.clone(), ImageEntry::Folder));
            copy(root, &path, found)?;
        } else if kind.is_symlink() {
            found.push((path, ImageEntry::Symlink(fs::read_link(entry.path())?)));
        } else if kind.is_file() {
            found.push((path, ImageEntry::File(content(&entry.path())?)));
        }
    }
    Ok(())
}

impl PlainFolder {
    pub(super) fn new(group: Group) -> Result<Self, Error> {
        let folder = Folder::new().map_err(Error::new)?;
        let permissions = folder.path().metadata().map_err(Error::new)?.permissions();
        Ok(Self { folder, permissions, group, evidence: Evidence::default() })
    }
}

impl Backend for PlainFolder {
    fn path(&self) -> PathBuf {
        self.folder.path().join("store")
    }

    fn wipe(&mut self, ended: u32) -> Result<(), String> {
        wait_for_end(ended);
        self.evidence = Evidence::default();
        let _ = fs::remove_dir_all(self.folder.path());
        fs::create_dir_all(self.path())
            .and_then(|()| fs::set_permissions(self.folder.path(), self.permissions.clone()))
            .and_then(|()| fs::set_permissions(self.path(), self.permissions.clone()))
            .map_err(|why| format!("cannot empty the store's folder: {why}"))
    }

    fn stop(&mut self) {
        self.group.kill();
    }

    fn cut(&mut self, _: &Recovery, ended: u32) -> Result<(), String> {
        if !wait_for_end(ended) {
            return Err(SURVIVOR.into());
        }
        // If the store has removed its folder, what it recovers will say so.
        let (path, files) = (self.path(), self.evidence.files.insert(Vec::new()));
        match copy(&path, Path::new(""), files) {
            Err(why) if path.exists() => Err(format!("cannot read the store's folder: {why}")),
            _ => Ok(()),
        }
    }

    fn evidence(&self) -> Evidence {
        self.evidence.clone()
    }
}
