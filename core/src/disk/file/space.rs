//! Decides where things go in the file, and when a block may be written again.
//!
//! A block that a merge replaces is *retired*. It becomes free once no snapshot or checkpoint holds
//! a version of the tree that includes it. A block of checkpoint metadata, such as a header, is
//! *superseded* by the next checkpoint, and becomes free once that checkpoint is durable.
//!
//! ```text
//! free list = number of extents, (distance from the end of the one before, length)..., zeros
//! ```

use super::free::FreeExtents;
use super::layout::FRONT;
use crate::disk::blob::Zone;
use crate::disk::entry::{put, take};
use crate::disk::tree::Tree;
use std::ops::Range;
use std::sync::{Arc, Weak};

/// In a file with fewer blocks than this, all the tree's nodes fit in the front zone.
const SMALL: u64 = 2048;

/// A version of the tree, and the retired blocks that it includes but no later held version does.
/// Each extent is paired with the version that wrote it.
struct Pin {
    version: u64,
    tree: Weak<Tree>,
    retired: Vec<(Range<u64>, u64)>,
}

#[derive(Default)]
pub(super) struct Space {
    front: FreeExtents,
    back: FreeExtents,
    /// The first block past all that are in use.
    pub(super) end: u64,
    /// Oldest first. The last is the log's current version.
    pins: Vec<Pin>,
    superseded: Vec<Range<u64>>,
}

impl Space {
    pub(super) fn new(free: Vec<Range<u64>>, end: u64, tree: &Arc<Tree>) -> Self {
        let mut space = Self { end, ..Self::default() };
        free.into_iter().for_each(|blocks| space.release(blocks));
        space.pin(tree);
        space
    }

    pub(super) fn allocate(&mut self, zone: Zone, count: u64) -> u64 {
        let prefers = zone == Zone::Front || (zone == Zone::Middle && self.end < SMALL);
        let front = if prefers { self.front.take(count) } else { None };
        front.or_else(|| self.back.take(count)).unwrap_or_else(|| {
            self.end += count;
            self.end - count
        })
    }

    fn release(&mut self, Range { start, end }: Range<u64>) {
        self.front.add(start..end.min(FRONT.end));
        self.back.add(start.max(FRONT.end)..end);
    }

    /// Notes the newest version of the tree.
    pub(super) fn pin(&mut self, tree: &Arc<Tree>) {
        let version = tree.root.version;
        self.pins.push(Pin { version, tree: Arc::downgrade(tree), retired: Vec::new() });
    }

    /// Notes that the next version of the tree will not have `blocks`.
    pub(super) fn retire(&mut self, blocks: Range<u64>, created_in: u64) {
        self.pins.last_mut().expect("the log holds its tree").retired.push((blocks, created_in));
    }

    /// Notes that the next version of the tree has every block of `version` again.
    pub(super) fn revert(&mut self, version: u64) {
        for pin in self.pins.iter_mut().filter(|pin| pin.version >= version) {
            pin.retired.retain(|&(_, created_in)| created_in > version);
        }
    }

    /// Whether a snapshot holds blocks that the newest version of the tree does not have.
    pub(super) fn has_retired(&self) -> bool {
        self.pins.iter().any(|pin| pin.retired.iter().any(|(blocks, _)| !blocks.is_empty()))
    }

    pub(super) fn free_extents(&self) -> impl Iterator<Item = Range<u64>> {
        self.front.extents().chain(self.back.extents())
    }

    /// Keeps the free blocks among `blocks` from being used until the next checkpoint is durable.
    pub(super) fn withhold(&mut self, blocks: Range<u64>) {
        let mut free: Vec<_> = self.free_extents().collect();
        free.push(self.end..self.end.max(blocks.end));
        (self.front, self.back, self.end) =
            (Default::default(), Default::default(), self.end.max(blocks.end));
        for Range { start, end } in free {
            self.release(start..end.min(blocks.start));
            self.supersede(start.max(blocks.start)..end.min(blocks.end));
            self.release(start.max(blocks.end)..end);
        }
    }

    pub(super) fn supersede(&mut self, blocks: Range<u64>) {
        self.superseded.push(blocks);
    }

    /// Notes that a checkpoint is durable.
    pub(super) fn release_superseded(&mut self) {
        std::mem::take(&mut self.superseded).into_iter().for_each(|blocks| self.release(blocks));
    }

    /// Forgets each version that is no longer held. Its retired blocks pass to the nearest older
    /// held version if that includes them, and are freed otherwise.
    pub(super) fn reclaim(&mut self) {
        for pin in std::mem::take(&mut self.pins) {
            if pin.tree.upgrade().is_some() {
                self.pins.push(pin);
                continue;
            }
            for (blocks, created_in) in pin.retired {
                match self.pins.last_mut() {
                    Some(older) if older.version >= created_in => {
                        older.retired.push((blocks, created_in))
                    }
                    _ => self.release(blocks),
                }
            }
        }
    }

    /// Gives up the free blocks at the end.
    pub(super) fn trim(&mut self) {
        self.end = self.back.take_ending_at(self.end);
    }

    /// The list of what would be free if the log were opened again at the checkpoint under way.
    pub(super) fn encode(&self) -> Vec<u8> {
        let retired = self.pins.iter().flat_map(|pin| &pin.retired).map(|(blocks, _)| blocks);
        let held = retired.chain(&self.superseded).filter(|blocks| !blocks.is_empty()).cloned();
        let mut all: Vec<_> = self.free_extents().chain(held).collect();
        all.sort_unstable_by_key(|blocks| blocks.start);
        all.dedup_by(|next, blocks| {
            let touches = blocks.end == next.start;
            blocks.end = if touches { next.end } else { blocks.end };
            touches
        });
        let (mut bytes, mut before) = (Vec::new(), 0);
        put(&mut bytes, all.len() as u64);
        for Range { start, end } in all {
            put(&mut bytes, start - before);
            put(&mut bytes, end - start);
            before = end;
        }
        bytes
    }

    pub(super) fn decode(mut bytes: &[u8]) -> Option<Vec<Range<u64>>> {
        let mut end = 0u64;
        let extents = (0..take(&mut bytes)?).map(|_| {
            let start = end.checked_add(take(&mut bytes)?)?;
            end = start.checked_add(take(&mut bytes)?)?;
            Some(start..end)
        });
        extents.collect()
    }
}
