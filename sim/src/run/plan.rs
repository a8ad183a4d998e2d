//! What a campaign is to run. Shards belong together only if their plans are equal.

use super::memory::{BYTES_PER_OP, Budget};
use super::options::Options;
use super::target::Target;
use crate::Error;
use crate::crash::disk_tier;
use crate::crash::generate::Faults;
use crate::generate::shape::Shape;
use crate::generate::upgrade;
use crate::generate::workload::Workload;
use crate::print::grouped;
use cascade_oracle::{FaultKind, Features, History, Isolation, Limits};
use serde::{Deserialize, Serialize};
use std::ops::Range;

pub(crate) const DEFAULT_SEEDS: u64 = 448;
/// For workloads that start processes: dozens in a crash campaign, and two for an upgrade.
const DEFAULT_SLOW_SEEDS: u64 = 16;
/// Those that a given number of crash points is shared among.
const SEEDS_FOR_POINTS: u64 = 200;
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// Of this package: another may draw other workloads from the same seeds.
    pub(crate) version: String,
    pub(crate) subject: String,
    /// The command of the earlier version that each history starts on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) upgrade_from: Option<String>,
    /// The subject's forms, if the workloads are shared among several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) forms: Vec<String>,
    /// What the subject declared when it was first opened, which workloads are drawn within.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) features: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) limits: Option<Limits>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) without: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) known: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) required: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) faults: Option<Faults>,
    /// The level that the store is held to in place of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) isolation: Option<Isolation>,
    pub(crate) workloads: Vec<String>,
    pub(crate) first_seed: u64,
    /// One past the last, or `None` to go on until the time is up.
    pub(crate) end_seed: Option<u64>,
    /// The ranges of seeds, if there are gaps between the first and the last.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) seed_ranges: Vec<Range<u64>>,
    pub(crate) ops: Option<u64>,
    /// The number of crash points, if that is what decides the number of histories.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) points: Option<u64>,
    pub(crate) seconds: Option<f64>,
    /// Whether its crashes count the promises that they test, as early result files do not.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) counts_promises: bool,
    /// Whether its workloads are files of recorded calls, with no store.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) recorded: bool,
    /// Whether this is the default campaign, which must reach every named situation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    gated: Option<bool>,
}

