use crate::output::{Format, Status};
use anyhow::Result;
use cascade_sim::Hunt;
use clap::Args;

/// Hunt each planted bug, and fail if one survives
#[derive(Args)]
#[command(
    after_help = "Examples:\n  cascade canaries\n  cascade verify --subject canary:sunken-piece    # one of them, explained"
)]
pub(crate) struct Canaries {
    /// The most seeds to spend on each [default: those of the default campaign]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    seeds: Option<u64>,
    #[command(flatten)]
    format: Format,
}

impl Canaries {
    pub(crate) fn run(self) -> Result<Status> {
        let hunt = Hunt::run(self.seeds)?;
        self.format.print(&hunt, &hunt)?;
        Ok(Status::of(hunt.succeeded()))
    }
}
