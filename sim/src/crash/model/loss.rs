//! The random choices of one power cut: which changes are kept, and which are torn.

use crate::generate::random::Rng;
use cascade_oracle::{Persistence, Recovery};

pub(super) const SECTOR: u64 = 512;

pub(super) struct Loss {
    pub(super) model: Persistence,
    pub(super) rng: Rng,
    keep: f64,
    tear: f64,
    /// Whether a write within a sector may be torn too.
    bytewise: bool,
}

impl Loss {
    pub(super) fn new(recovery: &Recovery, bytewise: bool) -> Self {
        let (mut rng, keep) = (Rng::new("loss", recovery.seed), f64::from(recovery.keep) / 100.0);
        let is_mixed = (1..100).contains(&recovery.keep);
        let tear = if is_mixed { rng.pick(&[0.0, 0.1, 0.5, 1.0, 1.0]) } else { 0.0 };
        Self { model: recovery.model, rng, keep, tear, bytewise }
    }

    /// Whether a change gets to the disk.
    pub(super) fn keeps(&mut self) -> bool {
        self.rng.chance(self.keep)
    }

    /// Whether a write gets there only in part.
    pub(super) fn tears(&mut self) -> bool {
        self.rng.chance(self.tear)
    }

    /// The size of the pieces in which a write of `len` bytes is kept or lost.
    pub(super) fn grain(&mut self, len: u64) -> u64 {
        if self.bytewise && len < SECTOR { self.rng.pick(&[1, 16, 100]) } else { SECTOR }
    }

    /// A length in `from..=to`: that of a file which had grown only so far.
    pub(super) fn part_way(&mut self, from: u64, to: u64) -> u64 {
        let len = self.rng.between(from, to);
        let whole_sectors = len - len % SECTOR;
        if whole_sectors > from && self.rng.chance(0.75) { whole_sectors } else { len }
    }
}
