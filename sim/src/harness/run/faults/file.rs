//! One file behind a volatile cache: what reads see, what is durable, and what a power cut may
//! make of the difference.

use super::content::{Content, pieces};
use super::journal::{CallId, Fate};
use super::loss::{Loss, SECTOR};
use crate::harness::generate::dice::Dice;
use cascade_oracle::Persistence;

enum Change {
    Write(u64, Vec<u8>),
    SetLen(u64),
}

impl Change {
    fn apply(&self, content: &mut Content) {
        match self {
            Self::Write(at, data) => content.write(*at, data),
            Self::SetLen(len) => content.set_len(*len),
        }
    }
}

#[derive(Default)]
pub(super) struct File {
    cache: Content,
    disk: Content,
    unsynced: Vec<(CallId, Change)>,
}

impl File {
    /// What reads see.
    pub(super) fn content(&self) -> &Content {
        &self.cache
    }

    pub(super) fn write(&mut self, call: CallId, at: u64, data: &[u8]) {
        self.change(call, Change::Write(at, data.to_vec()));
    }

    pub(super) fn set_len(&mut self, call: CallId, len: u64) {
        self.change(call, Change::SetLen(len));
    }

    fn change(&mut self, call: CallId, change: Change) {
        change.apply(&mut self.cache);
        self.unsynced.push((call, change));
    }

    pub(super) fn sync(&mut self) {
        self.unsynced.drain(..).for_each(|(_, change)| change.apply(&mut self.disk));
    }

    /// A sync that fails. Some writes get to the disk, and the cache forgets that the others have
    /// not. Changes of length still wait. Returns the writes that will never be durable.
    pub(super) fn fail_sync(&mut self, dice: &mut Dice) -> Vec<CallId> {
        let (keep, mut dropped) = (dice.pick(&[0.0, 0.0, 0.5]), Vec::new());
        self.unsynced.retain(|(call, change)| {
            let stays = matches!(change, Change::SetLen(_)) || dice.chance(keep);
            dropped.extend((!stays).then_some(*call));
            stays
        });
        dropped
    }

    /// Keeps all that reads see, as the kernel does when only the process dies.
    pub(super) fn settle(&mut self) {
        self.unsynced.clear();
        self.disk.clone_from(&self.cache);
    }

    /// Cuts the power, and tells `fate` what became of each unsynced change.
    pub(super) fn cut(&mut self, loss: &mut Loss, mut fate: impl FnMut(CallId, Fate)) {
        let mut cut = Cut {
            len: self.disk.len(),
            meant: self.disk.clone(),
            left: std::mem::take(&mut self.disk),
            barrier: u64::MAX,
            lagging: false,
        };
        for (call, change) in self.unsynced.drain(..) {
            let before = cut.meant.len();
            change.apply(&mut cut.meant);
            fate(
                call,
                match change {
                    Change::Write(at, data) => cut.write(loss, at, data.len(), before),
                    Change::SetLen(len) => cut.set_len(loss, len, before),
                },
            );
        }
        cut.left.set_len(cut.len);
        (self.cache, self.disk) = (cut.left.clone(), cut.left);
    }
}

/// A power cut, going through one file's unsynced changes in order.
struct Cut {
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
}

impl Cut {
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

    fn write(&mut self, loss: &mut Loss, at: u64, len: usize, before: u64) -> Fate {
        let (end, kept) = (at + len as u64, loss.keeps());
        let (torn, grain) = (kept && loss.tears(), loss.grain(len));
        let ordered = loss.model == Persistence::Ordered;
        let mut grown = false;
        if end > before && !self.lagging {
            grown = if ordered { kept } else { kept || loss.keeps() };
            if grown {
                self.len = if torn { loss.part_way(before.max(at), end) } else { end };
            }
            self.lagging = ordered && self.len != end;
        }
        let (mut landed, mut all) = (false, true);
        for (at, len) in pieces(at, len, grain) {
            let (start, end) = (at - at % grain as u64, at + len as u64);
            let owed = ordered && grown && end > before;
            let lands = end <= self.barrier && (owed || (kept && (!torn || loss.dice.chance(0.5))));
            if lands && grain == SECTOR {
                let len = (self.barrier - start).min(SECTOR as u64) as usize;
                let mut sector = self.meant.read(start, len);
                sector.resize(len, 0);
                self.left.write(start, &sector);
            } else if lands {
                self.left.write(at, &self.meant.read(at, len));
            }
            landed |= lands && at < self.len;
            all &= lands && end <= self.len;
        }
        match (landed, all) {
            (_, true) => Fate::Kept,
            (true, false) => Fate::Torn,
            (false, false) => Fate::Lost,
        }
    }
}
