//! Hands the writer's latest published instant to other threads, without a lock.

use crate::Snapshot;
use arc_swap::ArcSwap;
use std::fmt;
use std::sync::Arc;

/// Another thread's view of a log: whatever its writer last [published](crate::Log::publish).
///
/// No read takes a lock, or waits for the writer. Each publication is one atomic store of a whole
/// instant, so a reader cannot see half a fold, or half a batch of writes.
///
/// ```
/// use cascade_log::{Config, Log};
///
/// let mut log = Log::lossless(Config::default());
/// let reader = log.reader();
/// let watcher = std::thread::spawn(move || loop {
///     // Debits and credits are published together, so the books always balance.
///     let books = reader.latest();
///     assert_eq!(books.range(..).map(|entry| entry.value()).sum::<i64>(), 0);
///     if books.stats().handles == 200 {
///         break;
///     }
/// });
/// for amount in 1..=100 {
///     log.append(amount, 1, &[])?;
///     log.append(-amount, 1, &[])?;
///     log.publish();
/// }
/// watcher.join().unwrap();
/// # Ok::<(), cascade_log::WriteError>(())
/// ```
pub struct Reader<P, S = P>(pub(crate) Arc<ArcSwap<Snapshot<P, S>>>);

impl<P, S: Clone> Reader<P, S> {
    /// The last instant published. Its epoch is never less than that of an earlier call, unless
    /// the log was [restored](crate::Log::restore) in between. O(1).
    pub fn latest(&self) -> Snapshot<P, S> {
        Snapshot::clone(&self.0.load())
    }
}

impl<P, S> Clone for Reader<P, S> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<P, S> fmt::Debug for Reader<P, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Reader").field(&**self.0.load()).finish()
    }
}
