//! What a power cut makes of one file's unsynced changes.

mod fates;

use super::choices::{Choices, Piece};
use super::content::{BLOCK, Content, SECTOR, pieces, widen};
use super::disk::{Disk, Edit, cut_off};
use super::extents::Extents;
use super::{CallId, Fate, Rule};
use cascade_oracle::Persistence;
use fates::Lengths;
use std::ops::Range;

/// A power cut, going through the changes in order.
pub(super) struct Cut<'a, C> {
    choices: &'a mut C,
    model: Persistence,
    /// The file if every change so far were kept. A sector that lands is copied whole from here,
    /// so each ends as it was at some instant.
    meant: Content,
    /// The sectors on the disk, and the length on the disk, which may leave some of them out.
    left: Content,
    len: u64,
    /// Where the blocks end that a lost truncation spared. Writes past there went to new blocks,
    /// which the file never got.
    barrier: u64,
    /// Whether the file has lost a change of length. Under `ordered` it loses all later ones too.
    lagging: bool,
    /// Whether it has kept one all the same.
    reordered: bool,
    /// For each byte, the position of the last change with which its sector landed.
    landed: Extents<usize>,
    /// What truncations have cut from blocks that have not landed since.
    remnant: Content,
    /// Whether there has been a truncation, and whether an extension, which has no data, is kept.
    was_cut: bool,
    extended: bool,
}

impl<'a, C: Choices> Cut<'a, C> {
    pub(super) fn new(
        Disk { content: disk, remnant }: &Disk,
        model: Persistence,
        choices: &'a mut C,
    ) -> Self {
        let (meant, left, len, landed) =
            (disk.clone(), disk.clone(), disk.len(), Extents::default());
        let (barrier, lagging, reordered) = (u64::MAX, false, false);
        Self {
            choices,
            model,
            meant,
            left,
            len,
            barrier,
            lagging,
            reordered,
            landed,
            remnant: remnant.clone(),
            was_cut: remnant.written(0..u64::MAX).next().is_some(),
            extended: false,
        }
    }

    /// What is left after `edits`, and what became of each, from the last to the first.
    pub(super) fn through(
        mut self,
        edits: &[(CallId, Edit)],
        fate: impl FnMut(CallId, Fate, Option<Rule>),
    ) -> Content {
        // A synchronous write makes every earlier truncation and extension durable.
        let synced = edits.iter().rposition(|(_, edit)| matches!(edit, Edit::Synced(_)));
        let mut lengths = Vec::with_capacity(edits.len());
        for (position, (_, edit)) in edits.iter().enumerate() {
            let before = self.meant.len();
            edit.apply(&mut self.meant);
            match edit {
                Edit::Write(patch) => self.write(position, patch.range.clone(), before),
                Edit::SetLen(len) => self.set_len(position, *len, before, Some(position) < synced),
                Edit::Synced(patch) => {
                    self.land(position, patch.range.clone());
                    self.len = self.len.max(patch.range.end);
                    self.lagging = self.len != self.meant.len();
                }
            }
            lengths.push(Lengths { before, after: self.meant.len(), left: self.len });
        }
        let stale = self.uncover();
        self.report(edits, &lengths, synced, stale, fate);
        self.left.set_len(self.len);
        self.left
    }

    fn may_resize(&self) -> bool {
        !self.lagging || self.model != Persistence::Ordered
    }

    fn set_len(&mut self, position: usize, len: u64, before: u64, synced: bool) {
        let block = widen(0..len, BLOCK).end;
        if synced || self.may_resize() && self.choices.keeps_length() {
            if len < before {
                cut_off(&self.left, len, &mut self.remnant);
            }
            self.left.zero(len..u64::MAX);
            self.reordered |= self.lagging && !synced;
            (self.was_cut, self.extended) =
                (self.was_cut || len < before, self.extended || len > before);
            (self.len, self.lagging) = (len, false);
            return;
        }
        self.lagging = true;
        self.shorten(len);
        // The rest of the last block is zeroed in the cache, which is a write like any other.
        for piece in pieces(len..block.min(before).min(self.barrier), SECTOR) {
            if self.choices.lands(position, piece.start, Piece::Truncation) {
                self.land(position, widen(piece, SECTOR));
            }
        }
        if len < before && self.model == Persistence::Ordered {
            self.barrier = self.barrier.min(block);
        }
    }

    /// After a lost truncation, btrfs may cut the old bytes to a length that the file had later.
    fn shorten(&mut self, len: u64) {
        if self.barrier < u64::MAX && len < self.len && self.choices.comes_back() {
            (self.len, self.reordered) = (len, true);
        }
    }

    fn write(&mut self, position: usize, bytes: Range<u64>, before: u64) {
        let (grain, mut grown) = (self.choices.begin_write(bytes.clone()), None);
        if bytes.end > before && self.may_resize() {
            grown = self.choices.grows(before, bytes.clone());
            self.reordered |= self.lagging && grown.is_some();
            self.lagging = grown != Some(bytes.end);
            self.len = grown.unwrap_or(self.len);
        } else if bytes.end > before {
            self.shorten(bytes.end);
        }
        for piece in pieces(bytes.start..bytes.end.min(self.barrier), grain) {
            let of =
                if grown.is_some() && piece.end > before { Piece::Append } else { Piece::Write };
            if self.choices.lands(position, piece.start, of) {
                self.land(position, if grain == SECTOR { widen(piece, SECTOR) } else { piece });
            }
        }
    }

    fn land(&mut self, position: usize, bytes: Range<u64>) {
        self.left.apply(&self.meant.patch(bytes.clone()));
        self.remnant.zero(bytes.clone());
        self.landed.set(bytes, position);
    }

    /// Perhaps brings back what was cut from a block that has not been written since. An append
    /// that ends within the block cannot do that, as the block is written first. Returns where it starts.
    fn uncover(&mut self) -> Option<u64> {
        let end = if self.extended { self.len } else { self.len - self.len % BLOCK };
        if !self.was_cut || !self.choices.comes_back() {
            return None;
        }
        let parts: Vec<_> = self.remnant.written(0..end).collect();
        parts.iter().for_each(|part| self.left.apply(&self.remnant.patch(part.clone())));
        parts.first().map(|part| part.start)
    }
}
