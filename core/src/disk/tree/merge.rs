//! Writes folded records into the digest pages, copying each page and node that they reach once.
//!
//! The pages cover every handle up to the highest ever folded. A handle that was still live when
//! its neighbours were written has an empty entry, a *hole*. Superseding leaves the old entry in
//! place, hidden by the live record, until the next fold overwrites it, so an edit costs one page
//! write and not two.

use super::cache::Item;
use super::{Child, Root, Tree};
use crate::disk::blob::{Blob, BlobWriter, Zone};
use crate::disk::entry::{entry_length, take_slice};
use crate::disk::page::{FILL, FULL, Packer, Page, pages_for};
use crate::disk::{Error, Record, Result, Snapshot};
use crate::{Handle, TINY};
use std::sync::Arc;

/// The most children in a node. They take 11 to 16 bytes each, so a node fits a block.
const FANOUT: usize = if TINY { 3 } else { 255 };
/// The most adjacent pages whose entries are redistributed together.
const MAX_REPACKED: usize = 8;
/// A page that overflows is repacked with the pages after it, up to this many in all, before a page
/// is added. That leaves pages fuller than splitting one page in two would.
const MAX_BEFORE_SPLIT: usize = 3;

struct Merge<'a> {
    old: &'a Tree,
    version: u64,
    /// Still to be merged, in handle order.
    records: &'a [Record<'a>],
    packer: Packer,
    writer: &'a mut dyn BlobWriter,
}

