//! The distributions in a report: latency, fragmentation and run lengths.

pub(crate) mod bucket;
pub(crate) mod standalone;

use crate::profile::bucket::Bucket;
use cascade_oracle::{Effect, Exchange, Op, Stats};
use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::LazyLock;
use std::time::Instant;

/// What reading the clock twice costs, in nanoseconds: the median of many tries. That is more
/// than a resolve takes, so it is subtracted from every sample.
pub(crate) static CLOCK_COST: LazyLock<u64> = LazyLock::new(|| {
    let mut samples: Vec<u64> =
        (0..10_001).map(|_| Instant::now().elapsed().as_nanos() as u64).collect();
    *samples.select_nth_unstable(5000).1
});

/// Separates the design from the kind of request, in the keys of `Profile::latency`.
const OF: &str = " / ";
/// The same in earlier results, whose designs were each timed on other histories. They are not drawn.
const UNPAIRED: &str = ": ";

/// A histogram that is stored as its values with their counts.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Vec<(u64, u64)>", into = "Vec<(u64, u64)>")]
pub(crate) struct Samples(pub(crate) Histogram<u64>);

impl Samples {
    pub(crate) fn record(&mut self, value: u64, count: u64) {
        // It resizes itself, and so refuses only values that no clock or count here can reach.
        let _ = self.0.record_n(value, count);
    }

    fn add(&mut self, other: &Self) {
        other.pairs().for_each(|(value, count)| self.record(value, count));
    }

    fn pairs(&self) -> impl Iterator<Item = (u64, u64)> {
        self.0.iter_recorded().map(|step| (step.value_iterated_to(), step.count_at_value()))
    }
}

impl Default for Samples {
    fn default() -> Self {
        Self(Histogram::new(2).expect("two significant figures is a valid precision"))
    }
}

impl From<Vec<(u64, u64)>> for Samples {
    fn from(pairs: Vec<(u64, u64)>) -> Self {
        let mut samples = Self::default();
        pairs.into_iter().for_each(|(value, count)| samples.record(value, count));
        samples
    }
}

impl From<Samples> for Vec<(u64, u64)> {
    fn from(samples: Samples) -> Self {
        samples.pairs().collect()
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Profile {
    /// Nanoseconds, by kind of request, and by `DESIGN / KIND` where several ran the same histories.
    latency: BTreeMap<String, Samples>,
    /// Pieces per thousand handles at the end of each workload.
    pub(crate) fragmentation: Samples,
    /// The same during each workload: a sum and a count for each value of ⌊log₂ step⌋.
    pub(crate) timeline: Vec<(u64, u64)>,
    pub(crate) run_lengths: Samples,
    /// In the order of their traits.
    #[serde(rename = "cohorts", default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) buckets: Vec<Bucket>,
}

impl Profile {
    /// Takes in statistics read at `step` of their history, or else at its end.
    pub(crate) fn note_reading(&mut self, stats: &Stats, step: Option<u64>) {
        let thousandths = stats.fragmentation.saturating_mul(1000);
        let Some(share) = thousandths.checked_div(stats.handles) else { return };
        match step {
            Some(step) => self.add_to_timeline(step.ilog2() as usize, (share.min(1000), 1)),
            None => self.fragmentation.record(share, 1),
        }
    }

    /// The audit is left out: it reads in order, which would flatter cold reads.
    pub(crate) fn note_time(&mut self, exchange: &Exchange<'_>, effect: Effect) {
        let (Some(took), Some(_), false) = (exchange.took, exchange.reply, exchange.audit) else {
            return;
        };
        let kind = match exchange.op {
            Op::Append { .. } | Op::Supersede { .. } if effect.folded => "folding write",
            Op::Resolve { .. } if effect.cold => "cold resolve",
            Op::Resolve { .. } => "hot resolve",
            Op::Stats | Op::Fault(_) | Op::Recover(_) => return,
            op => op.name(),
        };
        let nanoseconds = (took.as_nanos() as u64).saturating_sub(*CLOCK_COST).max(1);
        match self.latency.get_mut(kind) {
            Some(samples) => samples.record(nanoseconds, 1),
            None => _ = self.latency.insert(kind.into(), vec![(nanoseconds, 1)].into()),
        }
    }

    /// Takes in the times that `design` took over the same history.
    pub(crate) fn add_times_of(&mut self, design: &str, other: &Self) {
        let named =
            |(kind, samples): (&String, &Samples)| (format!("{design}{OF}{kind}"), samples.clone());
        self.latency.extend(other.latency.iter().map(named));
    }

    pub(crate) fn forget_times(&mut self) {
        self.latency.clear();
    }

    /// Each set of times, with its design if it is one of several, and its kind of request.
    pub(crate) fn latencies(&self) -> impl Iterator<Item = (Option<&str>, &str, &Histogram<u64>)> {
        let drawn = self.latency.iter().filter(|(name, _)| !name.contains(UNPAIRED));
        drawn.map(|(name, Samples(samples))| match name.split_once(OF) {
            Some((design, kind)) => (Some(design), kind, samples),
            None => (None, name.as_str(), samples),
        })
    }

    fn add_to_timeline(&mut self, scale: usize, (sum, count): (u64, u64)) {
        self.timeline.resize(self.timeline.len().max(scale + 1), (0, 0));
        self.timeline[scale].0 += sum;
        self.timeline[scale].1 += count;
    }

    pub(crate) fn add(&mut self, other: &Self) {
        for (kind, samples) in &other.latency {
            self.latency.entry(kind.clone()).or_default().add(samples);
        }
        self.fragmentation.add(&other.fragmentation);
        self.run_lengths.add(&other.run_lengths);
        for bucket in &other.buckets {
            let place = self.buckets.partition_point(|ours| ours.traits < bucket.traits);
            match self.buckets.get_mut(place).filter(|ours| ours.traits == bucket.traits) {
                Some(ours) => ours.figures.add(&bucket.figures),
                None => self.buckets.insert(place, bucket.clone()),
            }
        }
        for (scale, &point) in other.timeline.iter().enumerate() {
            self.add_to_timeline(scale, point);
        }
    }
}
