//! The digest pages at one instant, in whichever format the file has.

use super::device::Device;
use super::page::{FoundPage, Page};
use super::tree::{Node, Tree};
use super::{Error, FORMAT, Result, format1};
use crate::Handle;
use std::sync::Arc;

#[derive(Clone)]
pub(super) enum Pages {
    /// Format 2. The file does not reuse this tree's blocks while a reference to it exists.
    Tree(Arc<Tree>),
    Format1(Arc<format1::Digests>),
}

/// How a log uses its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// The version of the file's format.
    pub format: u32,
    /// The file's length, free space included.
    pub file_bytes: u64,
    /// The number of digest pages.
    pub pages: u64,
    /// The bytes in those pages.
    pub page_bytes: u64,
    /// *H*, the levels of the B-tree that holds them.
    pub height: u32,
}

impl Pages {
    /// The page that holds `handle`. `hint` caches the page's parent node, so calls with rising
    /// handles that pass the same `hint` seldom descend from the root.
    #[inline]
    pub(super) fn find(&self, handle: Handle, hint: &mut Option<Node>) -> Result<FoundPage> {
        let found = match self {
            Self::Tree(tree) => tree.find(handle.0, hint),
            Self::Format1(digests) => digests.find(handle.0),
        };
        found?.ok_or_else(|| Error::damaged_at(handle))
    }

    pub(super) fn device(&self) -> &Arc<Device> {
        match self {
            Self::Tree(tree) => tree.device(),
            Self::Format1(digests) => digests.device(),
        }
    }

    /// The bytes of the file that may be in use. In format 1, every page must have been read.
    pub(super) fn end(&self) -> u64 {
        match self {
            Self::Tree(tree) => tree.device().len(),
            Self::Format1(digests) => digests.end(),
        }
    }

    /// Reads, verifies and counts every page.
    pub(super) fn measure(&self) -> Result<Usage> {
        let (format, last_handle, height) = match self {
            Self::Tree(tree) => (FORMAT, tree.last_handle(), tree.height()),
            Self::Format1(digests) => (1, digests.last_handle, digests.height()?),
        };
        let file_bytes = self.device().len();
        let mut usage = Usage { format, file_bytes, pages: 0, page_bytes: 0, height };
        let (mut done, mut hint) = (0, None);
        while done < last_handle {
            let first = Handle(done + 1);
            let (last, bytes) = self.find(first, &mut hint)?;
            let entries = Page::parse(last, &bytes).and_then(|page| page.entries(first.0..=last));
            entries.ok_or_else(|| Error::damaged_at(first))?;
            usage.pages += 1;
            usage.page_bytes += bytes.len() as u64;
            done = last;
        }
        Ok(usage)
    }
}
