//! The index of the digest pages: a copy-on-write B-tree, keyed by the last handle under each child.
//!
//! ```text
//! node  = child...
//! child = its last handle less that of the child before, the version that wrote it, its blob
//! ```
//!
//! The checksum in the pointer to a node covers the whole node. The one in the pointer to a page
//! covers only the page's frame heads, which in turn hold the checksums of the frames.

mod cache;
mod differences;
mod merge;

use super::Result;
use super::blob::{Blob, BlobWriter};
use super::device::Device;
use super::entry::{put, take};
use super::page::{FoundPage, Page};
use cache::{Cache, Item};
pub(super) use differences::Differences;
use std::sync::Arc;

pub(super) type Node = Arc<[Child]>;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Child {
    last: u64,
    /// The version of the tree that wrote it. No snapshot of an older version can read it.
    created_in: u64,
    blob: Blob,
}

/// All that a checkpoint records of a tree.
#[derive(Clone, Copy)]
pub(super) struct Root {
    /// Each merge makes the next version.
    pub(super) version: u64,
    /// The levels of nodes above the pages, which is 0 only if there are no pages.
    levels: u8,
    top: Child,
}

/// One version of the tree.
#[derive(Clone)]
pub(super) struct Tree {
    pub(super) root: Root,
    device: Arc<Device>,
    cache: Arc<Cache>,
}

impl Child {
    fn put(&self, before: u64, out: &mut Vec<u8>) {
        put(out, self.last - before);
        put(out, self.created_in);
        self.blob.put(out);
    }

    fn take(before: u64, bytes: &mut &[u8]) -> Option<Self> {
        let last = before.checked_add(take(bytes)?)?;
        Some(Self { last, created_in: take(bytes)?, blob: Blob::take(bytes)? })
    }
}

/// The child that covers `handle`, unless that is past them all. Children cover about as many handles
/// each, so the search starts from where that puts it, and seldom misses the processor's cache twice.
fn covering(children: &[Child], handle: u64) -> Option<Child> {
    let (first, last) = (children.first()?.last, children.last()?.last);
    let share = handle.saturating_sub(first) as f32 / (last - first).max(1) as f32;
    let guess = ((share * children.len() as f32) as usize).min(children.len());
    let near = &children[guess.saturating_sub(4)..children.len().min(guess + 4)];
    match near.iter().filter(|child| child.last < handle).count() {
        before if (1..near.len()).contains(&before) => Some(near[before]),
        _ => children.get(children.partition_point(|child| child.last < handle)).copied(),
    }
}

impl Root {
    pub(super) fn empty(version: u64) -> Self {
        Self { version, levels: 0, top: Child { last: 0, created_in: 0, blob: Blob::NONE } }
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        put(out, self.version);
        out.push(self.levels);
        self.top.put(0, out);
    }

    pub(super) fn take(bytes: &mut &[u8]) -> Option<Self> {
        let (version, levels) = (take(bytes)?, *bytes.split_off_first()?);
        Some(Self { version, levels, top: Child::take(0, bytes)? })
    }
}

impl Tree {
    pub(super) fn new(device: Arc<Device>, root: Root, cache: usize) -> Arc<Self> {
        Arc::new(Self { root, device, cache: Arc::new(Cache::new(cache)) })
    }

    pub(super) fn device(&self) -> &Arc<Device> {
        &self.device
    }

    /// The highest handle that the pages cover.
    pub(super) fn last_handle(&self) -> u64 {
        self.root.top.last
    }

    /// The number of levels, counting the pages as one.
    pub(super) fn height(&self) -> u32 {
        u32::from(self.root.levels) + u32::from(self.root.levels > 0)
    }

    /// The page that holds `handle`. `hint` is `None`, or the parent node of the page of a lower
    /// handle, and is searched first. It is left as the parent of the page found.
    pub(super) fn find(&self, handle: u64, hint: &mut Option<Node>) -> Result<Option<FoundPage>> {
        let within = |node: &Node| covering(node, handle);
        let mut child = hint.as_ref().and_then(within);
        if child.is_none() && handle <= self.last_handle() {
            child = Some(self.root.top);
            for _ in 0..self.root.levels {
                let Some(parent) = child else { break };
                child = within(hint.insert(self.node(&parent)?));
            }
        }
        let Some(child) = child else { return Ok(None) };
        Ok(self.page(&child)?.map(|page| (child.last, page)))
    }

    fn node(&self, child: &Child) -> Result<Node> {
        if let Some(Item::Node(node)) = self.cache.get(child) {
            return Ok(node);
        }
        let node: Node = child.blob.read(&self.device, "the index node", |mut bytes| {
            let mut children: Vec<Child> = Vec::new();
            while !bytes.is_empty() {
                children.push(Child::take(children.last().map_or(0, |at| at.last), &mut bytes)?);
            }
            (children.last()?.last == child.last).then(|| children.into())
        })?;
        self.cache.offer(child, Item::Node(node.clone()));
        Ok(node)
    }

    /// Reads a page, through the cache. Returns `None` if its frame heads fail their checksum.
    fn page(&self, child: &Child) -> Result<Option<Arc<[u8]>>> {
        if let Some(Item::Page(page)) = self.cache.get(child) {
            return Ok(Some(page));
        }
        let page = child.blob.read_unverified(&self.device)?;
        if !child.blob.matches_checksum(Page::heads(&page)) {
            return Ok(None);
        }
        self.cache.offer(child, Item::Page(page.clone()));
        Ok(Some(page))
    }

    /// Calls `visit` with the blob of each node and page. Reads only the nodes.
    pub(super) fn blobs(&self, visit: &mut impl FnMut(Blob) -> Result<()>) -> Result<()> {
        self.written_since(0, &mut |child| visit(child.blob))
    }

    /// Calls `visit` with each node and page that version `first`, or a later one, wrote.
    fn written_since(&self, first: u64, visit: &mut dyn FnMut(&Child) -> Result<()>) -> Result<()> {
        let mut waiting = vec![(self.root.top, self.root.levels)];
        while let Some((child, levels)) = waiting.pop() {
            if child.created_in >= first {
                if levels > 0 {
                    waiting.extend(self.node(&child)?.iter().map(|&below| (below, levels - 1)));
                }
                visit(&child)?;
            }
        }
        Ok(())
    }

    /// Notes that the next version drops all that version `first`, or a later one, wrote.
    fn retire_since(&self, first: u64, writer: &mut dyn BlobWriter) -> Result<()> {
        self.written_since(first, &mut |child| {
            self.retire(child, writer);
            Ok(())
        })
    }

    fn retire(&self, child: &Child, writer: &mut dyn BlobWriter) {
        self.cache.forget(child);
        writer.retire(child.blob, child.created_in);
    }

    /// The next version, which has the pages of the `earlier` one again.
    pub(super) fn reverted(
        &self,
        earlier: &Self,
        writer: &mut dyn BlobWriter,
    ) -> Result<Arc<Self>> {
        self.retire_since(earlier.root.version + 1, writer)?;
        let root = Root { version: self.root.version + 1, ..earlier.root };
        Ok(Arc::new(Self { root, ..self.clone() }))
    }
}
