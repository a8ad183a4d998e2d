//! Summaries that the caller makes, when and where it likes.

use super::Log;
use crate::disk::{Record, Result};
use crate::error::check_cost;

impl Log {
    /// The records that have left the hot stratum and are waiting to fold, oldest first, as for
    /// [`crate::Log::due`]. [`Record::into_owned`] keeps one for later. No I/O.
    pub fn due(&self) -> Vec<Record<'_>> {
        self.ageing.demoted().map(|(handle, _)| self.now.overlay.live(handle)).collect()
    }

    /// Folds a record that was [due](Self::due) into `summary`, which costs `cost`. Returns false,
    /// and changes nothing, unless the log still has that very record waiting. The next commit is
    /// then a checkpoint, which writes all the live records if an older one is still waiting.
    ///
    /// # Errors
    /// If `cost` is zero, the summary is too large, or the device fails. The fold then does not
    /// happen.
    pub fn fold_with(&mut self, due: &Record<'_>, summary: &[u8], cost: u32) -> Result<bool> {
        check_cost(cost)?;
        let epoch = self.now.stats.next_epoch()?;
        self.make_room()?;
        let slot = self.now.overlay.slot_of(due.handle).filter(|&slot| !self.ageing.is_hot(slot));
        let Some(slot) = slot.filter(|_| self.now.overlay.live(due.handle) == *due) else {
            return Ok(false);
        };
        self.summaries.clear();
        super::write::put_summary(&mut self.summaries, &mut Vec::new(), due, summary)?;
        (self.block, self.costs) = (vec![(due.handle, slot)], vec![cost]);
        self.now.stats.epoch = epoch;
        self.folded_early |= self.ageing.demoted().next() != Some((due.handle, slot));
        self.fold_records();
        self.ageing.retire_one(slot);
        Ok(true)
    }
}
