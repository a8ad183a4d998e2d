//! One file behind a volatile cache: what reads see, what is durable, and the changes between.

use super::content::{Content, Patch, widen};
use super::cut::Cut;
use super::data::Data;
use super::extents::Extents;
use super::loss::{Loss, SECTOR};
use super::{CallId, Fate, Rule};
use crate::generate::random::Rng;
use std::ops::Range;

/// The unit in which a file is given space.
pub(super) const BLOCK: u64 = 4096;

/// What a call does to a file's bytes.
#[derive(Clone)]
pub(super) enum Edit {
    Write(Patch),
    SetLen(u64),
}

impl Edit {
    pub(super) fn apply(&self, content: &mut Content) {
        match self {
            Self::Write(patch) => content.apply(patch),
            Self::SetLen(len) => content.set_len(*len),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct File {
    cache: Content,
    disk: Content,
    unsynced: Vec<(CallId, Edit)>,
    /// The bytes that lie in the file's blocks.
    blocks: Extents<()>,
    /// Whether the cache has bytes that are neither on the disk nor on their way there.
    forgetful: bool,
    /// The writes that a failed sync forgot.
    dropped: Vec<CallId>,
}

impl File {
    /// What reads see.
    pub(super) fn content(&self) -> &Content {
        &self.cache
    }

    pub(super) fn is_dirty(&self) -> bool {
        self.forgetful || !self.unsynced.is_empty()
    }

    pub(super) fn allocated(&self) -> u64 {
        self.blocks.covered()
    }

    pub(super) fn lacks_blocks(&self, bytes: Range<u64>) -> bool {
        !bytes.is_empty() && self.blocks.within(bytes.clone()).next() != Some((bytes, ()))
    }

    /// The whole sectors that `bytes` lie in, as the cache has them.
    fn sectors(&self, bytes: Range<u64>) -> Patch {
        let sectors = widen(bytes, SECTOR);
        self.cache.patch(sectors.start..sectors.end.min(self.cache.len()))
    }

    /// Notes that the cache's `bytes` have changed.
    fn written(&mut self, call: CallId, bytes: Range<u64>) {
        // A sector goes to the disk whole, with whatever of it had been forgotten.
        let patch = if self.forgetful { self.sectors(bytes) } else { self.cache.patch(bytes) };
        self.unsynced.push((call, Edit::Write(patch)));
    }

    pub(super) fn write(&mut self, call: CallId, at: u64, data: &Data) {
        let bytes = at..at + data.len() as u64;
        if !bytes.is_empty() {
            self.cache.write(at, data);
            self.blocks.set(widen(bytes.clone(), BLOCK), ());
            self.written(call, bytes);
        }
    }

    /// A write that reads see, and that no sync takes to the disk.
    pub(super) fn write_and_forget(&mut self, at: u64, data: &Data) {
        self.cache.write(at, data);
        self.forgetful = true;
    }

    fn zero(&mut self, call: CallId, bytes: Range<u64>) {
        let bytes = bytes.start..bytes.end.min(self.cache.len());
        let parts: Vec<_> = self.cache.written(bytes).collect();
        for part in parts {
            self.cache.zero(part.clone());
            self.written(call, part);
        }
    }

    pub(super) fn punch(&mut self, call: CallId, bytes: Range<u64>) {
        self.blocks.clear(bytes.start.next_multiple_of(BLOCK)..bytes.end - bytes.end % BLOCK);
        self.zero(call, bytes);
    }

    pub(super) fn allocate(
        &mut self,
        call: CallId,
        bytes: Range<u64>,
        keep_size: bool,
        zero: bool,
    ) {
        if zero {
            self.zero(call, bytes.clone());
        }
        if !keep_size && bytes.end > self.cache.len() {
            self.set_len(call, bytes.end);
        }
        self.blocks.set(widen(bytes, BLOCK), ());
    }

    pub(super) fn set_len(&mut self, call: CallId, len: u64) {
        if len <= self.cache.len() {
            self.blocks.clear(widen(0..len, BLOCK).end..u64::MAX);
        }
        self.cache.set_len(len);
        self.unsynced.push((call, Edit::SetLen(len)));
    }

    pub(super) fn sync(&mut self) {
        self.unsynced.drain(..).for_each(|(_, edit)| edit.apply(&mut self.disk));
    }

    /// Syncs the sectors of `bytes` alone, as `O_DSYNC` does. If that takes a new length, all else
    /// goes along, since a journalling file system may order it so.
    pub(super) fn sync_only(&mut self, bytes: Range<u64>) {
        let resized = self.unsynced.iter().any(|(_, edit)| matches!(edit, Edit::SetLen(_)));
        let sectors = self.sectors(bytes);
        if resized || sectors.range.end > self.disk.len() {
            return self.sync();
        }
        self.disk.apply(&sectors);
        // An earlier write must not bring back what was there before.
        self.unsynced.retain_mut(|(_, edit)| {
            let Edit::Write(patch) = edit else { return true };
            let (mut both, range) = (Content::default(), patch.range.clone());
            both.apply(patch);
            both.apply(&sectors);
            *patch = both.patch(range.clone());
            range.start < sectors.range.start || range.end > sectors.range.end
        });
    }

    /// A sync that fails. Some writes get to the disk, and the cache forgets that the others have
    /// not. Changes of length still wait.
    pub(super) fn fail_sync(&mut self, seed: u64) {
        let mut rng = Rng::new("trap", seed);
        let keep = rng.pick(&[0.0, 0.0, 0.5]);
        self.unsynced.retain(|(call, edit)| {
            let stays = matches!(edit, Edit::SetLen(_)) || rng.chance(keep);
            self.dropped.extend((!stays).then_some(*call));
            stays
        });
        self.forgetful |= !self.dropped.is_empty();
    }

    /// Keeps all that reads see, as the kernel does when only the process dies.
    pub(super) fn settle(&mut self) {
        (self.unsynced, self.dropped, self.forgetful) = (Vec::new(), Vec::new(), false);
        self.disk.clone_from(&self.cache);
    }

    /// Cuts the power, and tells `fate` what became of each unsynced change.
    pub(super) fn cut(
        &mut self,
        loss: &mut Loss,
        mut fate: impl FnMut(CallId, Fate, Option<Rule>),
    ) {
        self.dropped.iter().for_each(|call| fate(*call, Fate::Lost, Some(Rule::FailedSync)));
        self.cache = Cut::through(std::mem::take(&mut self.disk), &self.unsynced, loss, fate);
        self.settle();
    }
}
