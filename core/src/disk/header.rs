//! A log's settings and counters. Formats 1 and 2 encode them in the same way.

use super::entry::{put, take};
use crate::{Config, Epoch, Stats};

#[derive(Clone)]
pub(super) struct Header {
    pub(super) config: Config,
    pub(super) stats: Stats,
    /// Demotions since the last fold.
    pub(super) demotions: u64,
    /// The name of the summary function.
    pub(super) summary: String,
}

impl Header {
    pub(super) fn new(config: Config, summary: String) -> Self {
        Self { config, stats: Stats::default(), demotions: 0, summary }
    }

    /// Encodes the settings and counters, then the format's own fields, which `between` writes,
    /// then the name of the summary function.
    pub(super) fn encode(&self, between: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
        let Stats { epoch, handles, live, runs, working_set, folded, splices } = self.stats;
        let settings = [self.config.capacity(), self.config.block()];
        let counts = [epoch.0, handles, live, runs, working_set, folded, splices, self.demotions];
        let mut bytes = Vec::new();
        settings.into_iter().chain(counts).for_each(|number| put(&mut bytes, number));
        between(&mut bytes);
        bytes.extend_from_slice(self.summary.as_bytes());
        bytes
    }

    pub(super) fn decode<T>(
        mut bytes: &[u8],
        between: impl FnOnce(&mut &[u8]) -> Option<T>,
    ) -> Option<(Self, T)> {
        let mut next = || take(&mut bytes);
        let config = Config::new(next()?, next()?).ok()?;
        let stats = Stats {
            epoch: Epoch(next()?),
            handles: next()?,
            live: next()?,
            runs: next()?,
            working_set: next()?,
            folded: next()?,
            splices: next()?,
        };
        let (demotions, between) = (next()?, between(&mut bytes)?);
        let summary = String::from_utf8(bytes.to_vec()).ok()?;
        Some((Self { config, stats, demotions, summary }, between))
    }
}
