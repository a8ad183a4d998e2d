use crate::output::{Format, Status};
use anyhow::{Context, Result};
use cascade_log::disk::{Error, Options};
use clap::Args;
use serde_json::json;
use std::path::{Path, PathBuf};

/// Shrink a log file in place, and erase its superseded payloads
#[derive(Args)]
#[command(after_help = "Example:\n  cascade compact notes.cascade\n\n\
    Nothing else may have the file open. It is safe to interrupt, and may need room for a copy of \
    the records. A file of format 1 is migrated first.")]
pub(crate) struct Compact {
    /// A file written by `cascade serve --file`, or by the library
    path: PathBuf,
    #[command(flatten)]
    format: Format,
}

/// Returns the file's length before and after.
fn compact(path: &Path) -> Result<[u64; 2], Error> {
    // A writer would create a file that is absent, and must name the file's summary function. It
    // never calls that, since a compaction folds nothing.
    let name = Options::new().read_only(true).verify(false).open(path)?.summary_name().to_owned();
    let before = path.metadata()?.len();
    let mut log = Options::new().summarise(&name, <[u8]>::to_vec).open(path)?;
    log.compact()?;
    log.close()?;
    Ok([before, path.metadata()?.len()])
}

impl Compact {
    pub(crate) fn run(self) -> Result<Status> {
        let path = self.path.display();
        let [before, after] = compact(&self.path).with_context(|| path.to_string())?;
        let json = json!({"bytes_before": before, "file_bytes": after});
        let text = format!("Compacted {path} from {before} to {after} bytes");
        self.format.conclude(Status::Clean, json, text)
    }
}
