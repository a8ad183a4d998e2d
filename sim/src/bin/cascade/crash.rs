use crate::args;
use crate::output::{Format, Status};
use anyhow::Result;
use cascade_sim::Crashes;
use clap::Args;
use indicatif::ProgressBar;
use std::ops::Range;

/// Crash the disk tier on a simulated device, and check what it recovers
#[derive(Args)]
#[command(after_help = "Examples:
  cascade crash
  cascade crash --canary --points 200    # must fail")]
pub(crate) struct Crash {
    /// Faults to inject, shared evenly among the seeds
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    points: u64,
    /// Seeds 0..N, or A..B without B, each of which is one history
    #[arg(long, value_name = "N|A..B", default_value = "200", value_parser = args::seeds)]
    seeds: Range<u64>,
    /// Plant a bug: acknowledge each commit before it is synced
    #[arg(long)]
    canary: bool,
    #[command(flatten)]
    format: Format,
}

impl Crash {
    pub(crate) fn run(self) -> Result<Status> {
        let bar = ProgressBar::new(self.points);
        let crashes = Crashes::run(self.seeds, self.points, self.canary, |done| bar.inc(done));
        bar.finish_and_clear();
        self.format.print(&crashes, &crashes)?;
        Ok(Status::of(crashes.is_clean()))
    }
}
