use crate::output::{Format, Status};
use anyhow::{Context, Result};
use cascade_log::disk::{Error, Options};
use clap::Args;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// Print a log file's statistics and check its integrity, without writing to it
#[derive(Args)]
#[command(after_help = "Example:\n  cascade inspect notes.cascade")]
pub(crate) struct Inspect {
    /// A file written by `cascade serve --file`, or by the library
    path: PathBuf,
    #[command(flatten)]
    format: Format,
}

/// Verifies every page and record of the file, and returns its statistics by name.
fn statistics(path: &Path) -> Result<Vec<(&'static str, Value)>, Error> {
    let log = Options::new().read_only(true).open(path)?;
    log.check()?;
    let (config, stats, usage) = (log.config(), log.stats(), log.snapshot().usage()?);
    Ok(vec![
        ("format", json!(usage.format)),
        ("capacity", json!(config.capacity())),
        ("block", json!(config.block())),
        ("summary", json!(log.summary_name())),
        ("epoch", json!(stats.epoch.0)),
        ("handles", json!(stats.handles)),
        ("live", json!(stats.live)),
        ("runs", json!(stats.runs)),
        ("fragmentation", json!(stats.fragmentation())),
        ("working_set", json!(stats.working_set)),
        ("pages", json!(usage.pages)),
        ("tree_height", json!(usage.height)),
        ("page_bytes", json!(usage.page_bytes)),
        ("file_bytes", json!(usage.file_bytes)),
    ])
}

impl Inspect {
    pub(crate) fn run(self) -> Result<Status> {
        let path = self.path.display();
        let facts = match statistics(&self.path) {
            Err(damage @ Error::Damaged(_)) => {
                let json = json!({"sound": false, "damage": damage.to_string()});
                let text = format!("FAIL {path}: {damage}");
                return self.format.conclude(Status::Finding, json, text);
            }
            facts => facts.with_context(|| path.to_string())?,
        };
        let (mut json, mut text) = (json!({"sound": true}), format!("PASS {path} is sound\n\n"));
        for (name, value) in facts {
            text += &format!("{:<15}{value}\n", name.replace('_', " "));
            json[name] = value;
        }
        self.format.conclude(Status::Clean, json, text)
    }
}
