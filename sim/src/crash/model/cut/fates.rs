//! What became of each of a file's changes in a power cut, and by which rule.

use super::Cut;
use crate::crash::model::content::{BLOCK, SECTOR, widen};
use crate::crash::model::disk::Edit;
use crate::crash::model::{CallId, Fate, Rule};
use cascade_oracle::Persistence;
use std::ops::Range;

/// The lengths of a file around one change.
pub(super) struct Lengths {
    /// In the cache, before and after it.
    pub(super) before: u64,
    pub(super) after: u64,
    /// On the disk, after it.
    pub(super) left: u64,
}

impl<C> Cut<'_, C> {
    /// `synced` is the position of the last synchronous write, and `stale` is where bytes that had
    /// been cut off have come back.
    pub(super) fn report(
        &self,
        edits: &[(CallId, Edit)],
        lengths: &[Lengths],
        synced: Option<usize>,
        mut stale: Option<u64>,
        mut fate: impl FnMut(CallId, Fate, Option<Rule>),
    ) {
        // A write's fate is known only now, as a later one may have carried it to the disk.
        let mut longest = 0;
        for (position, (call, edit)) in edits.iter().enumerate().rev() {
            let Lengths { before, after, left } = lengths[position];
            longest = left.max(longest);
            let (end, rule) = match edit {
                _ if stale.take_if(|at| (before..after).contains(at)).is_some() => {
                    (Fate::Torn, Some(Rule::StaleBytes))
                }
                Edit::Write(patch) => self.fate(position, patch.range.clone(), before, longest),
                Edit::SetLen(_) if Some(position) < synced => continue,
                Edit::SetLen(len) if *len == left || *len == before => (Fate::Kept, None),
                Edit::SetLen(len) if *len < before && self.has_zeros(position, *len, before) => {
                    (Fate::Torn, Some(Rule::ZeroedTruncation))
                }
                Edit::SetLen(_) => (Fate::Lost, Some(self.rule_of_lengths())),
                Edit::Synced(_) => continue,
            };
            fate(*call, end, rule);
        }
    }

    /// The parts of `bytes` that got to the disk with the change at `position`, or a later one.
    fn landed_since(&self, position: usize, bytes: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        self.landed.within(bytes).filter(move |(_, last)| *last >= position).map(|(part, _)| part)
    }

    /// Whether a lost truncation to `len` has zeroed bytes that the file still has.
    fn has_zeros(&self, position: usize, len: u64, before: u64) -> bool {
        let rest = len..widen(0..len, BLOCK).end.min(before).min(self.len);
        self.landed_since(position, rest).next().is_some()
    }

    fn rule_of_lengths(&self) -> Rule {
        match self.model {
            _ if !self.reordered => Rule::UnsyncedLength,
            Persistence::Ordered => Rule::StaleBytes,
            _ => Rule::PosixLengthOrder,
        }
    }

    /// What became of the write at `position`, in a file that then grew to at most `longest`.
    fn fate(
        &self,
        position: usize,
        bytes: Range<u64>,
        before: u64,
        longest: u64,
    ) -> (Fate, Option<Rule>) {
        let size = |part: Range<u64>| part.end.saturating_sub(part.start);
        let landed = |part| self.landed_since(position, part).map(size).sum::<u64>();
        let inside = bytes.start..bytes.end.min(longest);
        // Whether the file has grown by bytes from `from` on, and not got them.
        let has_gap = |from: u64| {
            let part = inside.start.max(from)..inside.end.min(self.barrier);
            landed(part.clone()) < size(part)
        };
        let done = landed(inside.clone());
        let rule = match () {
            () if done == size(bytes.clone()) => return (Fate::Kept, None),
            () if has_gap(widen(0..before, BLOCK).end) => Rule::ZeroedBlocks,
            () if has_gap(before) => Rule::ZeroedAppend,
            () if done == size(inside.clone()) || inside.end > self.barrier => {
                self.rule_of_lengths()
            }
            () if done == 0 => Rule::UnsyncedWrite,
            () if self.landed_since(position, inside.clone()).any(|part| {
                let is_odd =
                    |at: u64| !at.is_multiple_of(SECTOR) && at != inside.start && at != inside.end;
                is_odd(part.start) || is_odd(part.end)
            }) =>
            {
                Rule::TornSector
            }
            () => Rule::TornWrite,
        };
        let fate = match rule {
            _ if done > 0 => Fate::Torn,
            Rule::ZeroedBlocks | Rule::ZeroedAppend => Fate::Zeroed,
            _ => Fate::Lost,
        };
        (fate, Some(rule))
    }
}
