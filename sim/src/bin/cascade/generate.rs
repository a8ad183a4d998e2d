use crate::args;
use crate::output::{Status, to_stdout};
use anyhow::{Result, ensure};
use cascade_sim::{Shape, Workload};
use clap::Args;

/// Print a workload as a trace
#[derive(Args)]
#[command(
    after_help = "Example:\n  cascade generate --workload paper --seed 1 --ops 90000 > paper.jsonl"
)]
pub(crate) struct Generate {
    /// The workload family
    #[arg(long, value_name = "NAME", value_parser = args::workload())]
    workload: Workload,
    /// The seed
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The number of operations [default: drawn from the seed]
    #[arg(long, value_name = "N", value_parser = args::ops())]
    ops: Option<u64>,
    /// The share of writes that are edits (not for append-only and hammer)
    #[arg(long, value_name = "P", value_parser = args::edit_rate)]
    edit_rate: Option<f64>,
}

impl Generate {
    pub(crate) fn run(self) -> Result<Status> {
        let name = self.workload.name();
        let is_fixed = ["append-only", "hammer"].contains(&name);
        ensure!(self.edit_rate.is_none() || !is_fixed, "{name} takes no --edit-rate");
        let mut shape = Shape::default();
        (shape.ops, shape.edit_rate) = (self.ops, self.edit_rate);
        to_stdout(|stdout| self.workload.generate(self.seed, shape).write(stdout))?;
        Ok(Status::Clean)
    }
}
