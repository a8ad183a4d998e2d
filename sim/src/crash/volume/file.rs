//! One file behind a volatile cache: what reads see, what is durable, and the changes between.

use super::content::{Change, Content};
use super::cut::Cut;
use super::journal::{CallId, Fate};
use super::loss::{Loss, SECTOR};
use crate::generate::random::Rng;
use std::ops::Range;

#[derive(Default)]
pub(crate) struct File {
    cache: Content,
    disk: Content,
    unsynced: Vec<(CallId, Change)>,
    /// Whether the cache has bytes that are neither on the disk nor on their way there.
    forgetful: bool,
}

impl File {
    /// What reads see.
    pub(crate) fn content(&self) -> &Content {
        &self.cache
    }

    /// The whole sectors that `bytes` lie in, as the cache has them, and where they start.
    fn sectors(&self, bytes: Range<u64>) -> (u64, Vec<u8>) {
        let start = bytes.start - bytes.start % SECTOR as u64;
        let len = bytes.end.next_multiple_of(SECTOR as u64) - start;
        (start, self.cache.read(start, len as usize))
    }

    pub(crate) fn write(&mut self, call: CallId, at: u64, data: &[u8]) {
        self.cache.write(at, data);
        // A sector goes to the disk whole, with whatever of it had been forgotten.
        let (at, data) = match self.forgetful {
            true => self.sectors(at..at + data.len() as u64),
            false => (at, data.to_vec()),
        };
        self.unsynced.push((call, Change::Write(at, data)));
    }

    /// A write that reads see, and that no sync takes to the disk.
    pub(crate) fn write_and_forget(&mut self, at: u64, data: &[u8]) {
        self.cache.write(at, data);
        self.forgetful = true;
    }

    pub(crate) fn set_len(&mut self, call: CallId, len: u64) {
        self.cache.set_len(len);
        self.unsynced.push((call, Change::SetLen(len)));
    }

    pub(crate) fn sync(&mut self) {
        self.unsynced.drain(..).for_each(|(_, change)| change.apply(&mut self.disk));
    }

    /// Syncs the sectors of `bytes` alone, as `O_DSYNC` does. If that takes a new length, all else
    /// goes along, since a journalling file system may order it so.
    pub(crate) fn sync_only(&mut self, bytes: Range<u64>) {
        let resized = self.unsynced.iter().any(|(_, change)| matches!(change, Change::SetLen(_)));
        if resized
            || bytes.end.next_multiple_of(SECTOR as u64).min(self.cache.len()) > self.disk.len()
        {
            return self.sync();
        }
        let (start, sectors) = self.sectors(bytes);
        let end = start + sectors.len() as u64;
        self.disk.write(start, &sectors);
        // An earlier write must not bring back what was there before.
        self.unsynced.retain_mut(|(_, change)| {
            let Change::Write(at, data) = change else { return true };
            let (from, to) = (start.max(*at), end.min(*at + data.len() as u64));
            let shared = to.saturating_sub(from) as usize;
            if shared > 0 {
                let synced = &sectors[(from - start) as usize..][..shared];
                data[(from - *at) as usize..][..shared].copy_from_slice(synced);
            }
            shared < data.len()
        });
    }

    /// A sync that fails. Some writes get to the disk, and the cache forgets that the others have
    /// not. Changes of length still wait. Returns the writes that it forgot.
    pub(crate) fn fail_sync(&mut self, rng: &mut Rng) -> Vec<CallId> {
        let (keep, mut dropped) = (rng.pick(&[0.0, 0.0, 0.5]), Vec::new());
        self.unsynced.retain(|(call, change)| {
            let stays = matches!(change, Change::SetLen(_)) || rng.chance(keep);
            dropped.extend((!stays).then_some(*call));
            stays
        });
        self.forgetful |= !dropped.is_empty();
        dropped
    }

    /// Keeps all that reads see, as the kernel does when only the process dies.
    pub(crate) fn settle(&mut self) {
        if std::mem::take(&mut self.forgetful) || !self.unsynced.is_empty() {
            self.unsynced.clear();
            self.disk.clone_from(&self.cache);
        }
    }

    /// Cuts the power, and tells `fate` what became of each unsynced change.
    pub(crate) fn cut(&mut self, loss: &mut Loss, fate: impl FnMut(CallId, Fate)) {
        if std::mem::take(&mut self.forgetful) || !self.unsynced.is_empty() {
            let disk = std::mem::take(&mut self.disk);
            self.disk = Cut::through(disk, &std::mem::take(&mut self.unsynced), loss, fate);
            self.cache.clone_from(&self.disk);
        }
    }
}
