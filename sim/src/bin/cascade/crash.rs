use crate::args::{self, Criteria, Scope, StoreOptions, one_of, with};
use crate::output::{Status, unless_closed};
use crate::report::Output;
use crate::{interrupt, progress};
use anyhow::{Context, Result};
use cascade_oracle::{FaultKind, Persistence, serve_with_threads};
use cascade_sim::{Campaign, CrashCanary, Faults, Target};
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use std::io;

/// The flags that do not apply to `--canaries`.
#[rustfmt::skip]
const FOR_ONE_STORE: [&str; 19] = [
    "exec", "subject", "canary", "points", "faults", "model", "spare_creation", "no_mount", "workload", "ops",
    "duration", "shard", "fail_fast", "without", "known", "out", "junit", "summary", "isolation",
];
/// The default number of crash points for the disk tier, when there is no `--duration`.
const POINTS: u64 = 10_000;

/// Cut the power under a store, or fail its file calls, and check what it recovers
#[derive(Args)]
#[command(after_help = "With no store named, it crashes the disk tier on a simulated device.

Examples:
  cascade crash --exec ./store --duration 2m --out report
  cascade crash --exec ./store --model posix --faults power-loss,failed-sync
  cascade crash --exec ./store --require durable,failed-write,points=2000
  cascade crash --exec ./store --faults damage  # flips bits that were synced
  cascade crash --exec ./store --faults kill    # needs no FUSE
  cascade crash --subject torn-tail-kept        # a planted bug, explained
  cascade crash
  cascade crash --canary --points 200           # must fail")]
pub(crate) struct Crash {
    #[command(flatten)]
    store: StoreOptions,
    /// Crash a small built-in durable store, with this bug planted in it
    #[arg(long, value_name = "NAME", value_parser = canary(), hide_possible_values = true)]
    subject: Option<CrashCanary>,
    /// The faults to try [default: all, but damage only if the store declares `checksums`, and for
    /// the disk tier not kill]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = one_of(&Vec::from_iter(FaultKind::known())))]
    faults: Vec<FaultKind>,
    /// What a power cut may do to unsynced changes [default: ordered, but posix for the disk tier]
    #[arg(long, value_name = "NAME", value_parser = one_of(&[Persistence::Ordered, Persistence::Posix]))]
    model: Option<Persistence>,
    /// Inject faults only after the store is created, and treat what its creation wrote as durable
    #[arg(long)]
    spare_creation: bool,
    /// Give the store an ordinary folder, and only kill it, as `--faults kill` does without FUSE
    #[arg(long, conflicts_with = "model")]
    no_mount: bool,
    #[command(flatten)]
    scope: Scope,
    #[command(flatten)]
    criteria: Criteria,
    /// Hunt each bug that --subject can plant, and fail if one survives
    #[arg(long, conflicts_with_all = FOR_ONE_STORE)]
    canaries: bool,
    /// Crash it exactly N times, spread evenly over 200 seeds or those given [default: 10000 for
    /// the disk tier]
    #[arg(long, value_name = "N", value_parser = args::count::<u64>(1..=1_000_000_000))]
    points: Option<u64>,
    /// For the disk tier: plant a bug, by acknowledging each commit before it is synced
    #[arg(long, conflicts_with_all = ["exec", "subject"])]
    canary: bool,
    /// Answer the protocol as the store that --subject names
    #[arg(long, value_name = "NAME", value_parser = canary(), exclusive = true, hide = true)]
    serve: Option<CrashCanary>,
    #[command(flatten)]
    output: Output,
}

fn canary() -> impl TypedValueParser<Value = CrashCanary> {
    let names = CrashCanary::all().map(|one| PossibleValue::new(one.name()).help(one.about()));
    let named = |name| CrashCanary::all().find(|one| one.name() == name).ok_or("unknown");
    PossibleValuesParser::new(names).try_map(named)
}

impl Crash {
    pub(crate) fn run(self) -> Result<Status> {
        if let Some(canary) = self.serve {
            unless_closed(serve_with_threads(
                &mut *canary.build(),
                io::stdin().lock(),
                io::stdout(),
            ))?;
            return Ok(Status::Clean);
        }
        if !self.canaries {
            return self.crash();
        }
        // Campaigns take their number of threads from the pool that they are run in.
        let threads = rayon::ThreadPoolBuilder::new().num_threads(self.scope.jobs.unwrap_or(0));
        threads.build()?.install(|| self.hunt())
    }

    /// `canary`, served by a child process; or else the store of `--exec`; or else the disk tier.
    fn target(&self, canary: Option<CrashCanary>) -> Result<Target> {
        let tier = if self.canary { "canary:late-sync" } else { "disk" };
        let Some(canary) = canary else { return self.store.target(tier, None) };
        let program = std::env::current_exe()?;
        let program = shlex::try_quote(program.to_str().context("our own path is not UTF-8")?)?;
        let line = format!("{program} crash --serve {}", canary.name());
        args::command_target(&line, self.store.timeout)
    }

    fn crash(&self) -> Result<Status> {
        let out = self.output.prepare()?;
        let is_tier = self.store.exec.is_empty() && self.subject.is_none();
        let mut faults = if is_tier { Faults::of_disk_tier() } else { Faults::default() };
        if !self.faults.is_empty() {
            faults.kinds = FaultKind::known().filter(|kind| self.faults.contains(kind)).collect();
            faults.is_chosen = true;
        } else if self.no_mount {
            faults.kinds = vec![FaultKind::Kill];
        }
        faults.model = self.model.unwrap_or(faults.model);
        (faults.unmounted, faults.spare_creation) = (self.no_mount, self.spare_creation);
        let points = self.points.or((is_tier && self.scope.duration.is_none()).then_some(POINTS));
        let target = self.criteria.apply(self.target(self.subject)?)?.crashing(faults)?;
        let campaign = self.criteria.required.of_campaign(self.scope.campaign(target));
        let campaign = with(campaign, points, Campaign::points);
        let campaign = with(campaign, self.store.timeout, Campaign::timeout);
        self.output.report(progress::run(&campaign)?, out.as_ref())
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
}
