use crate::args::{self, Reach, Readers};
use crate::interrupt;
use crate::output::{Output, Status};
use anyhow::Result;
use cascade_sim::{Campaign, Shard, Workload};
use clap::Args;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};
use std::ops::Range;
use std::time::Duration;

/// Run seeded workloads on all cores and check every answer
#[derive(Args)]
#[command(after_help = "Examples:
  cascade verify
  cascade verify --subject naive-tier --seeds 10
  cascade verify --exec 'python3 store.py' --duration 20s --out report")]
pub(crate) struct Verify {
    /// The built-in subject to test
    #[arg(long, value_name = "NAME", default_value = "cascade", value_parser = args::subject_names(&[]))]
    subject: String,
    #[command(flatten)]
    reach: Reach,
    #[command(flatten)]
    readers: Readers,
    /// Seeds 0..N, or A..B without B, each run with every workload [default: 448]
    #[arg(long, value_name = "N|A..B", value_parser = args::seeds)]
    seeds: Option<Range<u64>>,
    /// Run only these workloads
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = args::workload())]
    workload: Vec<Workload>,
    /// Operations in each workload [default: drawn from the seed]
    #[arg(long, value_name = "N", value_parser = args::ops())]
    ops: Option<u64>,
    /// Go on until this much time is up
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    duration: Option<Duration>,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = args::jobs())]
    jobs: Option<usize>,
    /// Run only share I of N, counted from 0, for `cascade merge` to join
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Stop at the first failing workload
    #[arg(long)]
    fail_fast: bool,
    /// The most time to spend shrinking each kind of failure [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    shrink_time: Option<Duration>,
    #[command(flatten)]
    output: Output,
}

/// Applies a builder method if there is a value for it.
fn with<T>(campaign: Campaign, value: Option<T>, set: fn(Campaign, T) -> Campaign) -> Campaign {
    value.into_iter().fold(campaign, set)
}

impl Verify {
    pub(crate) fn run(self) -> Result<Status> {
        let out = self.output.prepare()?;
        let is_chosen = |one: &&Workload| {
            self.workload.is_empty() || self.workload.iter().any(|w| w.name() == one.name())
        };
        let mut campaign = Campaign::new(self.reach.target(&self.subject, self.readers.readers)?)
            .workloads(&Workload::all().iter().filter(is_chosen).copied().collect::<Vec<_>>())
            .jobs(self.jobs.unwrap_or(0))
            .shard(self.shard.unwrap_or_default())
            .fail_fast(self.fail_fast)
            .profile(out.is_some())
            .cancel_on(interrupt::flag());
        campaign = with(campaign, self.seeds, Campaign::seeds);
        campaign = with(campaign, self.ops, Campaign::ops);
        campaign = with(campaign, self.duration, Campaign::duration);
        campaign = with(campaign, self.reach.timeout, Campaign::timeout);
        campaign = with(campaign, self.shrink_time, Campaign::shrink_time);

        let bar = ProgressBar::new(1000)
            .with_style(ProgressStyle::with_template("{bar:30} {percent:>3}%  {wide_msg}")?);
        let outcome = campaign.run_with(|progress| {
            let [workloads, operations, failed] =
                [progress.tally.workloads, progress.tally.operations, progress.tally.failed]
                    .map(HumanCount);
            bar.set_position((progress.done * 1000.0) as u64);
            bar.set_message(format!("{workloads} runs, {operations} operations, {failed} failed"));
        });
        bar.finish_and_clear();
        self.output.deliver(&mut outcome?, out.as_ref())
    }
}
