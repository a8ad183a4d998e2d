//! Subjects × workloads × capacities × block sizes × edit rates × seeds.

mod charts;
mod merge;
mod plan;
mod recording;
mod report;
mod result;
mod timings;
mod work;

use crate::run::options::SHRINK_TIME;
use crate::{Error, Input, Shard, Target, Workload};
use cascade_oracle::{Op, Settings};
use plan::{Plan, Source, axis};
pub use result::Swept;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// Several subjects on a grid of workloads, capacities, block sizes, edit rates and seeds.
///
/// Any finding fails it, except the wrong answers of a [lossy](Target::lossy) subject, which are
/// what it is there to measure.
///
/// ```
/// use cascade_sim::{Sweep, Target};
///
/// let swept = Sweep::new([Target::built_in("cascade")?]).steps(1000).seeds(0..2).run(|_| {})?;
/// assert_eq!(swept.to_json()["points"][0]["anomaly_rate"]["mean"], 0.0);
/// # Ok::<(), cascade_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sweep {
    targets: Vec<Target>,
    plan: Plan,
    /// The operations of each recorded workload, by its name.
    recordings: BTreeMap<String, Arc<[Op]>>,
    shard: Shard,
    jobs: usize,
    latencies: bool,
    shrink_time: Duration,
    cancel: Arc<AtomicBool>,
}

impl Sweep {
    /// The paper's sweep of these subjects: edit rates from 0.1 to 0.5, five seeds, 40,000 steps.
    pub fn new(targets: impl IntoIterator<Item = Target>) -> Self {
        let mut distinct: Vec<Target> = Vec::new();
        for target in targets {
            if distinct.iter().all(|known| known.name() != target.name()) {
                distinct.push(target.alone());
            }
        }
        Self {
            plan: Plan::new(&distinct),
            recordings: BTreeMap::new(),
            targets: distinct,
            shard: Shard::default(),
            jobs: 0,
            latencies: true,
            shrink_time: SHRINK_TIME,
            cancel: Arc::default(),
        }
    }

    /// Runs these shares of edits among the writes, each from 0 to 1.
    pub fn edit_rates(mut self, rates: &[f64]) -> Self {
        // Adding zero turns −0 into 0.
        self.plan.edit_rates = rates.iter().map(|rate| rate + 0.0).collect();
        self.plan.edit_rates.sort_by(f64::total_cmp);
        self.plan.edit_rates.dedup();
        self
    }

    /// Runs these seeds at each edit rate.
    pub fn seeds(mut self, seeds: Range<u64>) -> Self {
        self.plan.seeds = seeds;
        self
    }

    /// Makes this many writes in each history, and then five accesses for every four.
    pub fn steps(mut self, steps: u64) -> Self {
        self.plan.steps = steps;
        self
    }

    /// Opens each log with this capacity and block size.
    pub fn settings(self, settings: Settings) -> Self {
        self.capacities(&[settings.capacity]).blocks(&[settings.block])
    }

    /// Runs each of these capacities.
    pub fn capacities(mut self, capacities: &[u64]) -> Self {
        (self.plan.capacities, self.plan.capacity) = axis(capacities, Settings::default().capacity);
        self
    }

    /// Runs each of these block sizes.
    pub fn blocks(mut self, blocks: &[u64]) -> Self {
        (self.plan.blocks, self.plan.block) = axis(blocks, Settings::default().block);
        self
    }

    /// Adds the writes of a family of handles, other than one of sizes. If none is added, nor any
    /// recording, the workload is the paper's.
    pub fn workload(mut self, family: Workload) -> Self {
        let source = Source::family(family.name());
        if !self.plan.workloads.contains(&source) {
            self.plan.workloads.push(source);
        }
        self
    }

    /// Adds a recorded history as a workload. It keeps its own length, edit rate and resolves, and
    /// is run once at each capacity and block size.
    ///
    /// # Errors
    /// Unless it is one history of handles with no faults, and `name` is that of no other workload.
    pub fn recording(mut self, name: &str, input: &Input) -> Result<Self, Error> {
        if self.recordings.contains_key(name) || Workload::named(name).is_some() {
            return Err(Error::new(format_args!("another workload is named {name}")));
        }
        let prepared = recording::prepare(name, input);
        let (source, ops) = prepared.map_err(|why| Error::new(format_args!("{name}: {why}")))?;
        self.plan.workloads.push(source);
        self.recordings.insert(name.into(), ops.into());
        Ok(self)
    }

    /// Runs only one machine's share. [`Swept::merge`] joins the shares.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// Uses this many threads, or one for each core if it is 0.
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs, ..self }
    }

    /// Spends at most this long shrinking each kind of failure: ten seconds by default.
    pub fn shrink_time(self, shrink_time: Duration) -> Self {
        Self { shrink_time, ..self }
    }

    /// Stops soon after `cancel` is set, and reports what was done.
    pub fn cancel_on(self, cancel: Arc<AtomicBool>) -> Self {
        Self { cancel, ..self }
    }

    pub(super) fn untimed(self) -> Self {
        Self { latencies: false, ..self }
    }
}
