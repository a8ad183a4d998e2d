//! A log in a file, for serving. It never erases, and it goes back to its last commit after a fault.

use super::Disk;
use crate::driver;
use crate::{Error, Features, Op, Reply, Result, Settings, Subject};
use cascade_log::disk::{self, Options};
use std::path::{Path, PathBuf};

pub(super) struct InFile {
    path: PathBuf,
    options: Options,
    /// The log, or why it could not be opened again.
    disk: Result<Disk>,
}

impl InFile {
    pub(super) fn open(path: &Path, lossless: bool) -> Result<Self, disk::Error> {
        let options = Disk::options(lossless);
        match options.open(path) {
            Err(disk::Error::OtherSummary { stored, .. }) if !lossless && stored == "lossless" => {
                Self::open(path, true)
            }
            log => Ok(Self { path: path.into(), options, disk: Ok(Disk::new(log?)) }),
        }
    }

    fn disk(&mut self) -> Result<&mut Disk> {
        self.disk.as_mut().map_err(|why| why.clone())
    }

    /// Drops what is not committed. If the file takes no writes now, it can still be read.
    fn restart(&mut self) -> Result<()> {
        self.disk = Err(Error::new("the log is closed"));
        let reader = |_| self.options.clone().read_only(true).open(&self.path);
        self.disk =
            self.options.open(&self.path).or_else(reader).map(Disk::new).map_err(Error::new);
        self.disk().map(drop)
    }
}

impl driver::Driver for InFile {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        match *op {
            Op::Open(settings) => {
                let (config, log) = (settings.config()?, self.disk()?.log());
                // The defaults are what a client gets that asks for nothing.
                let asked = settings != Settings::default();
                if asked && log.stats().handles == 0 && log.config() != config {
                    self.options = self.options.clone().config(config);
                    self.restart()?;
                }
                Ok(Reply::Features(self.disk()?.open(settings)? | Features::REOPEN))
            }
            Op::Reopen => {
                // On failure the log stays as it is, so that the next `commit` fails as well.
                self.disk()?.commit()?;
                self.restart().map(|()| Reply::Done)
            }
            _ => self.disk()?.apply(op),
        }
    }

    fn check(&mut self) -> Result<()> {
        self.disk()?.check()
    }

    fn commit(&mut self) -> Result<()> {
        let committed = self.disk.as_mut().map_or(Ok(()), Disk::commit);
        if committed.is_err() || !self.disk.as_ref().is_ok_and(|disk| !disk.faulted.get()) {
            // If this fails too, every later request says why.
            let _ = self.restart();
        }
        committed
    }
}
