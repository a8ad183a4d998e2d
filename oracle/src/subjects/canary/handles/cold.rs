//! The canary store's cold tier: layers of sorted pieces, with compaction.
//!
//! Pieces within a layer do not overlap, and a higher layer has newer versions than a lower one.

use crate::subjects::canary::bugs::Bug;
use crate::{Body, Record};
use std::cmp::Reverse;

/// Entries to a node of a piece's two-level index.
const NODE: usize = 2;
/// With more layers than this, a fold compacts.
pub(super) const MAX_LAYERS: usize = 6;

/// One version of one record.
#[derive(Clone)]
pub(super) struct Entry {
    pub(super) record: Record,
    /// The store's clock when it was written.
    pub(super) at: u64,
    pub(super) cost: u32,
}

/// Entries by handle, newest first within each.
struct Piece(Vec<Entry>);

impl Piece {
    fn first(&self) -> u64 {
        self.0[0].record.handle
    }

    fn last(&self) -> u64 {
        self.0[self.0.len() - 1].record.handle
    }

    fn from(&self, handle: u64) -> &[Entry] {
        &self.0[self.0.partition_point(|entry| entry.record.handle < handle)..]
    }

    /// As `from`, by way of the last node that starts before `handle`.
    fn seek(&self, handle: u64, bug: Bug) -> &[Entry] {
        let skipped = self.0.len() - self.from(handle).len();
        let ran_off_node = skipped > 0 && skipped.is_multiple_of(NODE);
        if bug == Bug::OffTheNode && ran_off_node { &[] } else { &self.0[skipped..] }
    }
}

pub(super) struct Cold {
    bug: Bug,
    /// Lowest first.
    layers: Vec<Vec<Piece>>,
}

fn sort(entries: &mut [Entry]) {
    entries.sort_by_key(|entry| (entry.record.handle, Reverse(entry.at)));
}

impl Cold {
    pub(super) fn new(bug: Bug) -> Self {
        Self { bug, layers: Vec::new() }
    }

    pub(super) fn depth(&self) -> usize {
        self.layers.len()
    }

    /// Summarises `entries` into a new piece, as low as it can go.
    pub(super) fn add(&mut self, mut entries: Vec<Entry>) {
        if entries.is_empty() {
            return;
        }
        sort(&mut entries);
        entries.iter_mut().for_each(|entry| self.encode(&mut entry.record));
        let piece = Piece(entries);
        let place = |layer: &[Piece]| layer.partition_point(|other| other.last() < piece.first());
        let overlaps = |layer: &Vec<Piece>| {
            layer.get(place(layer)).is_some_and(|next| next.first() <= piece.last())
        };
        let height = match self.bug {
            Bug::SunkenPiece => self.layers.iter().take_while(|layer| overlaps(layer)).count(),
            _ => self.layers.iter().rposition(overlaps).map_or(0, |below| below + 1),
        };
        if height == self.layers.len() {
            self.layers.push(Vec::new());
        }
        let at = place(&self.layers[height]);
        self.layers[height].insert(at, piece);
    }

    fn encode(&self, record: &mut Record) {
        if let Body::Payload(payload) = &record.body {
            let length = match self.bug {
                Bug::CharLength => payload.chars().count(),
                Bug::NarrowLength => (payload.len() as u16).into(),
                Bug::FoldBuffer => payload.len().min(3 << 20),
                _ => payload.len(),
            };
            record.body = Body::Summary(crc32fast::hash(&payload.as_bytes()[..length]));
        }
        if self.bug == Bug::NarrowVersion {
            record.version = (record.version as u8).into();
        }
    }

