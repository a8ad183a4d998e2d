//! Gives space back, and erases what has been superseded.
//!
//! A storage backend cannot rename files, so the log is copied twice within its own: to above the
//! room that it needs, and then down to the start. Each copy is an ordinary checkpoint, which a
//! crash leaves whole or not made at all.

use super::layout::{FRONT, JOURNAL};
use super::writer::LONGEST;
use super::{CheckpointState, File};
use crate::disk::device::BLOCK;
use crate::disk::{Error, Result, Snapshot};
use std::ops::Range;

impl File {
    /// The end of a room that is large enough for all that the last checkpoint holds.
    pub(in crate::disk) fn room_needed(&mut self) -> Result<u64> {
        self.write(|writer, _| {
            let free: u64 =
                writer.space.free_extents().map(|blocks| blocks.end - blocks.start).sum();
            let used = writer.space.end - free - FRONT.start;
            Ok(FRONT.end + used + used / 8)
        })
    }

    /// Commits `source`, which the last checkpoint holds, again in new blocks: `above` the `room`,
    /// or else within it.
    pub(in crate::disk) fn rewrite(
        &mut self,
        source: &Snapshot,
        room: u64,
        above: bool,
    ) -> Result<()> {
        self.write(|writer, _| {
            writer.space.withhold(if above { 0..room } else { room..writer.space.end });
            Ok(())
        })?;
        self.copy(source)?;
        self.checkpoint(&CheckpointState::whole(source))
    }

    /// Cuts off the free blocks at the end, and fills the others and the journal with zeros. It
    /// first commits `source` again, which the last checkpoint holds, to record the new end.
    pub(in crate::disk) fn erase_unused(&mut self, source: &Snapshot) -> Result<()> {
        self.checkpoint(&CheckpointState { header: source.header(), newest: Vec::new() })?;
        self.device.resize(self.checkpoint.end * BLOCK)?;
        let free: Vec<_> = self.write(|writer, _| Ok(writer.space.free_extents().collect()))?;
        let free = free.into_iter().map(|blocks| blocks.start * BLOCK..blocks.end * BLOCK);
        let zeros = vec![0; LONGEST];
        for Range { start, end } in free.chain([JOURNAL]) {
            for at in (start..end).step_by(LONGEST) {
                self.device.write(at, &zeros[..LONGEST.min((end - at) as usize)])?;
            }
        }
        self.device.sync()?;
        match self.space.as_ref().is_some_and(|space| space.has_retired()) {
            true => Err(Error::SnapshotHeld),
            false => Ok(()),
        }
    }
}
