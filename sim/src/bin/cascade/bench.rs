use crate::heap;
use crate::output::{Format, Status, note};
use anyhow::Result;
use clap::builder::PossibleValuesParser;
use clap::{Args, value_parser};
use indicatif::{ProgressBar, ProgressFinish};

/// Measure speed and memory beside other structures
#[derive(Args)]
#[command(after_help = "Examples:
  cascade bench --handles 100000 --rounds 3
  cargo run --release --features peers -- bench --only payloads
  cargo run --release --features peers -- bench --full")]
pub(crate) struct Bench {
    /// n, the number of records
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = value_parser!(u64).range(1000..=2_000_000))]
    handles: u64,
    /// Times to run each case
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u32).range(1..=100))]
    rounds: u32,
    /// Also compare the structures at 10n and under the fragmenting adversary
    #[arg(long)]
    full: bool,
    /// Run only these parts
    #[arg(long, value_name = "PART", value_delimiter = ',', value_parser = PossibleValuesParser::new(cascade_sim::Bench::PARTS))]
    only: Vec<String>,
    #[command(flatten)]
    format: Format,
}

impl Bench {
    pub(crate) fn run(self) -> Result<Status> {
        if cfg!(debug_assertions) {
            note("This is a debug build, whose timings mean little. Build with --release.");
        }
        let spinner = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
        let progress = move |what: &str| spinner.set_message(what.to_string());
        let Self { handles, rounds, full, .. } = self;
        let mut parts = cascade_sim::Bench::PARTS.to_vec();
        parts.retain(|&part| self.only.is_empty() || self.only.iter().any(|only| only == part));
        let bench =
            cascade_sim::Bench::run_only(&parts, handles, rounds, full, heap::held, progress)?;
        self.format.conclude(Status::Clean, &bench, &bench)
    }
}
