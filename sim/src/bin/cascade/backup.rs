use crate::output::{Format, Status};
use anyhow::{Context, Result};
use cascade_log::disk::Options;
use clap::Args;
use serde_json::json;
use std::path::PathBuf;

/// Copy a log file's last commit to a new file, verifying every record
#[derive(Args)]
#[command(after_help = "Example:\n  cascade backup notes.cascade monday.cascade\n\n\
    No writer may have the file open. A program that is writing it calls Snapshot::backup instead.")]
pub(crate) struct Backup {
    /// A file written by `cascade serve --file`, or by the library
    path: PathBuf,
    /// The new file, which must not exist
    copy: PathBuf,
    #[command(flatten)]
    format: Format,
}

impl Backup {
    pub(crate) fn run(self) -> Result<Status> {
        let (path, copy) = (self.path.display(), self.copy.display());
        let log = Options::new().read_only(true).verify(false).open(&self.path);
        let snapshot = log.with_context(|| path.to_string())?.snapshot();
        snapshot.backup(&self.copy).with_context(|| format!("cannot copy {path} to {copy}"))?;
        let (stats, bytes) = (snapshot.stats(), self.copy.metadata()?.len());
        let json = json!({"epoch": stats.epoch.0, "handles": stats.handles, "file_bytes": bytes});
        let text = format!("Copied {path} to {copy}: epoch {}, {bytes} bytes", stats.epoch);
        self.format.conclude(Status::Clean, json, text)
    }
}
