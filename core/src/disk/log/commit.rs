//! Moves the overlay to disk, and back.
//!
//! A *commit* writes the waiting folds, the journal and the header in one durable transaction. If
//! the buffer fills first, a *spill* writes the folds alone, in a transaction that a crash undoes.

use super::Log;
use crate::ageing::Ageing;
use crate::disk::header::{self, Header};
use crate::disk::journal::{Journal, weight};
use crate::disk::merge::merge;
use crate::disk::overlay::{Contents, Overlay};
use crate::disk::store::Store;
use crate::disk::{Error, Options, Result, Snapshot};
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Writable,
    ReadOnly,
    Stopped,
}

/// Accounts for the folded records in the overlay.
#[derive(Default)]
pub(super) struct Buffer {
    /// The handles folded since the pages were last written. They may overlap.
    waiting: Vec<Range<u64>>,
    /// The overlay's entries, written or not, and roughly the memory that they take.
    entries: u64,
    bytes: usize,
    limit: usize,
    /// Whether the pages hold folds that are not committed.
    spilled: bool,
}

impl Buffer {
    pub(super) fn note_block(&mut self, entries: usize, contents: usize) {
        self.entries += entries as u64;
        self.bytes += 128 + 32 * entries + contents;
    }

    /// A run on its own brings a digest, and nodes of the trie.
    pub(super) fn note_run(&mut self, handles: Range<u64>) {
        self.waiting.push(handles);
        self.bytes += 256;
    }

    /// The waiting handles in order, each once.
    fn take_waiting(&mut self) -> impl Iterator<Item = Range<u64>> {
        self.waiting.sort_unstable_by_key(|run| run.start);
        let mut end = 0;
        self.waiting.drain(..).map(move |run| {
            let start = run.start.max(end);
            end = run.end.max(end);
            start..end
        })
    }
}

impl Log {
    /// The log as its last commit left it.
    pub(in crate::disk) fn resume(store: &Arc<Store>, options: &Options) -> Result<Self> {
        let (header, state) = store.state()?;
        let (journal, live) = Journal::replay(&state, header.segments.clone(), header.stats.live)?;
        let (mut ageing, mut overlay) = (Ageing::new(header.config), Overlay::new());
        let mut live_weight = 0;
        for (handle, stamp, mut content) in live {
            let slot = ageing.admit(handle);
            live_weight += weight(&content);
            overlay.admit(handle, slot);
            overlay.set(slot, stamp, &mut content);
        }
        ageing.demotions = header.demotions;
        let log = Self {
            now: Snapshot { overlay, pages: store.pages()?, stats: header.stats },
            ageing,
            header,
            journal,
            live_weight,
            buffer: Buffer { limit: options.cache / 4, ..Buffer::default() },
            access: if options.read_only { Access::ReadOnly } else { Access::Writable },
            summarise: options.summarise.clone(),
            content: Vec::new(),
            block: Vec::new(),
            stamps: Vec::new(),
            contents: Contents::default(),
        };
        log.check_ageing()?;
        Ok(log)
    }

    /// Makes every write so far durable, all or none. It writes each page that the folds since the
    /// last commit reach, once, and syncs twice. With nothing new it does nothing.
    ///
    /// # Errors
    /// If the device fails. The file then holds this commit or the one before, and opening it
    /// again tells which.
    pub fn commit(&mut self) -> Result<()> {
        if self.now.stats.epoch == self.committed() {
            return Ok(());
        }
        self.check_writable()?;
        self.flush(true)
    }

    /// Commits, and closes the file unless a snapshot still reads it.
    ///
    /// # Errors
    /// If the device fails.
    pub fn close(mut self) -> Result<()> {
        self.commit()?;
        let store = Arc::clone(&self.now.pages.store);
        drop(self);
        Arc::into_inner(store).map_or(Ok(()), |mut store| store.close())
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
        if self.buffer.bytes > self.buffer.limit { self.flush(false) } else { Ok(()) }
    }

    fn flush(&mut self, durable: bool) -> Result<()> {
        let Self { now, ageing, header, journal, buffer, live_weight, .. } = self;
        // Until the transaction is known to be whole.
        self.access = Access::Stopped;
        let Snapshot { overlay, pages, stats } = now;
        *pages = pages.store.write(durable, |pages, state| {
            let folded = buffer.take_waiting().flat_map(|run| overlay.folded(run));
            header.paged = merge(pages, header.paged, folded)?;
            if !durable {
                return Ok(());
            }
            // No more records have been written than epochs have passed, and they are the newest.
            let mut written = stats.epoch.0 - header.stats.epoch.0;
            if written >= stats.live || journal.is_half_dead(*live_weight) {
                journal.clear(state)?;
                written = stats.live;
            }
            let newest: Vec<_> = ageing.newest_first().take(written as usize).collect();
            journal.append(state, newest.iter().rev().map(|&(at, slot)| overlay.live(at, slot)))?;
            let row = Header {
                stats: *stats,
                demotions: ageing.demotions,
                segments: journal.segments.clone(),
                summary: header.summary.clone(),
                ..*header
            };
            state.insert(header::KEY, &row.encode()[..]).map(drop).map_err(Error::redb)
        })?;
        self.access = Access::Writable;
        buffer.spilled = !durable;
        if durable {
            header.stats = *stats;
        }
        // Forgetting the folds takes a pass over the live records, so it waits until it has paid.
        if !durable || buffer.entries >= stats.live {
            overlay.keep_only(ageing.newest_first());
            (buffer.entries, buffer.bytes) = (0, 0);
        }
        Ok(())
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        // In closing, `redb` would make the spills durable without their journal and header.
        if self.buffer.spilled || self.access == Access::Stopped {
            self.now.pages.store.gate.hold();
        }
    }
}
