//! The files as a crash left them, and the way to put them on a real disk.

use super::content::Content;
use super::{FileSystem, Kind, NodeId, ROOT};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// What a crash left at one path.
#[derive(Clone, Debug)]
pub(crate) enum ImageEntry {
    File(Content),
    Folder,
    Symlink(PathBuf),
}

impl ImageEntry {
    pub(crate) fn restore(&self, path: &Path) -> io::Result<()> {
        match self {
            Self::Folder => fs::create_dir(path),
            #[cfg(unix)]
            Self::Symlink(target) => std::os::unix::fs::symlink(target, path),
            #[cfg(not(unix))]
            Self::Symlink(_) => Err(io::ErrorKind::Unsupported.into()),
            Self::File(content) => {
                let mut file = File::create_new(path)?;
                for (at, bytes) in content.extents() {
                    file.seek(SeekFrom::Start(at))?;
                    file.write_all(bytes)?;
                }
                file.set_len(content.len())
            }
        }
    }
}

impl FileSystem {
    /// Everything under `folder`, each folder before what it holds.
    pub(super) fn walk(&self, folder: NodeId) -> Vec<(PathBuf, NodeId)> {
        let (mut found, mut next) = (vec![(PathBuf::new(), folder)], 0);
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some((path, node)) = found.get(next).cloned() {
            next += 1;
            // Losing one rename and keeping another can give a folder two names, or a loop.
            if seen.insert(node) {
                let below = |(name, node): (&OsStr, _)| (path.join(name), node);
                found.extend(self.list(node).map(below));
            }
        }
        found.split_off(1)
    }

    /// Every file as it is now. Pipes and sockets hold nothing, and are left out.
    pub(crate) fn image(&self) -> Vec<(PathBuf, ImageEntry)> {
        let entry = |(path, node): (PathBuf, NodeId)| match self.kind(node)? {
            Kind::File => Some((path, ImageEntry::File(self.file(node)?.content().clone()))),
            Kind::Folder => Some((path, ImageEntry::Folder)),
            Kind::Symlink(target) => Some((path, ImageEntry::Symlink(target.to_path_buf()))),
            Kind::Pipe | Kind::Socket => None,
        };
        self.walk(ROOT).into_iter().filter_map(entry).collect()
    }
}
