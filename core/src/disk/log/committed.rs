//! The last commit, while the log has moved on: to read, or to go back to.
//!
//! The log keeps no copy of it, which would make the writes after every commit copy their paths.
//! It is read from the file when it is asked for, as at opening.

use super::Log;
use super::commit::{Access, writable};
use crate::disk::pages::Pages;
use crate::disk::{Error, Reader, Result, Snapshot};
use crate::error::ensure;
use arc_swap::ArcSwap;
use std::mem::swap;
use std::sync::Arc;

impl Log {
    /// Discards every write since the last commit. Their handles will be given out again, so pass a
    /// handle on only once it is committed. Snapshots keep what they had.
    ///
    /// With nothing to discard it does nothing. Otherwise it reads the live records and the journal,
    /// as opening does, and writes nothing.
    ///
    /// # Errors
    /// If the device fails, or an earlier failure has stopped the log. It then takes no more
    /// writes, so what was to be discarded cannot be committed.
    pub fn rollback(&mut self) -> Result<()> {
        if self.now.stats.epoch == self.committed {
            return Ok(());
        }
        self.check_writable()?;
        self.access = Access::Stopped;
        let mut past = self.read_last_commit()?;
        let file = writable(&mut self.file)?;
        file.discard_spills()?;
        past.now.pages = Pages::Tree(file.tree());
        past.now.era = self.now.era.roll_back(self.committed);
        swap(&mut self.now, &mut past.now);
        swap(&mut self.ageing, &mut past.ageing);
        swap(&mut self.buffer, &mut past.buffer);
        (self.live_weight, self.folded_early) = (past.live_weight, false);
        self.begin_commit();
        Ok(())
    }

    /// The instant of the last commit. O(1) if nothing has been written since, or there is a
    /// [`Reader`]. Otherwise it reads the live records and the journal.
    ///
    /// # Errors
    /// If it has to read, and the device fails or an earlier failure has stopped the log.
    pub fn committed_snapshot(&self) -> Result<Snapshot> {
        if self.now.stats.epoch == self.committed {
            return Ok(self.snapshot());
        }
        if let Some(cell) = self.published.upgrade() {
            return Ok(Reader(cell).latest());
        }
        self.check_writable()?;
        Ok(Snapshot { era: Arc::clone(&self.now.era), ..self.read_last_commit()?.snapshot() })
    }

    /// A [`Reader`] of the last commit, and of each later one as soon as it is durable.
    ///
    /// # Errors
    /// As for [`committed_snapshot`](Self::committed_snapshot).
    pub fn reader(&mut self) -> Result<Reader> {
        let cell = match self.published.upgrade() {
            Some(cell) => cell,
            None => Arc::new(ArcSwap::from_pointee(self.committed_snapshot()?)),
        };
        self.published = Arc::downgrade(&cell);
        Ok(Reader(cell))
    }

    /// Shows the present, which must be durable, to any readers.
    pub(super) fn publish(&self) {
        if let Some(cell) = self.published.upgrade() {
            cell.store(Arc::new(self.snapshot()));
        }
    }

    fn read_last_commit(&self) -> Result<Self> {
        let (tree, header, live, updates) =
            self.file.as_ref().ok_or(Error::ReadOnly)?.last_commit()?;
        let mut past = Self::resume(header, live, Pages::Tree(tree), None, &self.options)?;
        past.replay(&updates)?;
        ensure(past.committed == self.committed, "the file holds the last commit")?;
        Ok(past)
    }
}
