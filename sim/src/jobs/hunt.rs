//! Hunts each planted bug with the ordinary workloads, to show what a clean run is worth.

use crate::print::{cells, table};
use crate::run::target::HALF_FOLD;
use crate::{Campaign, Error, Outcome, Target};
use cascade_oracle::{Canary, Class};
use rayon::prelude::*;
use serde::Serialize;
use std::fmt;
use std::time::Duration;

/// The store for several clients has four healthy forms, and threads are slow.
const HEALTHY_CLIENT_SEEDS: u64 = 32;
/// Enough for every quantity to reach its height.
const HEALTHY_SIZE_SEEDS: u64 = 15;

/// How long a race or a bug of size is shrunk for. Those take all the time that they are given.
const BRIEFLY: Duration = Duration::from_secs(1);

/// How the hunt for one canary went.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Catch {
    /// The canary, which `canary:NAME` names as a subject.
    pub name: &'static str,
    /// Whether a failure was found, shrunk and reproduced.
    pub caught: bool,
    /// The seeds tried, in order from 0, each with every workload family.
    pub seeds: u64,
    /// The length of the shrunk trace.
    pub trace_ops: Option<u64>,
    /// The class of the failure.
    pub class: Option<Class>,
    /// Its usual name, if it is one of isolation or linearizability.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anomaly: Option<String>,
    /// The family that found it.
    pub workload: Option<String>,
}

/// Every canary's fate. It displays as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Hunt {
    /// One for each planted bug.
    pub canaries: Vec<Catch>,
    /// Whether their stores passed with no bug planted, without which a catch would prove nothing.
    pub healthy_store_passes: bool,
}

impl Hunt {
    /// Runs up to `seeds` seeds against each canary, or as many as the default campaign has.
    ///
    /// # Errors
    /// If `seeds` is zero, or threads cannot be started.
    pub fn run(seeds: Option<u64>) -> Result<Self, Error> {
        let campaign = |target| {
            seeds
                .into_iter()
                .fold(Campaign::new(target).of_size(false), |all, seeds| all.seeds(0..seeds))
        };
        let canary = |name: &str| Target::built_in(&format!("canary:{name}")).map(campaign);
        let [handles, keys, clients] = [Canary::all(), Canary::keyed(), Canary::for_clients()]
            .map(|all| all.iter().map(Canary::name));
        let names = handles.chain([HALF_FOLD]).chain(keys).chain(clients);
        let threaded = campaign(Target::threaded("canary:healthy", 2)?).seeds(0..4);
        let mut healthy = vec![canary("healthy")?, canary("healthy-keys")?, threaded];
        for store in ["healthy", "healthy-keys"] {
            healthy.push(
                canary(store)?
                    .of_size(true)
                    .seeds(0..seeds.unwrap_or(u64::MAX).min(HEALTHY_SIZE_SEEDS)),
            );
        }
        for store in Canary::healthy_for_clients() {
            let all = canary(store.name())?;
            healthy.push(all.seeds(0..seeds.unwrap_or(u64::MAX).min(HEALTHY_CLIENT_SEEDS)));
        }
        let usual = names.map(|name| Ok((name, canary(name)?)));
        let large = Canary::of_size().iter().map(Canary::name);
        let large = large.map(|name| Ok((name, canary(name)?.of_size(true).shrink_time(BRIEFLY))));
        Self::of(usual.chain(large).collect::<Result<_, Error>>()?, healthy)
    }

    /// Runs each canary's campaign until it fails, and the `healthy` stores' to their ends.
    pub(crate) fn of(
        planted: Vec<(&'static str, Campaign)>,
        healthy: Vec<Campaign>,
    ) -> Result<Self, Error> {
        // One thread to a canary, so that "the first failure" means the same on any machine.
        let hunt = |(name, campaign): (_, Campaign)| {
            Ok(Catch::new(name, &campaign.fail_fast(true).jobs(1).shrink_races_for(BRIEFLY).run()?))
        };
        let canaries = planted.into_par_iter().map(hunt).collect::<Result<_, Error>>()?;
        let mut healthy_store_passes = true;
        for campaign in healthy {
            healthy_store_passes &= campaign.fail_fast(true).run()?.passed();
        }
        Ok(Self { canaries, healthy_store_passes })
    }

    /// Whether every canary was caught, and the healthy stores were not.
    pub fn succeeded(&self) -> bool {
        self.healthy_store_passes && self.canaries.iter().all(|canary| canary.caught)
    }
}

impl Catch {
    fn new(name: &'static str, outcome: &Outcome) -> Self {
        // The shortest comes first. A race is proved by its recorded history, even if it never recurs.
        let mut failures = outcome.failures.iter();
        let failure = failures.find(|failure| failure.reproduced || failure.witness.is_some());
        let budget = outcome.plan.end_seed.unwrap_or_default();
        Self {
            name,
            caught: failure.is_some(),
            seeds: failure.map_or(budget, |failure| failure.seed + 1),
            trace_ops: failure.map(|failure| failure.trace_ops),
            class: failure.map(|failure| failure.class),
            anomaly: failure.and_then(|failure| failure.anomaly.clone()),
            workload: failure.map(|failure| failure.workload.clone()),
        }
    }
}

impl fmt::Display for Hunt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |catch: &Catch| match (catch.class, &catch.workload, catch.trace_ops) {
            (Some(class), Some(by), Some(ops)) => {
                cells![
                    catch.name,
                    catch.anomaly.clone().unwrap_or(class.to_string()),
                    by,
                    catch.seeds,
                    ops
                ]
            }
            _ => cells![catch.name, "SURVIVED", "", catch.seeds],
        };
        let header = cells!["canary", "caught as", "by", "seeds", "shrunk to"];
        writeln!(f, "{}", table(3, [header].into_iter().chain(self.canaries.iter().map(row))))?;
        let mut lengths = Vec::from_iter(self.canaries.iter().filter_map(|catch| catch.trace_ops));
        lengths.sort_unstable();
        let (caught, median) = (lengths.len(), lengths.get(lengths.len() / 2).unwrap_or(&0));
        let (mark, all) = (if self.succeeded() { "PASS" } else { "FAIL" }, self.canaries.len());
        let healthy = if self.healthy_store_passes { "pass" } else { "FAIL" };
        write!(f, "{mark} {caught} of {all} caught, median {median} operations; ")?;
        writeln!(f, "with no bug planted the stores {healthy}")
    }
}
