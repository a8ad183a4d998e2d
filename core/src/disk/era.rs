//! Which snapshots of an open log descend from which.
//!
//! An *era* is the time between two rollbacks. Within one, an epoch names one instant. A rollback
//! abandons the instants after the last commit, and the next era uses their epochs again.

use super::header::Header;
use crate::{Config, Epoch};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// What a file records of its options. All the eras of one open log share it.
pub(super) struct Settings {
    pub(super) config: Config,
    pub(super) summary: String,
}

/// Each snapshot holds one reference to its era.
pub(super) struct Era {
    pub(super) settings: Arc<Settings>,
    /// The last of its epochs that no rollback has abandoned.
    kept: AtomicU64,
}

impl Era {
    pub(super) fn first(Header { config, summary, .. }: Header) -> Arc<Self> {
        Arc::new(Self { settings: Arc::new(Settings { config, summary }), kept: u64::MAX.into() })
    }

    /// Abandons the instants after `committed`, and begins the next era.
    pub(super) fn roll_back(&self, committed: Epoch) -> Arc<Self> {
        self.kept.store(committed.0, Relaxed);
        Arc::new(Self { settings: Arc::clone(&self.settings), kept: u64::MAX.into() })
    }

    pub(super) fn has_abandoned(&self, epoch: Epoch) -> bool {
        epoch.0 > self.kept.load(Relaxed)
    }

    /// Whether the open log has more than `own` snapshots, in this era and the earlier ones.
    pub(super) fn has_more_snapshots(self: &Arc<Self>, own: usize) -> bool {
        Arc::strong_count(self) > own || Arc::strong_count(&self.settings) > 1
    }
}
