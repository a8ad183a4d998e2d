use crate::args::{self, Reach, Scope, Terms, with};
use crate::deliver::Output;
use crate::output::{Status, unless_closed};
use crate::{interrupt, verify};
use anyhow::{Context, Result, bail};
use cascade_oracle::{FaultKind, Persistence, serve};
use cascade_sim::{Campaign, CrashCanary, Crashes, Faults, Target};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args};
use indicatif::ProgressBar;
use std::io;

/// The flags that mean nothing to the disk tier's own campaign, or to the hunt for canaries.
const FOR_A_STORE: [&str; 14] = [
    "faults",
    "model",
    "spare_creation",
    "no_mount",
    "workload",
    "ops",
    "duration",
    "shard",
    "fail_fast",
    "without",
    "known",
    "out",
    "junit",
    "summary",
];

/// Cut the power under a store, or fail its file calls, and check what it recovers
#[derive(Args)]
#[command(
    group = ArgGroup::new("store").args(["exec", "subject"]),
    group = ArgGroup::new("process").args(["exec", "subject", "canaries"]),
    mut_args = |arg| match arg.get_id().as_str() {
        "timeout" | "shrink_time" => arg.requires("process"),
        flag if FOR_A_STORE.contains(&flag) => arg.requires("store"),
        _ => arg,
    },
    after_help = "With no store named, it crashes the disk tier on a simulated device.

Examples:
  cascade crash --exec ./store --duration 2m --out report
  cascade crash --exec ./store --model posix --faults power-loss,failed-sync
  cascade crash --exec ./store --faults kill    # needs no FUSE
  cascade crash --subject torn-tail-kept        # a planted slip, explained
  cascade crash
  cascade crash --canary --points 200           # must fail"
)]
pub(crate) struct Crash {
    #[command(flatten)]
    reach: Reach,
    /// Crash a small durable store of ours, with this slip planted in it
    #[arg(long, value_name = "NAME", value_parser = canary(), hide_possible_values = true)]
    subject: Option<CrashCanary>,
    /// The faults to try [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = one_of(FaultKind::ALL))]
    faults: Vec<FaultKind>,
    /// What a power cut may do to unsynced changes [default: ordered]
    #[arg(long, value_name = "NAME", value_parser = one_of(&[Persistence::Ordered, Persistence::Posix]))]
    model: Option<Persistence>,
    /// Strike only after the store is created, and take what that wrote as durable
    #[arg(long)]
    spare_creation: bool,
    /// Give the store an ordinary folder, and only kill it, as `--faults kill` does without FUSE
    #[arg(long, conflicts_with = "model")]
    no_mount: bool,
    #[command(flatten)]
    scope: Scope,
    #[command(flatten)]
    terms: Terms,
    /// Hunt each slip that --subject can plant, and fail if one survives
    #[arg(long, conflicts_with_all = ["store", "points", "canary"])]
    canaries: bool,
    /// For the disk tier: faults to inject, shared evenly among 200 seeds or those given
    /// [default: 10000]
    #[arg(long, value_name = "N", value_parser = args::count::<u64>(1..=1_000_000_000), conflicts_with = "store")]
    points: Option<u64>,
    /// For the disk tier: plant a bug, by acknowledging each commit before it is synced
    #[arg(long, conflicts_with = "store")]
    canary: bool,
    /// Answer the protocol as the store that --subject names
    #[arg(long, value_name = "NAME", value_parser = canary(), exclusive = true, hide = true)]
    serve: Option<CrashCanary>,
    #[command(flatten)]
    output: Output,
}

/// Reads one of `all` by the name that it displays as.
fn one_of<T: Copy + ToString + Send + Sync>(all: &'static [T]) -> impl TypedValueParser<Value = T> {
    let names = PossibleValuesParser::new(all.iter().map(T::to_string));
    names.try_map(|name| all.iter().copied().find(|one| one.to_string() == name).ok_or("unknown"))
}

fn canary() -> impl TypedValueParser<Value = CrashCanary> {
    let names = CrashCanary::all().map(|one| PossibleValue::new(one.name()).help(one.about()));
    let named = |name| CrashCanary::all().find(|one| one.name() == name).ok_or("unknown");
    PossibleValuesParser::new(names).try_map(named)
}

impl Crash {
    pub(crate) fn run(self) -> Result<Status> {
        if let Some(canary) = self.serve {
            unless_closed(serve(&mut *canary.build(), io::stdin().lock(), io::stdout().lock()))?;
            return Ok(Status::Clean);
        }
        if self.reach.exec.is_some() || self.subject.is_some() {
            return self.crash_store();
        }
        let threads = rayon::ThreadPoolBuilder::new().num_threads(self.scope.jobs.unwrap_or(0));
        threads.build()?.install(|| if self.canaries { self.hunt() } else { self.crash_tier() })
    }

    /// The store that `--exec` names, or else `canary` in a process of ours.
    fn target(&self, canary: Option<CrashCanary>) -> Result<Target> {
        let Some(canary) = canary else { return self.reach.target("", None) };
        let program = std::env::current_exe()?;
        let program = shlex::try_quote(program.to_str().context("our own path is not UTF-8")?)?;
        let exec = Some(format!("{program} crash --serve {}", canary.name()));
        Reach { exec, timeout: self.reach.timeout }.target("", None)
    }

    fn crash_store(&self) -> Result<Status> {
        let out = self.output.prepare()?;
        let mut faults = Faults::default();
        faults.kinds.retain(|kind| match self.faults.is_empty() {
            true => !self.no_mount || *kind == FaultKind::Kill,
            false => self.faults.contains(kind),
        });
        faults.unmounted = self.no_mount;
        (faults.model, faults.spare_creation) =
            (self.model.unwrap_or_default(), self.spare_creation);
        let target = self.terms.apply(self.target(self.subject)?)?.crashing(faults)?;
        let campaign = self.scope.campaign(target).require(self.terms.required.features());
        let campaign = with(campaign, self.reach.timeout, Campaign::timeout);
        self.output.deliver(&mut verify::conduct(&campaign)?, out.as_ref())
    }

    fn hunt(&self) -> Result<Status> {
        let hunt = CrashCanary::hunt(|canary, faults| {
            anyhow::Ok(self.scope.campaign(self.target(Some(canary))?.crashing(faults)?))
        })?;
        if interrupt::flag().load(std::sync::atomic::Ordering::Relaxed) {
            return Ok(Status::Interrupted);
        }
        self.output.format.conclude(Status::of(hunt.succeeded()), &hunt, &hunt)
    }

    fn crash_tier(&self) -> Result<Status> {
        let seeds = match self.scope.seeds.as_ref().map(|seeds| &seeds.0[..]) {
            None => 0..200,
            Some([seeds]) => seeds.clone(),
            Some(_) => bail!("the disk tier's campaign takes --seeds as N or A..B, not as a list"),
        };
        let points = self.points.unwrap_or(10_000);
        let bar = ProgressBar::new(points);
        let crashes = Crashes::run(seeds, points, self.canary, |done| bar.inc(done));
        bar.finish_and_clear();
        self.output.format.conclude(Status::of(crashes.is_clean()), &crashes, &crashes)
    }
}
