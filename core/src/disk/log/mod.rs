//! The durable log's state, and its reads. `write` changes it in memory; `commit` moves that to disk.

mod commit;
mod committed;
mod due;
mod open;
mod updates;
mod write;

use super::file::File;
use super::{Options, Range, Record, Result, Snapshot};
use crate::ageing::{Ageing, Slot};
use crate::{Config, Epoch, Handle, Stats, Window, WindowOptions};
use arc_swap::ArcSwap;
use commit::{Access, Buffer};
use std::fmt;
use std::ops::RangeBounds;
use std::sync::Weak;
use updates::Updates;

/// A log in a file. [`Options`](super::Options) opens one; see the [module](super) for an example.
///
/// Dropping it discards what was not [committed](Self::commit). Once a commit or a spill has failed it
/// takes no more writes until it is opened again. Reads go on.
pub struct Log {
    now: Snapshot,
    ageing: Ageing,
    /// `None` for a file of format 1 that is open read-only. A writer migrates such a file as it
    /// opens it.
    file: Option<File>,
    checkpointed: Epoch,
    committed: Epoch,
    /// Weak, so that the last commit is held only while there is a reader.
    published: Weak<ArcSwap<Snapshot>>,
    /// Whether a record has folded ahead of an older one since the last checkpoint. The next must
    /// then list the live records afresh, because they are not the most recently written.
    folded_early: bool,
    updates: Updates,
    /// About how many bytes the live records would take in a checkpoint.
    live_weight: u64,
    buffer: Buffer,
    access: Access,
    options: Options,
    /// The content of the write in progress.
    content: Vec<u8>,
    /// The block about to fold.
    block: Vec<(Handle, Slot)>,
    /// The summarised contents of that block's records, each after its length. Empty if the log is
    /// lossless.
    summaries: Vec<u8>,
    /// Their costs. Empty if summaries keep the costs of their payloads.
    costs: Vec<u32>,
}

impl Log {
    /// As [`Snapshot::resolve`], now.
    ///
    /// # Errors
    /// If the device fails or the page is damaged.
    pub fn resolve(&self, handle: Handle) -> Result<Option<Record<'static>>> {
        self.now.resolve(handle)
    }

    /// As [`Snapshot::range`], now.
    pub fn range(&self, handles: impl RangeBounds<Handle>) -> Range<'_> {
        self.now.range(handles)
    }

    /// As [`Snapshot::window`], now.
    ///
    /// # Errors
    /// If `query` does not exist, the selector cannot take that many candidates, or a read fails.
    pub fn window(&self, query: Handle, options: WindowOptions) -> Result<Window<Record<'static>>> {
        self.now.window(query, options)
    }

    /// As [`Snapshot::window_with`], now.
    ///
    /// # Errors
    /// Also if a pinned record does not exist, or together they cost more than the budget.
    pub fn window_with(
        &self,
        query: Handle,
        pinned: &[Handle],
        options: WindowOptions,
    ) -> Result<Window<Record<'static>>> {
        self.now.window_with(query, pinned, options)
    }

    /// This instant, to read later or elsewhere. O(1). It commits nothing and does no I/O.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot { demotions: self.ageing.demotions, ..self.now.clone() }
    }

    /// *n*, the number of records. O(1).
    pub fn len(&self) -> u64 {
        self.now.len()
    }

    /// Whether nothing has been appended. O(1).
    pub fn is_empty(&self) -> bool {
        self.now.is_empty()
    }

    /// The epoch, the sizes and the work done: the same as an in-memory log's would be. O(1).
    pub fn stats(&self) -> Stats {
        self.now.stats
    }

    /// The epoch of the last commit. O(1).
    pub fn committed(&self) -> Epoch {
        self.committed
    }

    /// The settings that the file records. O(1).
    pub fn config(&self) -> Config {
        self.now.era.settings.config
    }

    /// The [name](super::Options::summarise) of the summary function that the file records. O(1).
    pub fn summary_name(&self) -> &str {
        &self.now.era.settings.summary
    }

    /// Reads and verifies every record, recounts the statistics, checks the hot stratum, and
    /// accounts for every block of the file.
    ///
    /// # Errors
    /// Names the first damage that it finds.
    pub fn check(&self) -> Result<()> {
        self.now.check(self.config().block())?;
        self.file.iter().try_for_each(File::audit)?;
        self.check_ageing()
    }

    fn check_ageing(&self) -> Result<()> {
        let is_at = |handle, slot| self.now.overlay.slot_of(handle) == Some(slot);
        Ok(self.ageing.check(self.now.stats.live, is_at)?)
    }
}

impl<'a> IntoIterator for &'a Log {
    type Item = Result<Record<'static>>;
    type IntoIter = Range<'a>;

    fn into_iter(self) -> Self::IntoIter {
        self.range(..)
    }
}

impl fmt::Debug for Log {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Log")
            .field("config", &self.config())
            .field("stats", &self.stats())
            .field("committed", &self.committed())
            .finish_non_exhaustive()
    }
}