impl Tree {
    /// The next version, with `records` merged in. They must be in handle order, and there must be
    /// at least one.
    pub(in crate::disk) fn merge(
        &self,
        records: &[Record<'_>],
        writer: &mut dyn BlobWriter,
    ) -> Result<Arc<Self>> {
        let (mut merge, levels) = (Merge::new(self, records, writer), self.root.levels.max(1));
        let top =
            if self.root.levels == 0 { Arc::default() } else { merge.open(&self.root.top)? };
        let children = merge.children(&top, levels, true)?;
        merge.crown(children, levels)
    }

    /// The next version, which has only the folded records of `source`, all in new pages. The pages
    /// are full, so there are no more of them than in any other tree of those records.
    pub(in crate::disk) fn rebuilt(
        &self,
        source: &Snapshot,
        writer: &mut dyn BlobWriter,
    ) -> Result<Arc<Self>> {
        self.retire_since(0, writer)?;
        let (mut merge, mut records) = (Merge::new(self, &[], writer), source.range(..));
        let (mut pages, mut nodes) = (Vec::new(), Vec::new());
        merge.packer.start(1);
        while let Some(record) = records.lend().transpose()? {
            if record.folded {
                merge.append(
                    &record,
                    entry_length(record.stamp(), &record.content),
                    FULL,
                    &mut pages,
                )?;
            }
            while pages.len() > FANOUT {
                nodes.push(merge.node(&pages[..FANOUT], Zone::Middle)?);
                pages.drain(..FANOUT);
            }
        }
        merge.finish(&mut pages)?;
        if nodes.is_empty() {
            return merge.crown(pages, 1);
        }
        nodes.extend(merge.nodes(&pages, 1, true)?);
        merge.crown(nodes, 2)
    }
}

impl<'a> Merge<'a> {
    fn new(old: &'a Tree, records: &'a [Record<'a>], writer: &'a mut dyn BlobWriter) -> Self {
        Self { old, version: old.root.version + 1, records, packer: Packer::default(), writer }
    }

    /// Writes the nodes above `children`, the lowest of which are at `levels`, and returns the tree.
    fn crown(mut self, mut children: Vec<Child>, mut levels: u8) -> Result<Arc<Tree>> {
        while children.len() > FANOUT {
            children = self.nodes(&children, levels, true)?;
            levels += 1;
        }
        let root = match children.is_empty() {
            true => Root::empty(self.version),
            false => {
                Root { version: self.version, levels, top: self.node(&children, Zone::Front)? }
            }
        };
        Ok(Arc::new(Tree { root, ..self.old.clone() }))
    }

    /// Whether the next record's handle is at most `last`.
    fn reaches(&self, last: u64) -> bool {
        self.records.first().is_some_and(|record| record.handle.0 <= last)
    }

    /// Reads a node that is about to be replaced.
    fn open(&mut self, child: &Child) -> Result<super::Node> {
        self.old.node(child).inspect(|_| self.old.retire(child, self.writer))
    }

    /// Merges records into the children `old` of a node at `level`, and returns its new children. A
    /// node on the tree's right `edge` takes all the remaining records.
    fn children(&mut self, old: &[Child], level: u8, edge: bool) -> Result<Vec<Child>> {
        if level == 1 {
            return self.pages(old, edge);
        }
        let mut new = Vec::with_capacity(old.len() + 1);
        for (at, child) in old.iter().enumerate() {
            let edge = edge && at + 1 == old.len();
            if self.reaches(if edge { u64::MAX } else { child.last }) {
                let node = self.open(child)?;
                let below = self.children(&node, level - 1, edge)?;
                new.extend(self.nodes(&below, level - 1, edge)?);
            } else {
                new.push(*child);
            }
        }
        Ok(new)
    }

    /// Writes `children` as nodes at `level`. On the right `edge`, where appends arrive, each node
    /// is filled in turn. Elsewhere the children are divided evenly.
    fn nodes(&mut self, children: &[Child], level: u8, edge: bool) -> Result<Vec<Child>> {
        let each =
            if edge { FANOUT } else { children.len().div_ceil(children.len().div_ceil(FANOUT)) };
        let zone = if level > 1 { Zone::Front } else { Zone::Middle };
        children.chunks(each).map(|children| self.node(children, zone)).collect()
    }

    fn node(&mut self, children: &[Child], zone: Zone) -> Result<Child> {
        let (mut bytes, mut last) = (Vec::with_capacity(16 * children.len()), 0);
        for child in children {
            child.put(last, &mut bytes);
            last = child.last;
        }
        let node = Child { last, created_in: self.version, blob: self.writer.put(zone, &bytes)? };
        self.old.cache.offer(&node, Item::Node(children.into()));
        Ok(node)
    }

    /// As [`children`](Self::children), where those are pages.
    fn pages(&mut self, old: &[Child], edge: bool) -> Result<Vec<Child>> {
        let (mut new, mut held) = (Vec::with_capacity(old.len() + 1), 0);
        for (at, child) in old.iter().enumerate() {
            let (is_last, has_room) =
                (edge && at + 1 == old.len(), child.blob.length < FILL as u32);
            let edited = self.reaches(if is_last && has_room { u64::MAX } else { child.last });
            let overflows = held < MAX_BEFORE_SPLIT && pages_for(self.packer.len()) > held;
            let shares = overflows && !is_last && child.blob.blocks().count() == 1;
            // The last page is never repacked with others, so that appends go on filling it.
            if held == MAX_REPACKED || is_last || !(edited || shares) {
                self.finish(&mut new)?;
                held = 0;
            }
            if edited || shares {
                self.load(child)?;
                held += 1;
            } else {
                new.push(*child);
            }
        }
        if edge {
            self.extend(&mut new)?;
        }
        self.finish(&mut new)?;
        Ok(new)
    }

    /// Adds a page's entries to the packer, replacing those for which there is a new record.
    fn load(&mut self, child: &Child) -> Result<()> {
        let reported =
            self.records.first().map_or(child.last, |next| next.handle.0.min(child.last));
        let damaged = || Error::damaged_at(Handle(reported));
        let bytes = self.old.page(child)?.ok_or_else(damaged)?;
        let page = Page::parse(child.last, &bytes).ok_or_else(damaged)?;
        let mut entries = page.entries(page.first..=child.last).ok_or_else(damaged)?;
        if self.packer.len() == 0 {
            self.packer.start(page.first);
        }
        while self.reaches(child.last) {
            let record = self.records.split_off_first().ok_or_else(damaged)?;
            self.packer.copy(&mut entries, record.handle.0).ok_or_else(damaged)?;
            take_slice(&mut entries).ok_or_else(damaged)?;
            self.packer.push(record.stamp(), &record.content);
        }
        self.packer.copy(&mut entries, child.last + 1).ok_or_else(damaged)?;
        self.old.retire(child, self.writer);
        Ok(())
    }

    /// Adds the records past the old pages, filling each new page in turn.
    fn extend(&mut self, new: &mut Vec<Child>) -> Result<()> {
        if self.packer.len() == 0 {
            self.packer.start(self.old.last_handle() + 1);
        }
        let mut records = std::mem::take(&mut self.records).iter();
        records.try_for_each(|record| self.append(record, record.content.len(), FILL, new))
    }

    /// Adds a record after all the others, in a new page if its `length` would take this one past
    /// `fill` bytes.
    fn append(
        &mut self,
        record: &Record<'_>,
        length: usize,
        fill: usize,
        new: &mut Vec<Child>,
    ) -> Result<()> {
        while self.packer.next() < record.handle.0 {
            if self.packer.len() >= FULL {
                self.finish(new)?;
            }
            self.packer.push_hole();
        }
        if self.packer.len() + length > fill {
            self.finish(new)?;
        }
        self.packer.push(record.stamp(), &record.content);
        Ok(())
    }

    /// Writes out what the packer holds.
    fn finish(&mut self, new: &mut Vec<Child>) -> Result<()> {
        self.packer.finish(|last, page| {
            let blob = Blob::new(self.writer.place(Zone::Back, page)?, page, Page::heads(page));
            new.push(Child { last, created_in: self.version, blob });
            Ok(())
        })
    }
}
