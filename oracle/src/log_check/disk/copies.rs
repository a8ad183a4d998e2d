//! Compactions and backups: each must hold the same records, and no others.

use super::OnDisk;
use super::openings::refused;
use crate::Result;
use crate::log_check::compare::{Expected, during, ensure};
use crate::log_check::detours::stray;
use crate::log_check::log_form::{LogForm, SUMMARY_COST};
use crate::subjects::disk::storage::Storage;
use crate::util::random::Rng;
use cascade_log::FoldLevel;
use cascade_log::disk::{Error, Log};

const SECRET: &[u8] = b"\0a payload that must not outlive a compaction";

impl OnDisk {
    /// No snapshot may be held.
    pub(super) fn compact(&mut self, model: Expected<'_>) -> Result<()> {
        let snapshot = self.log().snapshot();
        refused(self.log_mut().compact(), &Error::SnapshotHeld)?;
        drop(snapshot);
        self.log_mut().compact()?;
        let copy = Storage::default();
        copy.back_up(&self.log().snapshot())?;
        let (length, least) = (self.storage.len()?, copy.len()?);
        let is_small = length <= least + least / 8;
        ensure(format_args!("{length} bytes are about the {least} of a backup"), is_small)?;
        model.whole(self.log())
    }

    /// Backs the present up, and tries on the copy what would change the history's own log.
    pub(super) fn back_up(&self, model: Expected<'_>, rng: &mut Rng) -> Result<()> {
        let storage = Storage::new(matches!(self.storage, Storage::File(_)))?;
        storage.back_up(&self.log().snapshot())?;
        let options = self.options.clone().summary_cost(|_| SUMMARY_COST);
        let (log, panic_injector) = (Some(storage.open(&options)?), self.panic_injector.clone());
        let mut copy = Self { log, reader: None, storage, options, panic_injector, ..*self };
        copy.opened(copy.log(), model)?;
        model.whole(copy.log())?;
        model.folds_at_summary_cost(&mut copy)?;
        copy.log_mut().rollback()?;

        model.hand_back(&mut copy, rng)?;
        stray(&mut copy, "last", rng)?;
        copy.survives(Log::commit).map_err(during("after summaries were handed back"))?;
        let log = copy.log_mut();
        let secret = log.append(SECRET, 1, &[])?;
        if rng.one_in(2) {
            log.fold(FoldLevel::All)?;
        }
        log.commit()?;
        log.supersede(secret, b"", 1)?;
        copy.survives(Log::compact).map_err(during("after a compaction"))?;
        let is_left = memchr::memmem::find(&copy.storage.bytes()?, SECRET).is_some();
        ensure("a compaction erases a superseded payload", !is_left)
    }

    /// Checks that `commit`, and then a reopen, change nothing that can be read.
    fn survives(&mut self, commit: fn(&mut Log) -> Result<(), Error>) -> Result<()> {
        let state = |log: &Log| -> Result<_> {
            let due: Vec<_> = log.due().iter().map(|record| record.handle).collect();
            Ok((log.stats(), due, log.range(..).collect::<Result<Vec<_>, _>>()?))
        };
        let before = state(self.log())?;
        commit(self.log_mut())?;
        self.log = None;
        self.log = Some(self.storage.open(&self.options)?);
        ensure("the log is as it was", state(self.log())? == before)?;
        self.view().check()
    }
}
