use crate::args;
use crate::output::{Format, Status};
use anyhow::Result;
use cascade_sim::Hunt;
use clap::Args;

/// Hunt each planted bug, and fail if one survives
#[derive(Args)]
#[command(after_help = "Examples:
  cascade canaries
  cascade verify --subject canary:sunken-piece    # one of them, explained")]
pub(crate) struct Canaries {
    /// The most seeds to spend on each [default: those of the default campaign]
    #[arg(long, value_name = "N", value_parser = args::count::<u64>(1..=u64::MAX))]
    seeds: Option<u64>,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = args::jobs())]
    jobs: Option<usize>,
    #[command(flatten)]
    format: Format,
}

impl Canaries {
    pub(crate) fn run(self) -> Result<Status> {
        // Campaigns take their number of threads from the pool that they are run in.
        let threads =
            rayon::ThreadPoolBuilder::new().num_threads(self.jobs.unwrap_or(0)).build()?;
        let hunt = threads.install(|| Hunt::run(self.seeds))?;
        self.format.conclude(Status::of(hunt.succeeded()), &hunt, &hunt)
    }
}
