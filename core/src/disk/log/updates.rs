//! Encodes a commit's updates for the journal, and replays them at opening.
//!
//! ```text
//! update = handle, entry, summaries      (a write)
//!        | 0, all (u8), summaries        (an explicit fold)
//! ```
//!
//! Replay ages and folds records exactly as the original writes did. It reads no page, because each
//! entry holds the complete record. It needs no summary function, because each update carries the
//! summaries of any fold that it caused. In a lossless log it carries none. A summary with a
//! cost of its own has no encoding, and is committed by a checkpoint.

use super::Log;
use crate::Handle;
use crate::disk::entry::{put, put_entry, take, take_entry, take_slice};
use crate::disk::{Error, Result};
use crate::record::Stamp;

/// An upper bound on an update's bytes, apart from its content and its summaries.
const OVERHEAD: usize = 40;

/// The updates since the last commit, for as long as the journal has room for them.
#[derive(Default)]
pub(super) struct Updates {
    bytes: Vec<u8>,
    /// The bytes available in the journal. `None` once the updates no longer fit, which makes the
    /// commit a checkpoint.
    room: Option<usize>,
}

impl Updates {
    pub(super) fn restart(&mut self, room: usize) {
        self.bytes.clear();
        self.room = Some(room);
    }

    /// Notes an update that the journal cannot express, which makes the commit a checkpoint.
    pub(super) fn note_other(&mut self) {
        self.room = None;
    }

    /// The encoded updates, or `None` if they did not all fit in the journal.
    pub(super) fn whole(&self) -> Option<&[u8]> {
        self.room.map(|_| &self.bytes[..])
    }

    #[inline]
    fn note(&mut self, length: usize, summaries: &[u8], begin: impl FnOnce(&mut Vec<u8>)) {
        let needed = self.bytes.len() + OVERHEAD + length + summaries.len();
        self.room = self.room.filter(|&room| needed <= room);
        if self.room.is_some() {
            begin(&mut self.bytes);
            put(&mut self.bytes, summaries.len() as u64);
            self.bytes.extend_from_slice(summaries);
        }
    }

    #[inline]
    pub(super) fn note_write(
        &mut self,
        at: Handle,
        stamp: Stamp,
        content: &[u8],
        summaries: &[u8],
    ) {
        self.note(content.len(), summaries, |out| {
            put(out, at.0);
            put_entry(out, stamp, content);
        });
    }

    pub(super) fn note_fold(&mut self, all: bool, summaries: &[u8]) {
        self.note(0, summaries, |out| out.extend([0, all.into()]));
    }
}

impl Log {
    pub(super) fn replay(&mut self, mut updates: &[u8]) -> Result<()> {
        while !updates.is_empty() {
            let malformed = || Error::Damaged("an update in the journal is malformed".into());
            self.redo(&mut updates).ok_or_else(malformed)?;
        }
        self.committed = self.now.stats.epoch;
        Ok(())
    }

    fn redo(&mut self, updates: &mut &[u8]) -> Option<()> {
        self.now.stats.epoch = self.now.stats.next_epoch().ok()?;
        let handle = Handle(take(updates)?);
        if handle.0 == 0 {
            self.ageing.explicit_block(*updates.split_off_first()? != 0, &mut self.block);
            take_slice(updates)?.clone_into(&mut self.summaries);
            self.fold_block();
        } else {
            let (stamp, content) =
                take_entry(updates).filter(|_| handle.0 - 1 <= self.now.stats.handles)?;
            content.clone_into(&mut self.content);
            take_slice(updates)?.clone_into(&mut self.summaries);
            let target = self.now.overlay.slot_of(handle);
            let folds = self.plan(target);
            self.apply(handle, target, stamp, folds);
        }
        Some(())
    }
}
