//! Fragmentation, in buckets by the things that decide it: design, edit rate and block size.
//!
//! One figure over all of them would say little, since a block of one record can never coalesce.

use cascade_oracle::{Op, Settings, Stats};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The upper ends of the bands into which measured edit rates fall.
const EDIT_BANDS: [f64; 5] = [0.0, 0.1, 0.25, 0.5, 1.0];
/// The lower ends of the classes of block sizes.
pub(crate) const BLOCK_CLASSES: [u64; 5] = [1, 4, 16, 64, 256];
/// Ratios are stored as whole numbers, multiplied by this.
const PARTS: f64 = 65_536.0;

/// How often each whole number was met.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<(u64, u64)>", into = "Vec<(u64, u64)>")]
pub(crate) struct Counts(pub(crate) BTreeMap<u64, u64>);

impl Counts {
    fn count(&mut self, value: u64, times: u64) {
        let count = self.0.entry(value).or_default();
        *count = count.saturating_add(times);
    }

    /// Rounds to eight significant bits, so that a campaign of any length has few distinct values.
    pub(crate) fn count_ratio(&mut self, ratio: f64, times: u64) {
        let parts = (ratio * PARTS).min(1e15) as u64;
        let step = 1 << parts.max(1).ilog2().saturating_sub(7);
        self.count((parts + step / 2) / step * step, times);
    }

    pub(crate) fn total(&self) -> u64 {
        self.0.values().fold(0, |sum, count| sum.saturating_add(*count))
    }

    /// The least ratio that this share of those counted do not exceed.
    pub(crate) fn ratio_at(&self, share: f64) -> f64 {
        let (rank, mut passed) = ((share * self.total() as f64).ceil(), 0.0);
        let reached = self.0.iter().find(|&(_, &count)| {
            passed += count as f64;
            passed >= rank
        });
        reached.map_or(f64::NAN, |(&parts, _)| parts as f64 / PARTS)
    }

    fn add(&mut self, other: &Self) {
        other.0.iter().for_each(|(&value, &times)| self.count(value, times));
    }
}

impl From<Vec<(u64, u64)>> for Counts {
    fn from(pairs: Vec<(u64, u64)>) -> Self {
        Self(pairs.into_iter().collect())
    }
}

impl From<Counts> for Vec<(u64, u64)> {
    fn from(counts: Counts) -> Self {
        counts.0.into_iter().collect()
    }
}

/// What the histories of one bucket have in common.
#[derive(Clone, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub(crate) struct Traits {
    pub(crate) design: String,
    /// The least and the most edits among the writes. They are equal where the rate was chosen.
    pub(crate) edit_rate: (f64, f64),
    /// One of [`BLOCK_CLASSES`].
    pub(crate) block: u64,
    /// Whether they had twice as many records as can be live at once.
    pub(crate) aged: bool,
    /// Whether they were cut to a common length and given common settings, to be compared.
    #[serde(default)]
    pub(crate) common: bool,
}

/// One reading from each history that reached this stage.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stage {
    /// The sum, over the readings, of the writes made by then.
    pub(crate) writes: u64,
    /// Index pieces per handle.
    pub(crate) index: Counts,
    /// Folded records per run.
    pub(crate) mean_run: Counts,
}

impl Stage {
    fn of(writes: u64, stats: &Stats) -> Self {
        let mut stage = Self { writes, ..Self::default() };
        stage.index.count_ratio(stats.fragmentation as f64 / stats.handles as f64, 1);
        if stats.runs > 0 {
            let folded = stats.handles.saturating_sub(stats.live);
            stage.mean_run.count_ratio(folded as f64 / stats.runs as f64, 1);
        }
        stage
    }

    fn add(&mut self, other: &Self) {
        self.writes = self.writes.saturating_add(other.writes);
        self.index.add(&other.index);
        self.mean_run.add(&other.mean_run);
    }
}

/// What some histories showed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Figures {
    pub(crate) end: Stage,
    /// The folded records at the end, by their run's length rounded down to a power of two.
    pub(crate) records: Counts,
    /// Stage *i* has each history's last reading from 2^*i* writes to just short of twice that.
    #[serde(rename = "tracker")]
    pub(crate) stages: Vec<Stage>,
}

impl Figures {
    pub(crate) fn count_runs(&mut self, length: u64, runs: u64) {
        self.records.count(1 << length.max(1).ilog2(), length.saturating_mul(runs));
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.end.add(&other.end);
        self.records.add(&other.records);
        self.stages.resize(self.stages.len().max(other.stages.len()), Stage::default());
        self.stages.iter_mut().zip(&other.stages).for_each(|(ours, theirs)| ours.add(theirs));
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Bucket {
    #[serde(flatten)]
    pub(crate) traits: Traits,
    #[serde(flatten)]
    pub(crate) figures: Figures,
}

/// Follows the index through one history.
#[derive(Default)]
pub(crate) struct IndexTracker {
    pub(super) writes: u64,
    edits: u64,
    /// The last reading of each stage, with the writes made by then.
    readings: Vec<Option<(u64, Stats)>>,
    end: Option<Stats>,
}

impl IndexTracker {
    /// Counts a request that the subject served. Returns whether it was the last write of a stage.
    pub(crate) fn note_served(&mut self, op: &Op) -> bool {
        let is_write = matches!(op, Op::Append { .. } | Op::Supersede { .. });
        self.writes += u64::from(is_write);
        self.edits += u64::from(matches!(op, Op::Supersede { .. }));
        is_write && (self.writes + 1).is_power_of_two()
    }

    pub(crate) fn note_reading(&mut self, stats: Stats, is_last: bool) {
        let Some(stage) = self.writes.checked_ilog2().filter(|_| stats.handles > 0) else { return };
        self.readings.resize(stage as usize, None);
        self.readings.push(Some((self.writes, stats)));
        self.end = is_last.then_some(stats);
    }

    /// A bucket of one, if the history got to its last reading. `chosen` is the edit rate that it
    /// was written to have, if any.
    pub(crate) fn finish(
        self,
        design: &str,
        settings: Settings,
        chosen: Option<f64>,
        runs: &[u64],
    ) -> Option<Bucket> {
        let end = self.end?;
        let measured = self.edits as f64 / self.writes as f64;
        let band = EDIT_BANDS.iter().position(|&most| measured <= most)?;
        let band = (EDIT_BANDS[band.saturating_sub(1)], EDIT_BANDS[band]);
        let traits = Traits {
            design: design.into(),
            edit_rate: chosen.map_or(band, |rate| (rate, rate)),
            block: BLOCK_CLASSES.into_iter().rfind(|&least| least <= settings.block)?,
            aged: chosen.is_some()
                || end.handles / 2 >= settings.capacity.saturating_add(settings.block),
            common: false,
        };
        let stage = |reading: &Option<(u64, Stats)>| {
            reading.map(|(writes, stats)| Stage::of(writes, &stats)).unwrap_or_default()
        };
        let mut figures = Figures {
            end: Stage::of(self.writes, &end),
            records: Counts::default(),
            stages: self.readings.iter().map(stage).collect(),
        };
        runs.iter().for_each(|&length| figures.count_runs(length, 1));
        Some(Bucket { traits, figures })
    }
}
