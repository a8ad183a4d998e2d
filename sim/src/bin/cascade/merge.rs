use crate::args::Required;
use crate::output::Status;
use crate::report::Output;
use anyhow::{Result, ensure};
use cascade_sim::{Outcome, Stored, Swept};
use clap::Args;
use std::path::PathBuf;

/// Join the results of a campaign's or a sweep's shards
#[derive(Args)]
#[command(after_help = "Example:
  cascade verify --shard 0/2 --out shard-0
  cascade verify --shard 1/2 --out shard-1
  cascade merge shard-0 shard-1 --out report")]
pub(crate) struct Merge {
    /// Each shard's --out folder, result file or saved --json output, or a folder of those folders
    #[arg(value_name = "RESULT", required = true)]
    results: Vec<PathBuf>,
    #[command(flatten)]
    required: Required,
    #[command(flatten)]
    output: Output,
}

impl Merge {
    pub(crate) fn run(self) -> Result<Status> {
        let out = self.output.prepare()?;
        let results = Stored::read_all(&self.results)?;
        if results.first().is_some_and(|first| first.kind() == "sweep") {
            let Output { junit, summary, format, .. } = &self.output;
            ensure!(
                junit.is_none() && summary.is_none() && self.required.is_empty(),
                "--junit, --summary and --require are for the shards of a campaign, not of a sweep"
            );
            return crate::sweep::report(Swept::merge(&results)?, out.as_ref(), format);
        }
        let mut outcome = Outcome::merge(&results)?;
        self.required.of_outcome(&mut outcome);
        self.output.report(outcome, out.as_ref())
    }
}
