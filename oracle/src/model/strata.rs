//! The ageing rule, written a second time and in another way than `cascade-log` writes it, for
//! the baselines to share. That their fragmentation agrees with the log's is then a real check.

use crate::Settings;
use hashlink::LinkedHashSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

#[derive(Clone, Debug, Default)]
pub(crate) struct Strata {
    settings: Settings,
    /// Least recently written first.
    hot: LinkedHashSet<u64, FxBuildHasher>,
    /// Demoted, and not written since.
    pending: FxHashSet<u64>,
    demotions: u64,
}

/// What a write did to other records.
#[derive(Default)]
pub(crate) struct Aged {
    pub(crate) demoted: Option<u64>,
    /// The handles to fold now, in order, if the write completed a block.
    pub(crate) block: Option<Vec<u64>>,
}

impl Strata {
    pub(crate) fn new(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }

    pub(crate) fn write(&mut self, handle: u64) -> Aged {
        self.pending.remove(&handle);
        self.hot.insert(handle);
        if self.hot.len() as u64 <= self.settings.capacity {
            return Aged::default();
        }
        let demoted = self.hot.pop_front();
        self.pending.extend(demoted);
        self.demotions += 1;
        Aged { demoted, block: (self.demotions == self.settings.block).then(|| self.fold(0)) }
    }

    /// The handles that an explicit fold takes, in order.
    pub(crate) fn fold(&mut self, level: u8) -> Vec<u64> {
        let mut block: Vec<u64> = self.pending.drain().collect();
        if level > 0 {
            block.extend(self.hot.drain());
        }
        block.sort_unstable();
        self.demotions = 0;
        block
    }

    /// Since the last fold.
    pub(crate) fn demotions(&self) -> u64 {
        self.demotions
    }

    pub(crate) fn live(&self) -> u64 {
        (self.hot.len() + self.pending.len()) as u64
    }
}
