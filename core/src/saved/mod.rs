//! Saves instants together, so that what they share in memory is stored once, and shared again when
//! they are loaded.
//!
//! The instants are stored in order of branch and epoch, each as the records that it does not share
//! with the one before.

mod load;
mod save;

use crate::{Epoch, Handle, Snapshot, Version};
use serde::{Deserialize, Serialize};
use std::fmt;

/// The version of the stored form.
const FORMAT: u32 = 1;

/// A log and the snapshots kept of it, for any `serde` format. Needs the feature `serde`.
///
/// Loading gives the same records, versions and statistics, and a log that ages and folds as the
/// saved one would have. The summary function is not saved. Input that is not a whole log is refused.
///
/// ```
/// use cascade_log::{Config, Log, Saved};
///
/// let mut log = Log::lossless(Config::default());
/// let title = log.append(String::from("draft"), 1, &[])?;
/// let undo = vec![log.snapshot()];
/// log.supersede(title, "final".into(), 1)?;
/// let text = serde_json::to_string(&Saved { present: log.snapshot(), retained: undo })?;
///
/// let Saved { present, retained: undo } = serde_json::from_str(&text)?;
/// let mut log = Log::<String>::lossless(Config::default());
/// log.restore(&present);
/// assert_eq!(log.resolve(title).unwrap().value(), "final");
/// assert_eq!(undo[0].resolve(title).unwrap().value(), "draft");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Saved<P, S = P> {
    /// The log itself. [`Log::restore`](crate::Log::restore) goes on from it.
    pub present: Snapshot<P, S>,
    /// Any other instants, in any order, which is kept.
    pub retained: Vec<Snapshot<P, S>>,
}

impl<P, S: Clone> Clone for Saved<P, S> {
    fn clone(&self) -> Self {
        Self { present: self.present.clone(), retained: self.retained.clone() }
    }
}

impl<P, S> fmt::Debug for Saved<P, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut saved = f.debug_struct("Saved");
        saved.field("present", &self.present).field("retained", &self.retained).finish()
    }
}

#[derive(Serialize, Deserialize)]
struct Stored<I> {
    format: u32,
    /// Each after its parent.
    branches: Vec<StoredBranch>,
    instants: Vec<I>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredBranch {
    Root { capacity: u64, block: u64, mend: bool },
    Child { parent: usize, at: Epoch },
}

#[derive(Serialize, Deserialize)]
struct Instant<P, S, R> {
    /// 0 for the present, and from 1 for those retained.
    place: usize,
    branch: usize,
    epoch: Epoch,
    handles: u64,
    folded: u64,
    splices: u64,
    demotions: u64,
    /// In handle order. If the instant before is of another log, these are all its records.
    records: Vec<Row<P, S, R>>,
}

#[derive(Serialize, Deserialize)]
struct Row<P, S, R> {
    handle: Handle,
    version: Version,
    cost: u32,
    refs: R,
    body: Content<P, S>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Content<P, S> {
    /// With the epoch of its write.
    Live(Epoch, P),
    /// With whether it is in the same run as the record before it.
    Folded(bool, S),
}
