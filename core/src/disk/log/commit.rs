//! Moves what is in memory to disk.
//!
//! A commit goes to the journal if it fits, and is a checkpoint if not. Folded records wait in the
//! overlay until a checkpoint. If they outgrow their buffer first they *spill*: they are written to
//! pages that no checkpoint points to yet, so a crash discards the spill.

use super::Log;
use crate::disk::file::{CheckpointState, File};
use crate::disk::pages::Pages;
use crate::disk::{Error, Result};

/// Buffered folds may take the cache's size divided by this.
const FOLDS_DIVISOR: usize = 4;
/// The journal may take the cache's size divided by this.
const JOURNAL_DIVISOR: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Writable,
    ReadOnly,
    Stopped,
}

/// An estimate of the memory that the folded records in the overlay take, including what merging
/// them into the pages will need.
#[derive(Default)]
pub(super) struct Buffer(usize);

impl Buffer {
    #[inline]
    pub(super) fn note_record(&mut self, content: usize) {
        self.0 += 112 + content;
    }

    /// Counts the overlay nodes that a separate run needs.
    pub(super) fn note_run(&mut self) {
        self.0 += 192;
    }
}

pub(super) fn writable(file: &mut Option<File>) -> Result<&mut File> {
    file.as_mut().ok_or(Error::ReadOnly)
}

impl Log {
    /// Makes every write so far durable, all or none. With nothing new it does nothing.
    ///
    /// It adds the writes to the journal and syncs once. If the journal has no room for them, it
    /// writes each page that the folds since it was last emptied reach, once, and syncs twice.
    ///
    /// # Errors
    /// If the device fails. The file then holds this commit or the one before, and opening it
    /// again tells which.
    pub fn commit(&mut self) -> Result<()> {
        if self.now.stats.epoch == self.committed {
            return Ok(());
        }
        self.check_writable()?;
        // Refuse writes from here on, so that an error or a panic leaves the log stopped.
        // `begin_commit` allows them again.
        self.access = Access::Stopped;
        match self.updates.whole() {
            Some(updates) => writable(&mut self.file)?.journal(updates)?,
            None => self.checkpoint()?,
        }
        self.begin_commit();
        Ok(())
    }

    /// Commits, gives the file's free space back, and fills all that it does not use with zeros,
    /// so that no superseded or summarised payload is left in it. No record changes.
    ///
    /// It copies the records twice, and may need free space for one more copy of them. A crash at
    /// any point leaves the log whole. Bytes cut off the file may stay on the medium. A file that
    /// had no free space may grow by a few blocks.
    ///
    /// # Errors
    /// [`Error::SnapshotHeld`] if a snapshot exists, or a [`Reader`](crate::disk::Reader) takes one
    /// meanwhile and keeps it. Otherwise as for [`commit`](Self::commit).
    pub fn compact(&mut self) -> Result<()> {
        self.check_writable()?;
        if self.now.era.has_more_snapshots(1 + self.published.strong_count().min(1)) {
            return Err(Error::SnapshotHeld);
        }
        self.access = Access::Stopped;
        self.checkpoint()?;
        self.committed = self.now.stats.epoch;
        self.publish();
        let room = writable(&mut self.file)?.room_needed()?;
        for above in [true, false] {
            writable(&mut self.file)?.rewrite(&self.now, room, above)?;
            self.forget_folds()?;
            self.publish();
        }
        let erased = writable(&mut self.file)?.erase_unused(&self.now);
        if matches!(erased, Ok(()) | Err(Error::SnapshotHeld)) {
            self.begin_commit();
        }
        erased
    }

    /// Commits, and closes the file unless a snapshot still reads it.
    ///
    /// # Errors
    /// If the device fails.
    pub fn close(mut self) -> Result<()> {
        self.commit()?;
        self.close_file()
    }

    fn close_file(&mut self) -> Result<()> {
        match self.access {
            Access::Writable => writable(&mut self.file)?.close(),
            Access::ReadOnly | Access::Stopped => Ok(()),
        }
    }

    /// Records that every write so far is durable, and starts collecting the next commit.
    pub(super) fn begin_commit(&mut self) {
        let limit = self.options.cache / JOURNAL_DIVISOR;
        self.updates.restart(self.file.as_ref().map_or(0, |file| file.room(limit)));
        (self.committed, self.access) = (self.now.stats.epoch, Access::Writable);
        self.publish();
    }

    pub(super) fn checkpoint(&mut self) -> Result<()> {
        let file = writable(&mut self.file)?;
        file.spill(&self.now.overlay.folded())?;
        let (all, overlay) =
            (self.folded_early || file.needs_all_live(self.live_weight), &self.now.overlay);
        let handles = self.ageing.newest_first().map(|(handle, _)| handle);
        let written =
            handles.take_while(|&at| all || overlay.is_written_after(at, self.checkpointed));
        let mut newest: Vec<_> = written.map(|handle| overlay.live(handle)).collect();
        newest.reverse();
        self.now.demotions = self.ageing.demotions;
        file.checkpoint(&CheckpointState { header: self.now.header(), newest })?;
        (self.checkpointed, self.folded_early) = (self.now.stats.epoch, false);
        self.forget_folds()
    }

    /// Switches reads to the newest tree, and drops from the overlay the folded records that the
    /// tree now holds.
    fn forget_folds(&mut self) -> Result<()> {
        self.now.pages = Pages::Tree(writable(&mut self.file)?.tree());
        self.now.overlay.forget_folded();
        self.buffer = Buffer::default();
        Ok(())
    }

    #[inline]
    pub(super) fn check_writable(&self) -> Result<()> {
        match self.access {
            Access::Writable => Ok(()),
            Access::ReadOnly => Err(Error::ReadOnly),
            Access::Stopped => Err(Error::Stopped),
        }
    }

    #[inline]
    pub(super) fn make_room(&mut self) -> Result<()> {
        self.check_writable()?;
        if self.buffer.0 > self.options.cache / FOLDS_DIVISOR { self.spill() } else { Ok(()) }
    }

    #[cold]
    fn spill(&mut self) -> Result<()> {
        self.access = Access::Stopped;
        writable(&mut self.file)?.spill(&self.now.overlay.folded())?;
        self.access = Access::Writable;
        self.forget_folds()
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        // An error is ignored: every commit is already durable, and closing only syncs a marker.
        let _ = self.close_file();
    }
}
