//! Hands the last commit to other threads.

use super::Snapshot;
use arc_swap::ArcSwap;
use std::fmt;
use std::sync::Arc;

/// Another thread's view of a [disk log](super::Log): whatever was last committed.
///
/// Nothing that it shows can be rolled back or lost in a crash, so a handle that it gives out names
/// the same record for ever. Like a snapshot, it keeps the file open and locked.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let mut log = cascade_log::disk::Options::new().open(folder.path().join("events"))?;
/// let reader = log.reader()?;
/// log.append(b"paid", 1, &[])?;
/// assert!(reader.latest().is_empty());
/// log.commit()?;
/// assert_eq!(reader.latest().len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Reader(pub(super) Arc<ArcSwap<Snapshot>>);

impl Reader {
    /// The last commit. Its epoch is never less than that of an earlier call. O(1), with no lock.
    pub fn latest(&self) -> Snapshot {
        Snapshot::clone(&self.0.load())
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Reader").field(&**self.0.load()).finish()
    }
}
