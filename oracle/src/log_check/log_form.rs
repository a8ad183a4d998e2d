//! What differs between the forms of the log.

use super::compare::Expected;
use super::drop_counter::DropCounter;
use super::panic_injector::PanicInjector;
use super::view::{LogReader, View};
use crate::{Error, Op, Result};
use cascade_log::{Config, WriteError};

/// What a detour hands back as a summary.
pub(super) const SUMMARY: &str = "handed back";
/// It does not fit in a cell.
pub(super) const SUMMARY_COST: u32 = 70_007;

/// Makes an empty log of one form.
pub(super) type Open = fn(Config) -> Result<Box<dyn LogForm>>;

/// A log in one of its forms, with what only some forms have.
pub(super) trait LogForm {
    fn view(&self) -> &dyn View;

    fn config(&self) -> Config;

    /// Whether a live record's body is text, and whether a folded one's is.
    fn keeps_text(&self) -> [bool; 2];

    /// Appends, supersedes or folds, and returns the handle or version.
    fn update(&mut self, op: &Op) -> Result<Result<u64, WriteError>>;

    /// The handles that are due for a summary.
    fn due(&self) -> Vec<u64>;

    /// Takes the record that is due under `handle`, applies any update that is to come `between`,
    /// and hands `SUMMARY` back at this `cost`, twice. Says whether each was taken.
    fn fold_with(&mut self, handle: u64, between: Option<&Op>, cost: u32) -> Result<[bool; 2]>;

    /// A snapshot of the present, which [`go_back`](Self::go_back) can reach. On disk it commits.
    fn mark(&mut self, _: Expected<'_>) -> Result<Box<dyn View>> {
        Ok(self.view().keep())
    }

    /// Restores a snapshot. On disk it rolls back, which reaches only the last mark.
    fn go_back(&mut self, to: &dyn View) -> Result<()>;

    /// A fork from `from` whose summaries cost [`SUMMARY_COST`], if it can fork.
    fn fork(&self, _from: &dyn View) -> Option<Box<dyn LogForm>> {
        None
    }

    /// These snapshots, saved together and loaded again, if it can do that.
    fn reloaded(&self, _: &[&dyn View]) -> Option<Result<Vec<Box<dyn View>>>> {
        None
    }

    /// What can make its summary function panic, unless it is lossless and has none.
    fn panic_injector(&self) -> Option<&PanicInjector>;

    fn drop_counter(&self) -> Option<&DropCounter> {
        None
    }

    fn reader(&mut self) -> Option<Box<dyn LogReader>> {
        None
    }

    fn publish(&mut self) {}

    /// Does and checks what its user might after `op`: on disk, to commit, or to reopen another way.
    fn after(&mut self, _: &Op, _: Expected<'_>) -> Result<()> {
        Ok(())
    }

    /// Only a failed reopen leaves it closed. Nothing else may then be asked of it.
    fn is_open(&self) -> bool {
        true
    }

    fn can_reopen(&self) -> bool {
        false
    }

    fn reopen(&mut self) -> Result<()> {
        Error::undeclared("reopen")
    }

    /// The checks of its own that end a history.
    fn audit(&self, _: Expected<'_>) -> Result<()> {
        Ok(())
    }
}
