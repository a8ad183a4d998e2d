//! Arguments that several subcommands take.

use crate::interrupt;
use crate::values::{self, Requirements, Seeds, Workloads};
pub(crate) use crate::values::{count, duration};
use anyhow::{Result, ensure};
use cascade_oracle::{Canary, Design, FaultKind, Features, Form, Isolation};
use cascade_sim::{Campaign, Outcome, Shard, Target, Workload};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, Args};
use std::time::Duration;

/// Each built-in subject's name and description: the designs, then the log's other forms.
pub(crate) fn subjects() -> impl Iterator<Item = (&'static str, &'static str)> {
    let forms = Form::all().iter().filter(|form| Design::named(form.name()).is_none());
    let forms = forms.map(|form| (form.name(), form.about()));
    Design::all().iter().map(|design| (design.name(), design.about())).chain(forms)
}

pub(crate) fn canaries() -> impl Iterator<Item = &'static Canary> {
    Canary::all()
        .iter()
        .chain(Canary::keyed())
        .chain(Canary::of_size())
        .chain(Canary::for_clients())
}

/// Every workload family: those for handles, for keys, and for several clients.
pub(crate) fn workloads() -> impl Iterator<Item = &'static Workload> {
    Workload::all().iter().chain(Workload::keyed()).chain(Workload::for_clients())
}

/// Subjects by name, so that help lists them, shells complete them and a typo gets a suggestion.
pub(crate) fn subject_names(extra: &[&'static str]) -> PossibleValuesParser {
    let subjects = subjects().map(|(name, _)| name).chain(extra.iter().copied());
    let unlisted = ["half-fold", "late-sync", "healthy", Canary::healthy_keys().name()];
    let canaries = canaries()
        .map(Canary::name)
        .chain(unlisted)
        .chain(Canary::healthy_for_clients().map(|one| one.name()));
    // Canaries would crowd the help, so they are hidden unless an argument names one. They must be
    // shown then, since clap suggests only names that are shown.
    let wanted = std::env::args_os().any(|word| word.to_string_lossy().contains("canary:"));
    (subjects.map(PossibleValue::new))
        .chain(canaries.map(|name| PossibleValue::new(format!("canary:{name}")).hide(!wanted)))
        .into()
}

/// Reads one of `all` by the name that it displays as.
pub(crate) fn one_of<T: Copy + ToString + Send + Sync + 'static>(
    all: &[T],
) -> impl TypedValueParser<Value = T> + use<T> {
    let all = all.to_vec();
    let names = PossibleValuesParser::new(all.iter().map(T::to_string));
    names.try_map(move |name| {
        all.iter().copied().find(|one| one.to_string() == name).ok_or("unknown")
    })
}

pub(crate) fn ops() -> impl Fn(&str) -> Result<u64, String> + Clone {
    count(1..=10_000_000)
}

pub(crate) fn jobs() -> impl Fn(&str) -> Result<usize, String> + Clone {
    count(1..=1024)
}

/// How to run the store under test. Each subcommand has its own `--subject` beside these.
#[derive(Args)]
pub(crate) struct StoreOptions {
    /// Test a shell command that speaks the protocol on its standard input and output
    #[arg(long, value_name = "CMD", conflicts_with = "subject", action = ArgAction::Set)]
    pub(crate) exec: Vec<String>,
    /// Start each history on this command, an earlier version, whose files --exec then takes up
    #[arg(long, value_name = "OLD_CMD", requires = "exec")]
    upgrade_from: Option<String>,
    /// How long the subject may take over a reply [default: 10s with --exec, else 60s]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(crate) timeout: Option<Duration>,
}

/// The store that the shell command `line` runs.
pub(crate) fn command_target(line: &str, timeout: Option<Duration>) -> Result<Target> {
    Ok(Target::command(line, timeout.unwrap_or(Duration::from_secs(10)), interrupt::flag())?)
}

impl StoreOptions {
    pub(crate) fn command(&self, line: &str) -> Result<Target> {
        let target = command_target(line, self.timeout)?;
        match &self.upgrade_from {
            Some(old) => Ok(target.upgrading_from(&command_target(old, self.timeout)?)?),
            None => Ok(target),
        }
    }

    pub(crate) fn target(&self, subject: &str, readers: Option<usize>) -> Result<Target> {
        self.exec.first().map_or_else(|| built_in(subject, readers), |line| self.command(line))
    }
}

#[derive(Args)]
pub(crate) struct Readers {
    /// Check from this many reader threads while another writes
    #[arg(long, value_name = "N", value_parser = count::<usize>(1..=64), conflicts_with = "exec")]
    pub(crate) readers: Option<usize>,
}

impl Readers {
    /// The built-in `subject`, with these readers.
    pub(crate) fn of(&self, subject: &str) -> Result<Target> {
        built_in(subject, self.readers)
    }
}

fn built_in(subject: &str, readers: Option<usize>) -> Result<Target> {
    Ok(readers.map_or_else(|| Target::built_in(subject), |some| Target::threaded(subject, some))?)
}

