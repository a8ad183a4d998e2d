//! Checkpoints the live records, at a cost that follows the writes and not the capacity.
//!
//! A checkpoint adds the live records written since the previous one, in [segments](live) that each
//! begin with a pointer to the segment before. Once over half of the list is records that have
//! since been folded or superseded, a checkpoint starts a new list.

use super::writer::FileWriter;
use crate::disk::blob::{Blob, BlobWriter, Zone};
use crate::disk::device::{BLOCK, Device};
use crate::disk::live::{self, LiveScan};
use crate::disk::{Record, Result};

/// A segment ends at the first record that takes it to this length.
const SEGMENT: usize = 15 * BLOCK as usize;

#[derive(Clone, Default)]
pub(super) struct Segments {
    /// Oldest first.
    pub(super) blobs: Vec<Blob>,
    /// The [weight](live::weight) of their records, dead ones included, and a block for each.
    weight: u64,
}

impl Segments {
    /// Reads the segments from the `newest` back.
    pub(super) fn read(device: &Device, mut newest: Blob, scan: &mut LiveScan) -> Result<Self> {
        let mut all = Self::default();
        while newest != Blob::NONE {
            let (before, weight) =
                newest.read(device, "the list of live records", |mut bytes| {
                    Some((Blob::take(&mut bytes)?, scan.add_segment(bytes)?))
                })?;
            all.blobs.push(std::mem::replace(&mut newest, before));
            all.weight += weight + BLOCK;
        }
        all.blobs.reverse();
        Ok(all)
    }

    pub(super) fn newest(&self) -> Blob {
        self.blobs.last().copied().unwrap_or(Blob::NONE)
    }

    /// Whether the segments weigh more than twice `live`, the total weight of the live records.
    pub(super) fn is_half_dead(&self, live: u64) -> bool {
        self.weight > 2 * live
    }

    pub(super) fn clear(&mut self, writer: &mut FileWriter<'_>) {
        std::mem::take(self).blobs.iter().for_each(|blob| writer.space.supersede(blob.blocks()));
    }

    pub(super) fn append(
        &mut self,
        writer: &mut FileWriter<'_>,
        records: &[Record<'_>],
    ) -> Result<()> {
        let mut segment = Vec::new();
        for (record, done) in records.iter().zip(1..) {
            if segment.is_empty() {
                self.newest().put(&mut segment);
            }
            live::put_record(&mut segment, record);
            self.weight += live::weight(&record.content);
            if segment.len() >= SEGMENT || done == records.len() {
                self.blobs.push(writer.put(Zone::Front, &segment)?);
                self.weight += BLOCK;
                segment.clear();
            }
        }
        Ok(())
    }
}
