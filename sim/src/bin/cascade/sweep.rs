use crate::lineup::Lineup;
use crate::output::{self, Format, Status};
use crate::values::{self, EditRates, Size, Sizes};
use crate::{args, interrupt, swept_workloads};
use anyhow::Result;
use cascade_oracle::Settings;
use cascade_reports::OutDir;
use cascade_sim::{Shard, Swept};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

const SUBJECTS: [&str; 7] =
    ["cascade", "cascade-paper", "treap", "hash-spine", "flat", "naive-tier", "forward-tier"];

/// Measure anomalies and index size over edit rates, capacities, block sizes and workloads
#[derive(Args)]
#[command(after_help = "Examples:
  cascade sweep
  cascade sweep --edit-rates 0,0.5,0.9 --seeds 20 --capacity 1024 --block 256
  cascade sweep --capacities 32,256,2048 --blocks 16,64 --workload paper,zipf,keystrokes.json.gz
  cascade sweep --subject cascade --exec ./a --name a --exec ./b --name b --lossy b --steps 4000

Any finding fails the sweep, except the wrong answers of naive-tier, forward-tier and --lossy subjects.")]
pub(crate) struct Sweep {
    /// The shares of writes that are edits: 0.1, 10%, or a range with both ends, A..B[:STEP]
    #[arg(long, value_name = "P,...", default_value = "0.1..0.5", value_parser = values::edit_rates)]
    edit_rates: Vec<EditRates>,
    /// Seeds 0..N, or A..B without B, each run at every edit rate
    #[arg(long, value_name = "N|A..B", default_value = "5", value_parser = values::seeds)]
    seeds: Range<u64>,
    /// Built-in subjects [default: all but disk and persistent-map; none with --exec]
    #[arg(long, alias = "subjects", value_name = "NAME,...", value_delimiter = ',', value_parser = args::subject_names(&[]))]
    subject: Vec<String>,
    /// Also sweep a shell command that speaks the protocol on its standard input and output. May be
    /// repeated
    #[arg(long, value_name = "CMD")]
    exec: Vec<String>,
    #[command(flatten)]
    lineup: Lineup,
    /// How long a command may take over a reply [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = args::duration, requires = "exec")]
    timeout: Option<Duration>,
    /// Writes in each trial; five accesses follow for every four
    #[arg(long, alias = "ops", value_name = "N", default_value_t = 40_000, value_parser = args::count::<u64>(0..=u64::MAX))]
    steps: u64,
    /// The most records that are hot at once
    #[arg(long, value_name = "C", default_value = Settings::default().capacity.to_string(), value_parser = values::size("--capacity", "--capacities"))]
    capacity: Size,
    /// Run each of these capacities
    #[arg(long, value_name = "C,...", conflicts_with = "capacity", value_parser = values::sizes)]
    capacities: Vec<Sizes>,
    /// The number of demotions that triggers a fold
    #[arg(long, value_name = "B", default_value = Settings::default().block.to_string(), value_parser = values::size("--block", "--blocks"))]
    block: Size,
    /// Run each of these block sizes
    #[arg(long, value_name = "B,...", conflicts_with = "block", value_parser = values::sizes)]
    blocks: Vec<Sizes>,
    /// Workloads of handles that `cascade list` names, or paths of recorded histories [default: paper]
    #[arg(long, alias = "workloads", value_name = "NAME,...")]
    workload: Vec<String>,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = args::jobs())]
    jobs: Option<usize>,
    /// Run only share I of N, counted from 0, for `cascade merge` to join
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// The most time to spend shrinking each kind of failure
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = args::duration)]
    shrink_time: Duration,
    /// Write the report (index.html), its data and the result file here
    #[arg(long, value_name = "DIR", default_value = "cascade-out/sweep")]
    out: PathBuf,
    #[command(flatten)]
    format: Format,
}

impl Sweep {
    pub(crate) fn run(self) -> Result<Status> {
        let out = output::folder(&self.out)?;
        let mut built_in: Vec<&str> = self.subject.iter().map(String::as_str).collect();
        if built_in.is_empty() && self.exec.is_empty() {
            built_in.extend(SUBJECTS);
        }
        let start = |line: &str| args::command_target(line, self.timeout);
        let sweep = cascade_sim::Sweep::new(self.lineup.targets(&self.exec, start, &built_in)?);
        let sweep = swept_workloads::add(sweep, &self.workload)?
            .edit_rates(&self.edit_rates.iter().flat_map(|list| list.0.clone()).collect::<Vec<_>>())
            .seeds(self.seeds)
            .steps(self.steps)
            .capacities(&sizes(&self.capacity, &self.capacities))
            .blocks(&sizes(&self.block, &self.blocks))
            .jobs(self.jobs.unwrap_or(0))
            .shard(self.shard.unwrap_or_default())
            .shrink_time(self.shrink_time)
            .cancel_on(interrupt::flag());
        let style = ProgressStyle::with_template("{bar:30} {percent:>3}%")?;
        let bar = ProgressBar::new(1000).with_style(style);
        let swept = sweep.run(|done| bar.set_position((done * 1000.0) as u64));
        bar.finish_and_clear();
        report(swept?, Some(&out), &self.format)
    }
}

/// The sizes in `lists`, or if there are none the `only` one.
fn sizes(Size(only, warning): &Size, lists: &[Sizes]) -> Vec<u64> {
    warning.iter().for_each(|warning| output::note(format_args!("warning: {warning}")));
    if lists.is_empty() {
        vec![*only]
    } else {
        lists.iter().flat_map(|list| list.0.clone()).collect()
    }
}

/// Saves and prints a result. It is printed even if it cannot be saved.
pub(crate) fn report(mut swept: Swept, out: Option<&OutDir>, format: &Format) -> Result<Status> {
    let saved = match out {
        Some(out) => swept.write(out).map(|page| output::announce(&page)).map_err(Into::into),
        None if swept.is_clean() => Ok(()),
        None => output::trace_folder().and_then(|folder| Ok(swept.save_traces(&folder)?)),
    };
    let status = Status::of_verdict(swept.is_clean(), !swept.is_complete(), swept.passed());
    format.conclude(status, swept.to_json(), &swept)?;
    saved.map(|()| status)
}