#[derive(Args)]
pub(crate) struct Required {
    /// Fail unless these were checked: features, faults, or at least N crash points as points=N
    #[arg(long, value_name = "NAME,...", value_parser = values::requirements)]
    require: Vec<Requirements>,
}

impl Required {
    pub(crate) fn is_empty(&self) -> bool {
        self.require.is_empty()
    }

    pub(crate) fn features(&self) -> Features {
        self.require.iter().map(|list| list.features).collect()
    }

    fn crashes(&self) -> (Vec<FaultKind>, u64) {
        let is_named =
            |fault: &FaultKind| self.require.iter().any(|list| list.faults.contains(fault));
        let points = self.require.iter().map(|list| list.points).max();
        (FaultKind::known().filter(is_named).collect(), points.unwrap_or(0))
    }

    pub(crate) fn of_campaign(&self, campaign: Campaign) -> Campaign {
        let (faults, points) = self.crashes();
        campaign.require(self.features()).require_crashes(&faults, points)
    }

    pub(crate) fn of_outcome(&self, outcome: &mut Outcome) {
        let (faults, points) = self.crashes();
        outcome.require(self.features());
        outcome.require_crashes(&faults, points);
    }
}

/// The features that a pass must cover, those to leave out, and the failures to ignore.
#[derive(Args)]
pub(crate) struct Criteria {
    #[command(flatten)]
    pub(crate) required: Required,
    /// Hold several clients' transactions to this level, and not to the store's own
    #[arg(long, value_name = "LEVEL", value_parser = one_of(Isolation::ALL))]
    isolation: Option<Isolation>,
    /// Treat the store as if it did not declare these features
    #[arg(long, value_name = "FEATURE,...", value_parser = values::features)]
    without: Vec<Features>,
    /// Ignore failures like this, as in 'stale get', 'panic: out of bounds' or 'lost
    /// fault=failed-sync file=log'. Each failure prints its own. May be repeated
    #[arg(long, value_name = "PATTERN")]
    known: Vec<String>,
}

impl Criteria {
    pub(crate) fn apply(&self, target: Target) -> Result<Target> {
        let without: Features = self.without.iter().copied().collect();
        ensure!(!without.contains(Features::KEYS), "a store cannot be checked --without keys");
        let both = (without & self.required.features()).names().join(", ");
        ensure!(both.is_empty(), "--require and --without both name {both}");
        let target = with(target.without(without), self.isolation, Target::isolation);
        Ok(self.known.iter().try_fold(target, |all, one| all.known(one))?)
    }
}

/// Which workloads a campaign runs, and with what.
#[derive(Args)]
pub(crate) struct Scope {
    /// Seeds 0..N, A..B without B, or a list such as 1,2,7, each run with every workload
    #[arg(long, value_name = "N|A..B|LIST", value_parser = values::seed_list)]
    pub(crate) seeds: Option<Seeds>,
    /// Run only these workloads, which `cascade list` describes
    #[arg(long, value_name = "NAME,...", value_parser = values::workloads)]
    pub(crate) workload: Vec<Workloads>,
    /// Operations in each workload, such as 500 or 10k [default: drawn from the seed]
    #[arg(long, value_name = "N", value_parser = ops())]
    pub(crate) ops: Option<u64>,
    /// Go on until this much time is up
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(crate) duration: Option<Duration>,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = jobs())]
    pub(crate) jobs: Option<usize>,
    /// Run only share I of N, counted from 0, for `cascade merge` to join
    #[arg(long, value_name = "I/N")]
    pub(crate) shard: Option<Shard>,
    /// Stop at the first failing workload
    #[arg(long)]
    pub(crate) fail_fast: bool,
    /// The most time to spend shrinking each cause of failure [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(crate) shrink_time: Option<Duration>,
}

/// Applies a builder method if there is a value for it.
pub(crate) fn with<B, T>(builder: B, value: Option<T>, set: fn(B, T) -> B) -> B {
    value.into_iter().fold(builder, set)
}

impl Scope {
    pub(crate) fn campaign(&self, target: Target) -> Campaign {
        let mut campaign = Campaign::new(target)
            .jobs(self.jobs.unwrap_or(0))
            .shard(self.shard.unwrap_or_default())
            .fail_fast(self.fail_fast)
            .cancel_on(interrupt::flag());
        // In the built-in order and once each, so that the order typed changes nothing.
        let named = || self.workload.iter().flat_map(|list| &list.0).map(Workload::name);
        let is_named = |one: &Workload| named().any(|name| name == one.name());
        let chosen: Vec<_> = workloads().copied().filter(is_named).collect();
        campaign = with(campaign, (!chosen.is_empty()).then_some(&*chosen), Campaign::workloads);
        campaign = with(campaign, self.seeds.as_ref().map(|all| &*all.0), Campaign::seed_ranges);
        campaign = with(campaign, self.ops, Campaign::ops);
        campaign = with(campaign, self.duration, Campaign::duration);
        with(campaign, self.shrink_time, Campaign::shrink_time)
    }
}
