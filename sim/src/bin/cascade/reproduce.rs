use crate::output::{self, Format, Status};
use crate::{args, heap, values};
use anyhow::Result;
use cascade_sim::Study;
use clap::Args;
use clap::builder::PossibleValuesParser;
use indicatif::{ProgressBar, ProgressStyle};
use std::ops::Range;
use std::path::PathBuf;

/// Run the paper's whole study, and test its claims
#[derive(Args)]
#[command(after_help = "Examples:
  cascade reproduce
  cascade reproduce --only headline --out table-1

Some experiments are timed, so use a release build on a quiet machine.")]
pub(crate) struct Reproduce {
    /// Write the report (index.html) and its CSV, SVG and JSON files here
    #[arg(long, value_name = "DIR", default_value = "cascade-out/study")]
    out: PathBuf,
    /// Run only these experiments
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = PossibleValuesParser::new(Study::experiments()))]
    only: Vec<String>,
    /// Seeds 0..N, or A..B without B. A figure of one history is from the first [default: 5]
    #[arg(long, value_name = "N|A..B", value_parser = values::seeds)]
    seeds: Option<Range<u64>>,
    /// Run at a twentieth of the size, and judge only the claims that hold at any size
    #[arg(long)]
    quick: bool,
    /// Measure the disk tier at full size too, which takes minutes
    #[arg(long, conflicts_with = "quick")]
    disk: bool,
    /// Threads for the experiments that are not timed [default: one for each core]
    #[arg(long, value_name = "N", value_parser = args::jobs())]
    jobs: Option<usize>,
    #[command(flatten)]
    format: Format,
}

impl Reproduce {
    pub(crate) fn run(self) -> Result<Status> {
        let out = output::folder(&self.out)?;
        let study = Study::new()
            .only(self.only)
            .quick(self.quick)
            .disk(self.disk)
            .jobs(self.jobs.unwrap_or(0))
            .heap(heap::held);
        let study = args::with(study, self.seeds, Study::seeds);
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len}  {wide_msg}")?;
        let bar = ProgressBar::no_length().with_style(style);
        let result = study.run(|name, all| {
            bar.set_length(all as u64);
            bar.set_message(format!("finished {name}"));
            bar.inc(1);
        });
        bar.finish_and_clear();
        let result = result?;
        // The claims are printed even if the report cannot be saved.
        let saved = result.write(&out);
        let status = Status::of_verdict(result.holds(), false, result.passed());
        self.format.conclude(status, result.to_json(), &result)?;
        output::announce(&saved?);
        Ok(status)
    }
}
