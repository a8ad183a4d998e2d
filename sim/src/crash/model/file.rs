//! One file behind a volatile cache: what reads see, what is durable, and the changes between.

use super::choices::Choices;
use super::content::{BLOCK, Content, Patch, SECTOR, widen};
use super::cut::Cut;
use super::data::Data;
use super::disk::{Disk, Edit};
use super::extents::Extents;
use super::{CallId, Fate, Rule};
use crate::generate::random::Rng;
use cascade_oracle::Persistence;
use std::ops::Range;

#[derive(Clone, Default)]
pub(super) struct File {
    cache: Content,
    disk: Disk,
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

    pub(super) fn unsynced_calls(&self) -> impl Iterator<Item = CallId> {
        let edits = self.unsynced.iter().filter(|(_, edit)| !matches!(edit, Edit::Synced(_)));
        edits.map(|(call, _)| call).chain(&self.dropped).copied()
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
            data.note_call(call);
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
        // Holes stay as they are. Each sector is in one part, so that it is zeroed at one instant.
        let mut parts = Extents::default();
        self.cache.written(bytes.clone()).for_each(|part| parts.set(widen(part, SECTOR), ()));
        for (part, ()) in parts.within(bytes) {
            self.cache.zero(part.clone());
            self.written(call, part);
        }
    }

    pub(super) fn punch(&mut self, call: CallId, bytes: Range<u64>) {
        self.blocks.clear(widen(0..bytes.start, BLOCK).end..bytes.end - bytes.end % BLOCK);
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
        self.unsynced.drain(..).for_each(|(_, edit)| self.disk.apply(&edit));
    }

    /// Syncs the sectors of `bytes` and the length that they need, as `O_DSYNC` does.
    pub(super) fn sync_only(&mut self, call: CallId, bytes: Range<u64>) {
        let sectors = self.sectors(bytes);
        let is_covered = |(_, edit): &mut (CallId, Edit)| match edit {
            Edit::Write(Patch { range, .. }) => {
                sectors.range.start <= range.start && range.end <= sectors.range.end
            }
            _ => false,
        };
        while self.unsynced.pop_if(is_covered).is_some() {}
        let blocks = widen(sectors.range.clone(), BLOCK);
        if !sectors.range.is_empty() {
            self.unsynced.push((call, Edit::Synced(sectors)));
        }
        let mut durable = 0;
        for (_, edit) in &self.unsynced {
            match *edit {
                Edit::Write(_) => break,
                // The zeros in the rest of its last block still wait.
                Edit::SetLen(len)
                    if len < self.disk.content.len()
                        && len % BLOCK > 0
                        && !blocks.contains(&len) =>
                {
                    break;
                }
                _ => self.disk.apply(edit),
            }
            durable += 1;
        }
        self.unsynced.drain(..durable);
    }

    /// A sync that fails. Some writes get to the disk, and the cache forgets that the others have
    /// not. Changes of length still wait.
    pub(super) fn fail_sync(&mut self, seed: u64) {
        let mut rng = Rng::new("trap", seed);
        let keep = rng.pick(&[0.0, 0.0, 0.5]);
        self.unsynced.retain(|(call, edit)| {
            let stays = !matches!(edit, Edit::Write(_)) || rng.chance(keep);
            self.dropped.extend((!stays).then_some(*call));
            stays
        });
        self.forgetful |= !self.dropped.is_empty();
    }

    /// Keeps all that reads see, as the kernel does when only the process dies.
    pub(super) fn settle(&mut self) {
        (self.unsynced, self.dropped, self.forgetful) = (Vec::new(), Vec::new(), false);
        self.disk = Disk { content: self.cache.clone(), remnant: Content::default() };
    }

    /// Cuts the power, and tells `fate` what became of each unsynced call.
    pub(super) fn cut(
        &mut self,
        model: Persistence,
        choices: &mut impl Choices,
        mut fate: impl FnMut(CallId, Fate, Option<Rule>),
    ) {
        self.dropped.iter().for_each(|call| fate(*call, Fate::Lost, Some(Rule::FailedSync)));
        let (mut fates, len) = (Vec::new(), self.cache.len());
        let cut = Cut::new(&self.disk, model, choices);
        self.cache = cut.through(&self.unsynced, |call, end, rule| fates.push((call, end, rule)));
        // A hole that is punched across other holes is one call of several edits.
        for parts in fates.chunk_by(|one, next| one.0 == next.0) {
            let (call, first, _) = parts[0];
            let end = if parts.iter().all(|part| part.1 == first) { first } else { Fate::Torn };
            fate(call, end, parts.iter().find_map(|part| part.2));
        }
        if self.cache.len() < len {
            self.blocks.clear(widen(0..self.cache.len(), BLOCK).end..u64::MAX);
        }
        self.cache.written(0..u64::MAX).for_each(|part| self.blocks.set(widen(part, BLOCK), ()));
        self.settle();
    }
}
