//! What a power cut makes of one file's unsynced changes.

use super::content::{Content, pieces};
use super::file::Edit;
use super::loss::{Loss, SECTOR};
use super::{CallId, Fate, Rule};
use cascade_oracle::Persistence;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A power cut, going through the changes in order.
pub(super) struct Cut {
    /// The file if every change so far were kept. A sector that lands is copied whole from here,
    /// so each ends as it was at some instant.
    meant: Content,
    /// The sectors on the disk, and the length on the disk, which may leave some of them out.
    left: Content,
    len: u64,
    /// Where a lost truncation was: writes past it went to blocks that the file never got.
    barrier: u64,
    /// Whether an `ordered` file has lost a change of length, and with it all later ones.
    lagging: bool,
    /// For each sector, the position of the last change with which it landed.
    landed: FxHashMap<u64, usize>,
}

impl Cut {
    /// What is left on `disk` of `changes`. It tells `fate` what became of each.
    pub(super) fn through(
        disk: Content,
        changes: &[(CallId, Edit)],
        loss: &mut Loss,
        mut fate: impl FnMut(CallId, Fate, Option<Rule>),
    ) -> Content {
        let (len, meant, landed) = (disk.len(), disk.clone(), FxHashMap::default());
        let mut cut = Self { meant, left: disk, len, barrier: u64::MAX, lagging: false, landed };
        let mut lengths = Vec::new();
        for (position, (call, change)) in changes.iter().enumerate() {
            let before = cut.meant.len();
            change.apply(&mut cut.meant);
            match change {
                Edit::Write(patch) => cut.write(loss, position, patch.range.clone(), before),
                Edit::SetLen(len) => {
                    let end = cut.set_len(loss, *len, before);
                    fate(*call, end, (end != Fate::Kept).then_some(Rule::UnsyncedLength));
                }
            }
            lengths.push(cut.len);
        }
        // A write's fate is known only now, as a later one may have carried it to the disk.
        let mut longest = 0;
        for (position, (call, change)) in changes.iter().enumerate().rev() {
            longest = lengths[position].max(longest);
            if let Edit::Write(patch) = change {
                let end = cut.fate(position, patch.range.clone(), longest);
                fate(*call, end, (end != Fate::Kept).then_some(Rule::UnsyncedWrite));
            }
        }
        cut.left.set_len(cut.len);
        cut.left
    }

    fn set_len(&mut self, loss: &mut Loss, len: u64, before: u64) -> Fate {
        if !self.lagging && loss.keeps() {
            self.left.set_len(self.left.len().min(len));
            self.len = len;
            return Fate::Kept;
        }
        if loss.model == Persistence::Ordered {
            self.lagging = true;
            if len < before {
                self.barrier = self.barrier.min(len);
            }
        }
        Fate::Lost
    }

    fn write(&mut self, loss: &mut Loss, position: usize, bytes: Range<u64>, before: u64) {
        let (at, end, grain) = (bytes.start, bytes.end, loss.grain(bytes.end - bytes.start));
        // One that spans sectors is worth tearing even where few changes are kept.
        let (kept, spans) = (loss.keeps(), pieces(at..end, SECTOR).nth(1).is_some());
        let torn = (kept || spans) && loss.tears();
        let kept = kept || torn;
        let ordered = loss.model == Persistence::Ordered;
        let mut grown = false;
        if end > before && !self.lagging {
            grown = if ordered { kept } else { kept || loss.keeps() };
            if grown {
                let short = torn && (ordered || loss.rng.chance(0.5));
                self.len = if short { loss.part_way(before.max(at), end) } else { end };
            }
            self.lagging = ordered && self.len != end;
        }
        for Range { start: at, end } in pieces(bytes, grain) {
            let start = at - at % grain;
            let owed = ordered && grown && end > before;
            if end > self.barrier || !(owed || (kept && (!torn || loss.rng.chance(0.5)))) {
                continue;
            }
            self.landed.insert(at / SECTOR, position);
            let landing =
                if grain == SECTOR { start..self.barrier.min(start + SECTOR) } else { at..end };
            self.left.apply(&self.meant.patch(landing));
        }
    }

    /// What became of the write at `position`, in a file that then grew to at most `longest`.
    fn fate(&self, position: usize, bytes: Range<u64>, longest: u64) -> Fate {
        let (mut some, mut all) = (false, true);
        for Range { start: at, end } in pieces(bytes, SECTOR) {
            let landed = self.landed.get(&(at / SECTOR)) >= Some(&position);
            some |= landed && at < longest;
            all &= landed && end <= longest;
        }
        match (some, all) {
            (_, true) => Fate::Kept,
            (true, false) => Fate::Torn,
            (false, false) => Fate::Lost,
        }
    }
}
