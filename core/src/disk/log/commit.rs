//! Moves what is in memory to disk.
//!
//! A commit goes to the journal if it fits, and is a checkpoint if not. Folded records wait in the
//! overlay until a checkpoint. If they outgrow their buffer first they *spill*: they are written to
//! pages that no checkpoint points to yet, so a crash discards the spill.

use super::Log;
use crate::ageing::Ageing;
use crate::disk::file::{CheckpointState, File};
use crate::disk::header::Header;
use crate::disk::pages::Pages;
use crate::disk::{Error, Result, Snapshot};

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

impl Snapshot {
    /// What a checkpoint of this instant records, with up to `count` of the live records.
    pub(super) fn state(&self, last: &Header, ageing: &Ageing, count: u64) -> CheckpointState<'_> {
        let live = ageing.newest_first().take(count.min(self.stats.live) as usize);
        let mut newest: Vec<_> = live.map(|(handle, _)| self.overlay.live(handle)).collect();
        newest.reverse();
        let header = Header { stats: self.stats, demotions: ageing.demotions, ..last.clone() };
        CheckpointState { header, newest }
    }
}

fn writable(file: &mut Option<File>) -> Result<&mut File> {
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
        self.updates
            .restart(self.file.as_ref().map_or(0, |file| file.room(self.cache / JOURNAL_DIVISOR)));
        (self.committed, self.access) = (self.now.stats.epoch, Access::Writable);
    }

    pub(super) fn checkpoint(&mut self) -> Result<()> {
        let file = writable(&mut self.file)?;
        file.spill(&self.now.overlay.folded())?;
        // Each write advances the epoch, so the records written since the last checkpoint are among
        // the newest, and no more numerous than the epochs since then.
        let written = match file.needs_all_live(self.live_weight) {
            true => u64::MAX,
            false => self.now.stats.epoch.0 - self.header.stats.epoch.0,
        };
        let state = self.now.state(&self.header, &self.ageing, written);
        file.checkpoint(&state)?;
        self.header = state.header;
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
    fn check_writable(&self) -> Result<()> {
        match self.access {
            Access::Writable => Ok(()),
            Access::ReadOnly => Err(Error::ReadOnly),
            Access::Stopped => Err(Error::Stopped),
        }
    }

    #[inline]
    pub(super) fn make_room(&mut self) -> Result<()> {
        self.check_writable()?;
        if self.buffer.0 > self.cache / FOLDS_DIVISOR { self.spill() } else { Ok(()) }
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