impl Plan {
    pub(crate) fn new(target: &Target, workloads: Vec<String>) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            subject: target.name().into(),
            upgrade_from: target.earlier().map(String::from),
            without: target.without.names(),
            known: target.known.iter().map(ToString::to_string).collect(),
            faults: target.faults.clone(),
            isolation: target.isolation,
            workloads,
            ..Self::default()
        }
    }

    /// For histories that are judged with no store.
    pub(crate) fn of_recorded(
        subject: &str,
        workloads: Vec<String>,
        isolation: Option<Isolation>,
        without: Features,
    ) -> Self {
        let (version, subject, without) =
            (env!("CARGO_PKG_VERSION").into(), subject.into(), without.names());
        Self { version, subject, workloads, isolation, without, recorded: true, ..Self::default() }
    }

    /// Opens the subject once, to learn which workloads suit it.
    pub(crate) fn of(options: &Options) -> Result<Self, Error> {
        let (target, forms) = (&options.target, options.target.forms());
        let terms = if forms.is_empty() { target.terms(options.timeout) } else { None };
        let has_keys = terms.is_some_and(|(features, _)| features.contains(Features::KEYS));
        let features = terms.map_or(Features::empty(), |(features, _)| features);
        let all = Workload::all().iter().chain(Workload::keyed()).chain(Workload::for_clients());
        let suitable =
            Vec::from_iter(all.clone().filter(|one| one.suits(features)).map(Workload::name));
        let chosen = options.workloads.as_ref().map(|all| all.iter().map(Workload::name).collect());
        let chosen: Vec<&str> = chosen.unwrap_or_else(|| {
            let needs_one_client = target.faults.as_ref().is_some_and(Faults::only_damages);
            // A history with crashes is short, and leaves no room for a size.
            let of_size = options.of_size.or(target.faults.as_ref().map(|_| false));
            let is_wanted = |one: &Workload| {
                of_size.is_none_or(|wanted| one.is_of_size() == wanted)
                    && !(needs_one_client && one.has_clients())
            };
            all.filter(|one| one.suits(features) && is_wanted(one)).map(Workload::name).collect()
        });
        // A subject that did not open will fail whatever it is sent.
        let opened = terms.is_some() || !forms.is_empty();
        if let Some(odd) = chosen.iter().find(|name| opened && !suitable.contains(name)) {
            let (has, suitable) = (if has_keys { "keys" } else { "handles" }, suitable.join(", "));
            let why = match Workload::named(odd).is_some_and(|odd| odd.is_keyed() && has_keys) {
                true => format!("does not declare the features that the workload {odd} is for"),
                false => format!("has {has}, which the workload {odd} does not use"),
            };
            return Err(Error::new(format_args!("the subject {why}; try {suitable}")));
        }
        if target.isolation.is_some()
            && opened
            && !features.contains(Features::CLIENTS | Features::TRANSACTION)
        {
            return Err(Error::new(
                "to be held to a level, the store must declare `clients` and `transaction`",
            ));
        }

        let is_slow = target.faults.is_some() || target.earlier().is_some();
        let usual = if is_slow { DEFAULT_SLOW_SEEDS } else { DEFAULT_SEEDS };
        let default = forms.iter().map(|(_, seeds)| seeds.end).max().unwrap_or(usual);
        let points = options.points.filter(|_| target.faults.is_some());
        let ranges = options.seeds.as_deref().map(joined);
        let (first_seed, end_seed) = match (ranges.as_deref(), options.duration) {
            (Some([]), _) => (0, Some(0)),
            (Some(all @ [first, ..]), _) => (first.start, all.last().map(|last| last.end)),
            (None, _) if points.is_some() => (0, Some(SEEDS_FOR_POINTS)),
            (None, Some(_)) => (0, None),
            (None, None) => (0, Some(default)),
        };
        if chosen.is_empty() || end_seed == Some(first_seed) || points == Some(0) {
            return Err(Error::new("a campaign needs at least one workload and one seed"));
        }
        let is_left_out = |fault: &FaultKind| {
            let is_tried =
                target.faults.as_ref().is_some_and(|faults| faults.kinds.contains(fault));
            !is_tried && options.required.contains(&fault.to_string())
        };
        if let Some(fault) = FaultKind::known().find(is_left_out) {
            return Err(Error::new(format_args!(
                "{fault} is required, but is not among the faults to try"
            )));
        }
        let gated = !is_slow
            && suitable.iter().all(|name| chosen.contains(name))
            && (options.ops, options.duration) == (None, None)
            && (ranges.as_ref())
                .is_none_or(|all| forms.is_empty() && *all == [0..DEFAULT_SEEDS; 1]);
        Ok(Self {
            forms: forms.iter().map(|(form, _)| form.name().into()).collect(),
            features: terms.map(|(features, _)| features.names()),
            limits: terms
                .map(|(_, limits)| limits)
                .filter(|&own| has_keys || own != Limits::default()),
            required: options.required.clone(),
            first_seed,
            end_seed,
            seed_ranges: ranges.filter(|all| all.len() > 1).unwrap_or_default(),
            ops: options.ops,
            points,
            seconds: options.duration.map(|time| time.as_secs_f64()),
            counts_promises: target.faults.is_some(),
            gated: Some(gated),
            ..Self::new(target, chosen.into_iter().map(String::from).collect())
        })
    }

    /// Whether `name` is that of a feature which the subject is known not to declare.
    pub(crate) fn lacks(&self, name: &String) -> bool {
        let is_imposed = self.isolation.is_some_and(|level| level.feature().names().contains(name));
        Features::named(name).is_some()
            && !is_imposed
            && self.features.as_ref().is_some_and(|all| !all.contains(name))
    }

    /// What the subject declared, or no features and the default limits if it was not asked.
    fn terms(&self) -> (Features, Limits) {
        let features = self.features.iter().flatten().filter_map(|name| Features::named(name));
        (features.collect(), self.limits.unwrap_or_default())
    }

    /// The same, if it is a store of keys.
    pub(crate) fn keys(&self) -> Option<(Features, Limits)> {
        Some(self.terms()).filter(|(features, _)| features.contains(Features::KEYS))
    }

    /// The history of one of its workloads. `points` is as in a [`Trial`](super::trial::Trial).
    pub(crate) fn history(&self, workload: &str, seed: u64, points: Option<(u64, u64)>) -> History {
        let seed = seed ^ points.map_or(0, |(_, earlier)| earlier << 32);
        let terms = self.terms();
        let features = Some(terms.0).filter(|all| all.contains(Features::KEYS));
        let ops = self.ops.or(self.faults.as_ref().map(|_| Faults::length(workload, seed)));
        let shape = Shape { ops, edit_rate: None, features, limits: terms.1 };
        let family = Workload::named(workload).expect("a plan is made of workloads");
        let mut history = family.generate(seed, shape);
        if let Some(faults) = &self.faults {
            if faults.simulated {
                disk_tier::adapt(&mut history, workload, seed);
            }
            faults.inject(&mut history, terms, (workload, seed), faults.own_points(points));
        }
        if self.upgrade_from.is_some() {
            upgrade::insert(&mut history, terms, (workload, seed));
        }
        history
    }

    /// How many of its workloads fit in memory at once.
    pub(crate) fn most_at_once(&self) -> Result<usize, Error> {
        let Some(ops) = self.ops else { return Ok(usize::MAX) };
        let most_ops = Budget::new()?.most();
        if ops > most_ops {
            let needed = (ops.saturating_mul(BYTES_PER_OP) / 3 * 4).div_ceil(1 << 30);
            return Err(Error::new(format_args!(
                "a workload of {} operations is past the limit of {}, which is what fits in the \
                 memory allowed; shorten it, or set CASCADE_MEMORY_GIB={needed}",
                grouped(ops),
                grouped(most_ops)
            )));
        }
        Ok((most_ops / ops.max(1)) as usize)
    }

    pub(crate) fn is_default(&self) -> bool {
        // Early result files do not say, and there were ten families then.
        let as_it_was = (10, 0, Some(DEFAULT_SEEDS), None, None);
        self.gated.unwrap_or(
            (self.workloads.len(), self.first_seed, self.end_seed, self.ops, self.seconds)
                == as_it_was,
        )
    }

    /// The seeds as `--seeds` takes them.
    pub(crate) fn seeds(&self) -> String {
        let end = self.end_seed.map(|end| end.to_string()).unwrap_or_default();
        let ranges: Vec<_> = self.seed_ranges.iter().map(|range| format!("{range:?}")).collect();
        if ranges.is_empty() { format!("{}..{end}", self.first_seed) } else { ranges.join(",") }
    }
}

/// The same seeds, in order and once each, in as few ranges as can be.
fn joined(ranges: &[Range<u64>]) -> Vec<Range<u64>> {
    let mut ranges: Vec<_> = ranges.iter().filter(|range| !range.is_empty()).cloned().collect();
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        if touches {
            earlier.end = earlier.end.max(later.end);
        }
        touches
    });
    ranges
}
