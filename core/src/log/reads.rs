//! The log's reads, each of which is that of its present instant.

use super::{Log, State};
use crate::error::ensure;
use crate::{
    Change, Config, Handle, InvariantError, Range, Record, Snapshot, Stats, Window, WindowError,
    WindowOptions, WriteError,
};
use std::fmt;
use std::ops::RangeBounds;

impl<P, S> Log<P, S> {
    /// Whether a panic cut a write short. [`restore`](Self::restore) makes the log whole again.
    pub fn is_poisoned(&self) -> bool {
        self.state == State::Poisoned
    }

    #[inline(always)]
    pub(super) fn assert_whole(&self) {
        assert!(!self.is_poisoned(), "{}", WriteError::Poisoned);
    }

    #[inline(always)]
    fn present(&self) -> &Snapshot<P, S> {
        self.assert_whole();
        &self.now
    }

    /// The current version of a record, or `None` if it was never appended. O(log *n*).
    #[inline(always)]
    pub fn resolve(&self, handle: Handle) -> Option<Record<'_, P, S>> {
        self.present().resolve(handle)
    }

    /// As [`Snapshot::range`], now.
    pub fn range(&self, handles: impl RangeBounds<Handle>) -> Range<'_, P, S> {
        self.present().range(handles)
    }

    /// As [`Snapshot::changes_since`], now.
    pub fn changes_since<'a>(
        &'a self,
        earlier: &'a Snapshot<P, S>,
    ) -> impl Iterator<Item = Change<Record<'a, P, S>>>
    where
        S: PartialEq,
    {
        self.present().changes_since(earlier)
    }

    /// As [`Snapshot::window`], now.
    ///
    /// # Errors
    /// If `query` does not exist, or the selector cannot take that many candidates.
    pub fn window(
        &self,
        query: Handle,
        options: WindowOptions,
    ) -> Result<Window<Record<'_, P, S>>, WindowError> {
        self.present().window(query, options)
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
    ) -> Result<Window<Record<'_, P, S>>, WindowError> {
        self.present().window_with(query, pinned, options)
    }

    /// *n*, the number of records. O(1).
    pub fn len(&self) -> u64 {
        self.present().len()
    }

    /// Whether nothing has been appended. O(1).
    pub fn is_empty(&self) -> bool {
        self.present().is_empty()
    }

    /// The epoch, the sizes and the work done. O(1).
    pub fn stats(&self) -> Stats {
        self.present().stats
    }

    /// The settings. O(1).
    pub fn config(&self) -> Config {
        self.now.branch.config()
    }

    /// As [`Snapshot::check`], and also the order and size of the hot stratum. O(*n* log *n*).
    ///
    /// # Errors
    /// Names the first invariant that does not hold.
    pub fn check(&self) -> Result<(), InvariantError> {
        ensure(!self.is_poisoned(), "no panic has cut a write short")?;
        self.now.check()?;
        let is_at = |handle, slot| self.now.live(handle).is_some_and(|live| live.slot == slot);
        self.current_ageing().check(self.now.stats.live, is_at)
    }
}

impl<'a, P, S> IntoIterator for &'a Log<P, S> {
    type Item = Record<'a, P, S>;
    type IntoIter = Range<'a, P, S>;

    fn into_iter(self) -> Self::IntoIter {
        self.range(..)
    }
}

impl<P, S> fmt::Debug for Log<P, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut log = f.debug_struct("Log");
        log.field("config", &self.config()).field("stats", &self.now.stats).finish_non_exhaustive()
    }
}
