//! The changes between two instants: every record whose version differs, and no other.

use super::compare::{Expected, agree, during};
use super::view::View;
use crate::{Class, Result};

impl Expected<'_> {
    /// Checks what `view`, which is at this instant, says has changed since `other`, which is at `then`.
    pub(super) fn changes(self, view: &dyn View, then: Self, other: &dyn View) -> Result<()> {
        let Some(changes) = view.changes_since(other).transpose()? else { return Ok(()) };
        let [here, there] = [self, then].map(|one| one.at.counts);
        let version = |handle, epoch| self.model.version_at(handle, epoch);
        let differs = |&handle: &u64| version(handle, here.epoch) != version(handle, there.epoch);
        let expected: Vec<u64> = (1..=here.handles.max(there.handles)).filter(differs).collect();
        let handles: Vec<u64> = changes.iter().map(|(handle, _)| *handle).collect();
        let class = if handles.len() < expected.len() { Class::Stale } else { Class::Corrupt };
        let checked = agree(class, "the records that changed", handles, expected).and_then(|()| {
            changes.into_iter().try_for_each(|(handle, [before, after])| {
                then.record(handle, before).and_then(|()| self.record(handle, after))
            })
        });
        checked.map_err(during(format_args!("from epoch {} to {}", there.epoch, here.epoch)))
    }
}
