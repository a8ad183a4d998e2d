//! What is durable of a file, and the changes that are on their way there.

use super::content::{BLOCK, Content, Patch, widen};

/// What a call does to a file's bytes.
#[derive(Clone)]
pub(super) enum Edit {
    Write(Patch),
    SetLen(u64),
    /// Sectors that are durable, though earlier writes are not.
    Synced(Patch),
}

impl Edit {
    pub(super) fn apply(&self, content: &mut Content) {
        match self {
            Self::Write(patch) | Self::Synced(patch) => content.apply(patch),
            Self::SetLen(len) => content.set_len(*len),
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Disk {
    pub(super) content: Content,
    /// What a truncation cut from the last block. btrfs zeroes it only when the file grows again.
    pub(super) remnant: Content,
}

/// Adds to `remnant` what a truncation of `content` to `len` leaves in its last block.
pub(super) fn cut_off(content: &Content, len: u64, remnant: &mut Content) {
    let block = widen(0..len, BLOCK).end;
    remnant.zero(block..u64::MAX);
    content.written(len..block).for_each(|part| remnant.apply(&content.patch(part)));
}

impl Disk {
    pub(super) fn apply(&mut self, edit: &Edit) {
        let before = self.content.len();
        match edit {
            Edit::SetLen(len) => cut_off(&self.content, *len, &mut self.remnant),
            Edit::Write(patch) | Edit::Synced(patch) => {
                self.remnant.zero(widen(patch.range.clone(), BLOCK));
            }
        }
        edit.apply(&mut self.content);
        if self.content.len() > before {
            self.remnant = Content::default();
        }
    }
}
