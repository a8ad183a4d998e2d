//! A checkpoint: a complete state of the log, which can be read without any earlier journal.
//!
//! ```text
//! header = length; the numbers of a `Header`, the tree's root, the newest segment's blob, the free
//!          list's blob, the blocks in use, the summary's name; zeros
//! ```

use super::layout::FRONT;
use super::segments::Segments;
use super::space::Space;
use super::writer::FileWriter;
use crate::disk::blob::{Blob, Zone};
use crate::disk::device::{BLOCK, Device};
use crate::disk::entry::{put, take, take_slice};
use crate::disk::header::Header;
use crate::disk::live::LiveScan;
use crate::disk::tree::{Root, Tree};
use crate::disk::{Error, Result};
use fixedbitset::FixedBitSet;
use std::ops::Range;
use std::sync::Arc;

/// Spare bytes reserved for the free list and the header. Allocating their own blocks changes what
/// they must record, but lengthens each by less than this.
const MARGIN: usize = 64;

pub(super) struct Checkpoint {
    pub(super) header: Blob,
    /// This reference keeps the tree's blocks from being reused.
    pub(super) tree: Arc<Tree>,
    pub(super) segments: Segments,
    pub(super) free: Blob,
    /// As [`Space::end`].
    pub(super) end: u64,
}

impl Checkpoint {
    /// Reads the checkpoint whose header is at `blob`. Also returns that header and the live
    /// records.
    pub(super) fn read(
        device: &Arc<Device>,
        blob: Blob,
        cache: usize,
    ) -> Result<(Self, Header, LiveScan)> {
        let (header, (root, newest, free, end)) =
            blob.read(device, "the header", |mut bytes| {
                Header::decode(take_slice(&mut bytes)?, |rest| {
                    Some((Root::take(rest)?, Blob::take(rest)?, Blob::take(rest)?, take(rest)?))
                })
            })?;
        let mut live = LiveScan::new(header.stats.live);
        let segments = Segments::read(device, newest, &mut live)?;
        let tree = Tree::new(Arc::clone(device), root, cache);
        Ok((Self { header: blob, tree, segments, free, end }, header, live))
    }

    /// Writes the free list and the header. Every other block of the checkpoint must already be
    /// allocated.
    pub(super) fn write(
        header: &Header,
        tree: Arc<Tree>,
        segments: Segments,
        writer: &mut FileWriter<'_>,
    ) -> Result<Self> {
        let encode = |free: Blob, end: u64| {
            let fields = header.encode(|out| {
                tree.root.put(out);
                segments.newest().put(out);
                free.put(out);
                put(out, end);
            });
            let mut bytes = Vec::new();
            put(&mut bytes, fields.len() as u64);
            [bytes, fields].concat()
        };
        let lengths = [writer.space.encode(), encode(Blob::NONE, 0)].map(|all| all.len() + MARGIN);
        let blocks = lengths.map(|length| writer.reserve(Zone::Front, length));
        let (list, end) = (writer.space.encode(), writer.space.end);
        let mut fill = |which: usize, mut bytes: Vec<u8>| {
            assert!(bytes.len() <= lengths[which], "the margin is wide enough");
            bytes.resize(lengths[which], 0);
            writer.fill(blocks[which], &bytes).map(|()| Blob::new(blocks[which], &bytes, &bytes))
        };
        let free = fill(0, list)?;
        let header = fill(1, encode(free, end))?;
        Ok(Self { header, tree, segments, free, end })
    }

    pub(super) fn free_extents(&self) -> Result<Vec<Range<u64>>> {
        self.free.read(self.tree.device(), "the free list", Space::decode)
    }

    /// Checks that the file is long enough, and that each block is either free or has one use.
    pub(super) fn audit(&self) -> Result<()> {
        if self.end > self.tree.device().len() / BLOCK {
            return Err(Error::truncated());
        }
        let mut seen = FixedBitSet::with_capacity(self.end as usize);
        let mut claim = |Range { start, end }: Range<u64>| {
            let blocks = start as usize..end as usize;
            if end > self.end || seen.contains_any_in_range(blocks.clone()) {
                return Err(Error::Damaged(format!(
                    "block {start} has two uses, or is past the end"
                )));
            }
            seen.insert_range(blocks);
            Ok(())
        };
        let own = self.segments.blobs.iter().chain([&self.header, &self.free]).map(Blob::blocks);
        own.chain(self.free_extents()?).try_for_each(&mut claim)?;
        claim(0..FRONT.start)?;
        self.tree.blobs(&mut |blob| claim(blob.blocks()))?;
        let lost = |block| Err(Error::Damaged(format!("block {block} is neither used nor free")));
        seen.zeroes().next().map_or(Ok(()), lost)
    }
}
