//! A set of free blocks, as extents. Adjacent extents are always merged.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

#[derive(Clone, Default)]
pub(super) struct FreeExtents {
    /// Where each extent ends, by its start.
    ends: BTreeMap<u64, u64>,
    /// The length and start of each that is longer than one block.
    long: BTreeSet<(u64, u64)>,
}

impl FreeExtents {
    pub(super) fn extents(&self) -> impl Iterator<Item = Range<u64>> {
        self.ends.iter().map(|(&start, &end)| start..end)
    }

    pub(super) fn add(&mut self, mut blocks: Range<u64>) {
        if blocks.is_empty() {
            return;
        }
        blocks.start = self.take_ending_at(blocks.start);
        blocks.end = self.remove(blocks.end).unwrap_or(blocks.end);
        self.insert(blocks);
    }

    /// Takes `count` adjacent blocks, and returns the first. A single block is the lowest free one,
    /// which keeps writes in order and lets the file shrink. Several come from the shortest extent
    /// that is long enough.
    pub(super) fn take(&mut self, count: u64) -> Option<u64> {
        let start = match count {
            1 => *self.ends.first_key_value()?.0,
            _ => self.long.range((count, 0)..).next()?.1,
        };
        let end = self.remove(start)?;
        self.insert(start + count..end);
        Some(start)
    }

    /// Takes the extent that ends at `end`, and returns its start, or `end` if there is none.
    pub(super) fn take_ending_at(&mut self, end: u64) -> u64 {
        let before = self.ends.range(..end).next_back().filter(|(_, its_end)| **its_end == end);
        let Some((&start, _)) = before else { return end };
        self.remove(start);
        start
    }

    fn insert(&mut self, Range { start, end }: Range<u64>) {
        if end > start {
            self.ends.insert(start, end);
        }
        if end > start + 1 {
            self.long.insert((end - start, start));
        }
    }

    fn remove(&mut self, start: u64) -> Option<u64> {
        let end = self.ends.remove(&start)?;
        self.long.remove(&(end - start, start));
        Some(end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extents_join_and_a_long_request_takes_the_shortest_that_fits() {
        let mut free = FreeExtents::default();
        [1..2, 4..6, 8..9, 6..8, 12..15, 20..22, 30..30].into_iter().for_each(|all| free.add(all));
        assert!(free.extents().eq([1..2, 4..9, 12..15, 20..22]));
        let taken = [3, 2, 6, 1, 1, 4, 1].map(|count| free.take(count));
        assert_eq!(taken, [Some(12), Some(20), None, Some(1), Some(4), Some(5), None]);
    }
}
