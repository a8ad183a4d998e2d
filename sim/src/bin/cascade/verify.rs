use crate::args::{self, Criteria, Readers, Scope, StoreOptions, with};
use crate::output::Status;
use crate::progress;
use crate::report::Output;
use anyhow::Result;
use cascade_sim::{Campaign, Target};
use clap::Args;

/// Run seeded workloads on all cores and check every answer
#[derive(Args)]
#[command(after_help = "Examples:
  cascade verify
  cascade verify --subject naive-tier --seeds 10
  cascade verify --exec 'python3 store.py' --duration 20s --out report
  cascade verify --exec ./store --require snapshot,range --junit cascade.xml
  cascade verify --exec ./store --upgrade-from ./store-1.0
  cascade verify --exec ./store --without seek --known 'panic: out of bounds'")]
pub(crate) struct Verify {
    /// The built-in subject to test [default: every form of the Cascade Log]
    #[arg(long, value_name = "NAME", value_parser = args::subject_names(&[]))]
    subject: Option<String>,
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    readers: Readers,
    #[command(flatten)]
    scope: Scope,
    #[command(flatten)]
    criteria: Criteria,
    #[command(flatten)]
    output: Output,
}

impl Verify {
    pub(crate) fn run(self) -> Result<Status> {
        let out = self.output.prepare()?;
        let target = match (self.subject.as_deref(), self.store.exec.first(), self.readers.readers)
        {
            (None, None, None) => Target::every_form(),
            (subject, _, readers) => self.store.target(subject.unwrap_or("cascade"), readers)?,
        };
        let campaign = self.scope.campaign(self.criteria.apply(target)?).profile(out.is_some());
        let campaign = self.criteria.required.of_campaign(campaign);
        let campaign = with(campaign, self.store.timeout, Campaign::timeout);
        self.output.report(progress::run(&campaign)?, out.as_ref())
    }
}
