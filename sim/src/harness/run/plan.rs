//! What a campaign is to run. Shards belong together only if their plans are equal.

use super::orders::Orders;
use crate::{Error, Shape, Workload};
use serde::{Deserialize, Serialize};

pub(crate) const DEFAULT_SEEDS: u64 = 448;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// Of this package: another may draw other workloads from the same seeds.
    pub(crate) version: String,
    pub(crate) subject: String,
    pub(crate) workloads: Vec<String>,
    pub(crate) first_seed: u64,
    /// One past the last, or `None` to go on until the time is up.
    pub(crate) end_seed: Option<u64>,
    pub(crate) ops: Option<u64>,
    pub(crate) seconds: Option<f64>,
}

impl Plan {
    pub(crate) fn new(subject: &str, workloads: Vec<String>) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            subject: subject.into(),
            workloads,
            ..Self::default()
        }
    }

    pub(crate) fn of(orders: &Orders) -> Result<Self, Error> {
        let (first_seed, end_seed) = match (&orders.seeds, orders.duration) {
            (Some(seeds), _) => (seeds.start, Some(seeds.end)),
            (None, Some(_)) => (0, None),
            (None, None) => (0, Some(DEFAULT_SEEDS)),
        };
        if orders.workloads.is_empty() || end_seed.is_some_and(|end| end <= first_seed) {
            return Err(Error::new("a campaign needs at least one workload and one seed"));
        }
        let workloads = orders.workloads.iter().map(|workload| workload.name().into()).collect();
        let (ops, seconds) = (orders.ops, orders.duration.map(|time| time.as_secs_f64()));
        Ok(Self {
            first_seed,
            end_seed,
            ops,
            seconds,
            ..Self::new(orders.target.name(), workloads)
        })
    }

    pub(crate) fn shape(&self) -> Shape {
        Shape { ops: self.ops, ..Shape::default() }
    }

    /// The number of cases in all shards together, if there is an end to them.
    pub(crate) fn cases(&self) -> Option<u64> {
        Some((self.end_seed? - self.first_seed).saturating_mul(self.workloads.len() as u64))
    }

    /// The family (as a position in `workloads`) and seed of a case. Families take turns, so that
    /// a run that is cut short has still tried them all.
    pub(crate) fn case(&self, index: u64) -> Option<(usize, u64)> {
        let families = self.workloads.len() as u64;
        let seed = self.first_seed.checked_add(index / families)?;
        self.end_seed.is_none_or(|end| seed < end).then_some(((index % families) as usize, seed))
    }

    /// Whether this is the default campaign, which must reach every named situation.
    pub(crate) fn is_default(&self) -> bool {
        self.workloads.len() == Workload::all().len()
            && (self.first_seed, self.end_seed, self.ops, self.seconds)
                == (0, Some(DEFAULT_SEEDS), None, None)
    }

    /// The seeds as `--seeds` takes them.
    pub(crate) fn seeds(&self) -> String {
        format!(
            "{}..{}",
            self.first_seed,
            self.end_seed.map(|end| end.to_string()).unwrap_or_default()
        )
    }
}
