use crate::output::{Status, print_trace};
use crate::{args, values};
use anyhow::{Result, ensure};
use cascade_sim::{Shape, Workload};
use clap::Args;

/// Print a workload as a trace
#[derive(Args)]
#[command(after_help = "Example:
  cascade generate --workload paper --seed 1 --ops 90000 > paper.jsonl")]
pub(crate) struct Generate {
    /// The workload family, which `cascade list` describes
    #[arg(long, value_name = "NAME", value_parser = values::workload)]
    workload: Workload,
    /// The seed
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = args::count::<u64>(0..=u64::MAX))]
    seed: u64,
    /// The number of operations [default: drawn from the seed]
    #[arg(long, value_name = "N", value_parser = args::ops())]
    ops: Option<u64>,
    /// The share of writes that are edits, as 0.1 or 10% (not for append-only, hammer or keys)
    #[arg(long, value_name = "P", value_parser = values::edit_rate)]
    edit_rate: Option<f64>,
}

impl Generate {
    pub(crate) fn run(self) -> Result<Status> {
        let name = self.workload.name();
        let is_fixed = ["append-only", "hammer"].contains(&name) || self.workload.is_keyed();
        ensure!(self.edit_rate.is_none() || !is_fixed, "{name} takes no --edit-rate");
        let mut shape = Shape::default();
        (shape.ops, shape.edit_rate) = (self.ops, self.edit_rate);
        print_trace(&[self.workload.generate(self.seed, shape)])?;
        Ok(Status::Clean)
    }
}