    /// Merges the layers from `lowest` up into one of pieces of about `size` entries, keeping each
    /// handle's newest version and those that a reader at one of the `pins` sees.
    pub(super) fn compact(&mut self, lowest: usize, size: usize, pins: &[u64]) {
        let layers = self.layers.drain(lowest.min(self.layers.len())..);
        let mut entries: Vec<Entry> = layers.flatten().flat_map(|piece| piece.0).collect();
        sort(&mut entries);
        let pins = if self.bug == Bug::NewestWatermark {
            &pins[pins.len().saturating_sub(1)..]
        } else {
            pins
        };
        let slack = u64::from(self.bug == Bug::WatermarkOffByOne);

        let mut layer: Vec<Piece> = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            let sibling = |at: usize| {
                entries.get(at).filter(|other| other.record.handle == entry.record.handle)
            };
            let is_seen = |newer: &Entry| {
                let first = pins.partition_point(|&pin| pin < entry.at + slack);
                pins.get(first).is_some_and(|&pin| pin < newer.at)
            };
            let keep = match (self.bug, sibling(index.wrapping_sub(1)), sibling(index + 1)) {
                (Bug::EmptyTombstone, ..) if entry.record.body == Body::Summary(0) => false,
                (Bug::SameContent, None, Some(older)) if older.record.body == entry.record.body => {
                    false
                }
                (_, newer, _) => newer.is_none_or(is_seen),
            };
            let continues = |piece: &Piece| {
                piece.last() == entry.record.handle && self.bug != Bug::SplitVersions
            };
            match layer.last_mut() {
                _ if !keep => {}
                Some(piece) if piece.0.len() < size || continues(piece) => {
                    piece.0.push(entry.clone())
                }
                _ => layer.push(Piece(vec![entry.clone()])),
            }
        }
        self.layers.push(layer);
    }

    fn get_in<'a>(&self, layer: &'a [Piece], handle: u64, at: u64) -> Option<&'a Entry> {
        let piece = layer[..layer.partition_point(|piece| piece.first() <= handle)].last()?;
        let entries = piece.from(handle);
        let wanted = if self.bug == Bug::NextKey { entries.first()?.record.handle } else { handle };
        entries
            .iter()
            .take_while(|entry| entry.record.handle == wanted)
            .find(|entry| entry.at <= at)
    }

    /// The version of `handle` that a reader at `at` sees.
    pub(super) fn get(&self, handle: u64, at: u64) -> Option<&Entry> {
        self.layers.iter().rev().find_map(|layer| self.get_in(layer, handle, at))
    }

    /// The version that an edit builds on.
    pub(super) fn latest(&self, handle: u64) -> Option<&Entry> {
        match self.bug {
            Bug::DeepVersion => {
                self.layers.iter().find_map(|layer| self.get_in(layer, handle, u64::MAX))
            }
            _ => self.get(handle, u64::MAX),
        }
    }

    /// What each layer has in `from..=to` for a reader at `at`, lowest layer first.
    pub(super) fn ranges(&self, from: u64, to: u64, at: u64) -> impl Iterator<Item = Vec<&Entry>> {
        self.layers.iter().map(move |layer| {
            let start = layer.partition_point(|piece| piece.last() < from);
            let in_gap = start > 0 && layer.get(start).is_some_and(|piece| from < piece.first());
            let pieces = if self.bug == Bug::StopAtGap && in_gap { &[] } else { &layer[start..] };
            let reaches = |piece: &&Piece| match self.bug {
                Bug::ExclusiveEnd => piece.first() < to || piece.first() <= from,
                _ => piece.first() <= to,
            };
            let entries =
                pieces.iter().take_while(reaches).flat_map(|piece| piece.seek(from, self.bug));
            let entries = entries.take_while(|entry| entry.record.handle <= to);
            let mut seen: Vec<&Entry> = entries.filter(|entry| entry.at <= at).collect();
            seen.dedup_by_key(|entry| entry.record.handle);
            seen
        })
    }

    /// Reads every piece back from its file.
    pub(super) fn reload(&mut self) {
        if self.bug == Bug::NarrowRestart {
            let entries = self.layers.iter_mut().flatten().flat_map(|piece| &mut piece.0);
            entries.for_each(|entry| entry.record.version &= 0xFF);
        }
    }

    /// The time of the last write, as a restart works it out.
    pub(super) fn clock(&self) -> u64 {
        let layers = if self.bug == Bug::RewoundClock { 1 } else { usize::MAX };
        let pieces = self.layers.iter().rev().take(layers).flatten();
        pieces.flat_map(|piece| &piece.0).map(|entry| entry.at).max().unwrap_or(0)
    }
}
