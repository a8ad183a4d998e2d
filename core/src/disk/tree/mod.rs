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
mod merge;

use super::Result;
use super::blob::Blob;
use super::device::Device;
use super::entry::{put, take};
use super::page::{FoundPage, Page};
use cache::{Cache, Item};
use std::sync::Arc;

pub(super) type Node = Arc<[Child]>;

#[derive(Clone, Copy)]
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
        let within = |node: &Node| node.get(node.partition_point(|at| at.last < handle)).copied();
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
        let mut waiting = vec![(self.root.top, self.root.levels)];
        while let Some((child, levels)) = waiting.pop() {
            visit(child.blob)?;
            if levels > 0 {
                waiting.extend(self.node(&child)?.iter().map(|&below| (below, levels - 1)));
            }
        }
        Ok(())
    }
}
