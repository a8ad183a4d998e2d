use crate::args::{self, Required, with};
use crate::output::Status;
use crate::report::Output;
use crate::{source, values};
use anyhow::Result;
use cascade_oracle::{Features, Isolation};
use clap::Args;
use std::path::PathBuf;

/// Judge what several clients were told, from a recorded history and with no store
#[derive(Args)]
#[command(
    after_help = r#"A history is JSON Lines, in any order. A call with no `end` may or may not have happened:
  {"client":1,"start":10,"end":25,"request":{"op":"put","key":"6b","value":"76"},"reply":{}}
  {"client":2,"start":12,"request":{"op":"swap","key":"6b","expect":"76","value":"77"}}

Examples:
  cascade check history.jsonl --isolation snapshot
  cascade check cascade-out/failures/isolation-1f2e3d4c.history --out report"#
)]
pub(crate) struct Check {
    /// Recorded histories, gzipped or not, folders of them, or - for standard input
    #[arg(value_name = "HISTORY", required = true)]
    histories: Vec<PathBuf>,
    /// The level to hold transactions to [default: that of the history's `open`, or else
    /// serializable]
    #[arg(long, value_name = "LEVEL", value_parser = args::one_of(Isolation::ALL))]
    isolation: Option<Isolation>,
    /// Do not hold the store to these. Without `atomic`, each row of a list is judged as a `get`
    #[arg(long, value_name = "FEATURE,...", value_parser = values::features)]
    without: Vec<Features>,
    #[command(flatten)]
    required: Required,
    #[command(flatten)]
    output: Output,
}

impl Check {
    pub(crate) fn run(self) -> Result<Status> {
        let out = self.output.prepare()?;
        let check = cascade_sim::Check::new().without(self.without.into_iter().collect());
        let check = with(check, self.isolation, cascade_sim::Check::isolation);
        let mut outcome = check.run(&source::find_histories(&self.histories)?)?;
        self.required.of_outcome(&mut outcome);
        self.output.report(outcome, out.as_ref())
    }
}
