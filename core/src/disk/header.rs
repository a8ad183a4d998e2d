//! The row that says what the file is, and where the last commit left the log.
//!
//! Every format, present or future, begins this row with its version as a little-endian `u32`.

use super::entry::{put, seal, take, unseal};
use super::{Error, FORMAT, Result};
use crate::{Config, Epoch, Stats};
use std::ops::Range;

/// The header's key, in the table that it shares with the journal.
pub(super) const KEY: u64 = 0;

pub(super) struct Header {
    pub(super) config: Config,
    pub(super) stats: Stats,
    /// Demotions since the last fold.
    pub(super) demotions: u64,
    /// The highest handle that the digest pages cover.
    pub(super) paged: u64,
    /// The keys of the journal's segments.
    pub(super) segments: Range<u64>,
    /// The name of the summary function.
    pub(super) summary: String,
}

impl Header {
    pub(super) fn new(config: Config, summary: String) -> Self {
        let segments = KEY + 1..KEY + 1;
        Self { config, stats: Stats::default(), demotions: 0, paged: 0, segments, summary }
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let Self { config, stats, demotions, paged, segments, summary } = self;
        let Stats { epoch, handles, live, runs, working_set, folded, splices } = *stats;
        let mut row = FORMAT.to_le_bytes().to_vec();
        let settings = [config.capacity(), config.block()];
        let counts = [epoch.0, handles, live, runs, working_set, folded, splices];
        let places = [*demotions, *paged, segments.start, segments.end];
        settings.into_iter().chain(counts).chain(places).for_each(|number| put(&mut row, number));
        row.extend_from_slice(summary.as_bytes());
        seal(KEY, &mut row);
        row
    }

    pub(super) fn decode(row: &[u8]) -> Result<Self> {
        match row.first_chunk().copied().map(u32::from_le_bytes) {
            Some(format) if format > FORMAT => Err(Error::NewerFormat(format)),
            _ => Self::parse(row).ok_or_else(|| Error::Damaged("its header is unsound".into())),
        }
    }

    fn parse(row: &[u8]) -> Option<Self> {
        let mut rest = unseal(KEY, row)?.strip_prefix(&FORMAT.to_le_bytes())?;
        let mut next = || take(&mut rest);
        Some(Self {
            config: Config::new(next()?, next()?).ok()?,
            stats: Stats {
                epoch: Epoch(next()?),
                handles: next()?,
                live: next()?,
                runs: next()?,
                working_set: next()?,
                folded: next()?,
                splices: next()?,
            },
            demotions: next()?,
            paged: next()?,
            segments: next()?..next()?,
            summary: String::from_utf8(rest.to_vec()).ok()?,
        })
    }
}
