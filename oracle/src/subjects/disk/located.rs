//! A log whose file is in the folder that each `open` names, so that a harness can crash it there.

use super::file::InFile;
use crate::driver::Driver;
use crate::{Error, Features, Op, Reply, Result, Settings};
use std::path::{Path, PathBuf};

pub(super) struct Located {
    name: PathBuf,
    lossless: bool,
    folder: Option<PathBuf>,
    log: Option<InFile>,
}

impl Located {
    pub(super) fn new(name: &Path, lossless: bool) -> Self {
        Self { name: name.into(), lossless, folder: None, log: None }
    }

    /// Opens the file if it is not open yet.
    fn log(&mut self) -> Result<&mut InFile> {
        let Self { name, lossless, folder, log } = self;
        if let Some(log) = log {
            return Ok(log);
        }
        let path = folder.clone().unwrap_or_default().join(name);
        let named = |why| Error::new(format_args!("{}: {why}", path.display()));
        Ok(log.insert(InFile::open(&path, *lossless).map_err(named)?))
    }

    fn start(&mut self, settings: Settings) -> Result<Features> {
        if self.folder.is_none() {
            return crate::Subject::open(self.log()?, settings);
        }
        // It may be the same file, which only one log can have open.
        self.commit()?;
        self.log = None;
        let features = crate::Subject::open(self.log()?, settings)?;
        Ok(features | Features::PATH | Features::DURABLE | Features::ORDERED | Features::CHECKSUMS)
    }
}

impl Driver for Located {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        match *op {
            Op::Open(settings) => self.start(settings).map(Reply::Features),
            _ => self.log()?.apply(op),
        }
    }

    fn check(&mut self) -> Result<()> {
        self.log()?.check()
    }

    fn commit(&mut self) -> Result<()> {
        if self.folder.is_none() {
            self.log()?;
        }
        self.log.as_mut().map_or(Ok(()), InFile::commit)
    }

    fn locate(&mut self, folder: &Path) {
        self.folder = Some(folder.into());
    }
}
