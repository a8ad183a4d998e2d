use crate::args::{self, Criteria, Readers, StoreOptions};
use crate::interrupt;
use crate::output::Status;
use crate::progress::Meter;
use crate::report::Output;
use anyhow::{Result, ensure};
use cascade_sim::{Input, Suite};
use clap::Args;
use std::path::PathBuf;
use std::time::Duration;

/// Go on shrinking a saved failure, and save the result beside the others
#[derive(Args)]
#[command(after_help = "Example:
  cascade shrink cascade-out/failures/dangling-190994c7.jsonl --exec ./store

The trace is left as it is. Ctrl-C saves the shortest found so far.")]
pub(crate) struct Shrink {
    /// A trace that fails
    trace: PathBuf,
    /// The built-in subject that it fails on [default: cascade]
    #[arg(long, value_name = "NAME", value_parser = args::subject_names(&[]))]
    subject: Option<String>,
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    readers: Readers,
    /// The most time to spend on each cause of failure
    #[arg(long, alias = "duration", value_name = "TIME", default_value = "10m", value_parser = args::duration)]
    shrink_time: Duration,
    /// Copies of the store to try shorter traces on at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = args::jobs())]
    jobs: Option<usize>,
    #[command(flatten)]
    criteria: Criteria,
    #[command(flatten)]
    output: Output,
}

impl Shrink {
    pub(crate) fn run(self) -> Result<Status> {
        let (out, input) = (self.output.prepare()?, Input::read(&self.trace)?);
        let subject = self.subject.as_deref().unwrap_or("cascade");
        let target = self.criteria.apply(self.store.target(subject, self.readers.readers)?)?;
        let suite = Suite::new(target).jobs(self.jobs.unwrap_or(0)).shrink_time(self.shrink_time);
        let (mut suite, mut meter) = (suite.cancel_on(interrupt::flag()), Meter::new()?);
        let name = self.trace.to_string_lossy();
        suite.check(&name, &input, |progress| meter.show(progress))?;
        drop(meter);
        let outcome = suite.finish();
        ensure!(
            !outcome.passed(),
            "{name} does not fail on this subject, so there is nothing to shrink"
        );
        self.output.report(outcome, out.as_ref())
    }
}
