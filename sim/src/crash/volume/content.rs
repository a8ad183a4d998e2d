//! A file's bytes. Stores reserve gigabytes that they never write, so only written pages are kept,
//! and copies share them.

use std::collections::BTreeMap;
use std::sync::Arc;

const PAGE: usize = 4096;

/// What a file holds. All past its length is zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Content {
    pages: BTreeMap<u64, Arc<[u8; PAGE]>>,
    len: u64,
}

/// Cuts `len` bytes from `at` on at each multiple of `grain`, into positions and lengths.
pub(crate) fn pieces(at: u64, len: usize, grain: usize) -> impl Iterator<Item = (u64, usize)> {
    let (mut next, end, grain) = (at, at + len as u64, grain as u64);
    std::iter::from_fn(move || {
        let start = next;
        next = end.min((start / grain + 1) * grain);
        (start < end).then(|| (start, (next - start) as usize))
    })
}

fn place(at: u64) -> (u64, usize) {
    (at / PAGE as u64, (at % PAGE as u64) as usize)
}

impl Content {
    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// Up to `len` bytes: fewer at the end of the file.
    pub(crate) fn read(&self, at: u64, len: usize) -> Vec<u8> {
        let len = self.len.saturating_sub(at).min(len as u64) as usize;
        let mut out = Vec::with_capacity(len);
        for (at, len) in pieces(at, len, PAGE) {
            let (page, offset) = place(at);
            match self.pages.get(&page) {
                Some(page) => out.extend_from_slice(&page[offset..offset + len]),
                None => out.resize(out.len() + len, 0),
            }
        }
        out
    }

    pub(crate) fn write(&mut self, at: u64, mut data: &[u8]) {
        for (at, len) in pieces(at, data.len(), PAGE) {
            let ((page, offset), (piece, rest)) = (place(at), data.split_at(len));
            let page = self.pages.entry(page).or_insert_with(|| Arc::new([0; PAGE]));
            Arc::make_mut(page)[offset..offset + len].copy_from_slice(piece);
            (self.len, data) = (self.len.max(at + len as u64), rest);
        }
    }

    pub(crate) fn set_len(&mut self, len: u64) {
        if len < self.len {
            let (page, offset) = place(len);
            self.pages.split_off(&(page + u64::from(offset > 0)));
            if let Some(last) = self.pages.get_mut(&page) {
                Arc::make_mut(last)[offset..].fill(0);
            }
        }
        self.len = len;
    }

    /// The parts that are not holes, with their positions.
    pub(crate) fn extents(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.pages.iter().map(|(page, bytes)| {
            let at = page * PAGE as u64;
            (at, &bytes[..(self.len - at).min(PAGE as u64) as usize])
        })
    }
}

/// What a call does to a file.
pub(crate) enum Change {
    Write(u64, Vec<u8>),
    SetLen(u64),
}

impl Change {
    pub(crate) fn apply(&self, content: &mut Content) {
        match self {
            Self::Write(at, data) => content.write(*at, data),
            Self::SetLen(len) => content.set_len(*len),
        }
    }
}
