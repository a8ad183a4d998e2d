//! Looks rows up in a file of `redb`'s format 3, which is what `redb` 5 wrote for format 1.
//!
//! `redb` itself cannot be used: it writes to a file as it opens it, refuses one that is truncated,
//! and does not verify the pages that it reads. This module only reads, and verifies each node on
//! the way down.
//!
//! ```text
//! file = magic, flags (u8), 2 bytes, then as u32: page size, header pages and data pages to a
//!        region, full regions, data pages in the last; at 64 and 192: a commit; at 4096: regions
//! commit = version (u8), has tables (u8), at 8: their root, at 104: its number, at 112: checksum
//! ```

use super::node::{Link, Node, number};
use crate::disk::device::Device;
use crate::disk::{Error, Result};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use xxhash_rust::xxh3::xxh3_128;

pub(in crate::disk) const MAGIC: &[u8] = b"redb\x1a\x0a\xa9\x0d\x0a";
const PAGE: u64 = 4096;
const VERSION: u8 = 3;
// The flags.
const SECOND_IS_CURRENT: u8 = 1;
const UNCLOSED: u8 = 2;
const TWO_PHASE: u8 = 4;

/// The root of a table, unless it is empty.
pub(super) type Table = Option<Link>;

/// A key and its value.
type Row = (u64, Arc<[u8]>);

pub(super) struct Database {
    pub(super) device: Arc<Device>,
    /// The pages in a region: those of its header, and all of them.
    region: (u64, u64),
    /// The table of tables.
    tables: Table,
    /// Where the header says that the database ends, or the furthest node read if that is later.
    /// No checksum covers that part of the header.
    end: AtomicU64,
}

fn unsound(what: &str) -> Error {
    Error::Damaged(format!("{what} of its format 1 database is unsound"))
}

impl Database {
    /// Reads the database's header. With `whole`, a cleanly closed file that is shorter than its
    /// header says is refused as truncated.
    pub(super) fn open(device: Arc<Device>, whole: bool) -> Result<Self> {
        let start = device.read(0, 320)?;
        let (flags, commits) = (start[MAGIC.len()], [&start[64..192], &start[192..]]);
        let [page, header, data, full, last] =
            [12, 16, 20, 24, 28].map(|at| number::<4>(&start, at).unwrap_or_default());
        // If only one commit slot has an unknown version, that slot is damaged. If both do, another
        // release of `redb` wrote the file.
        if commits.iter().all(|commit| commit[0] != VERSION) {
            return Err(Error::Foreign);
        }
        let is_sound = |commit: &&[u8]| xxh3_128(&commit[..112]).to_le_bytes() == commit[112..];
        let current = match flags & TWO_PHASE {
            0 => commits.into_iter().filter(is_sound).max_by_key(|at| number::<8>(at, 104)),
            _ => Some(commits[usize::from(flags & SECOND_IS_CURRENT)]).filter(is_sound),
        };
        let current = current.filter(|_| page == PAGE).ok_or_else(|| unsound("the header"))?;
        let pages = full.saturating_mul(header + data).saturating_add(last);
        if whole && flags & UNCLOSED == 0 && device.len() / PAGE <= pages {
            return Err(Error::truncated());
        }
        let tables = Link::at(current, 8).filter(|_| current[1] != 0);
        let end = pages.saturating_add(1 + if last > 0 { header } else { 0 }).saturating_mul(PAGE);
        Ok(Self { device, region: (header, header + data), tables, end: end.into() })
    }

    /// The length of the file without whatever has been written past the database.
    pub(super) fn end(&self) -> u64 {
        self.end.load(Relaxed).min(self.device.len())
    }

    /// Reads and verifies a node. Its keys are strings if `string_keys`, and otherwise `u64`s.
    fn node(&self, link: Link, string_keys: bool) -> Result<Node> {
        let (order, region) = (link.page >> 59, link.page >> 20 & 0xf_ffff);
        let index = link.page & 0xf_ffff >> order;
        let page = 1 + region * self.region.1 + self.region.0 + (index << order);
        let bytes = self.device.read(page.saturating_mul(PAGE), PAGE << order)?;
        self.end.fetch_max((page + (1 << order)) * PAGE, Relaxed);
        Node::verified(bytes, string_keys, link).ok_or_else(|| unsound(&format!("page {page}")))
    }

    /// The first row whose key is not `too_low`, as its leaf and its place there.
    fn seek(
        &self,
        link: Link,
        string_keys: bool,
        too_low: &impl Fn(&[u8]) -> bool,
    ) -> Result<Option<(Node, usize)>> {
        let node = self.node(link, string_keys)?;
        let at = (0..node.keys).take_while(|&at| node.key(at).is_some_and(too_low)).count();
        if node.is_leaf {
            return Ok((at < node.keys).then_some((node, at)));
        }
        // A key in a branch may outlive its row, in which case the row wanted is in the next child.
        let children = (at..=node.keys).filter_map(|at| node.child(at));
        children
            .map(|child| self.seek(child, string_keys, too_low))
            .find_map(Result::transpose)
            .transpose()
    }

    pub(super) fn table(&self, name: &str) -> Result<Table> {
        let root = self.tables.ok_or(Error::Foreign)?;
        let found = self.seek(root, true, &|key| key < name.as_bytes())?;
        let found = found.filter(|(leaf, at)| leaf.key(*at) == Some(name.as_bytes()));
        let (leaf, at) = found.ok_or(Error::Foreign)?;
        // A table's definition holds its kind, its length, whether it has a root, that root, and
        // the widths of its keys and values. Ours have keys of a fixed 8 bytes.
        match leaf.value(at).and_then(<[u8]>::first_chunk::<52>) {
            Some(about) if about[42..48] == [1, 8, 0, 0, 0, 0] => {
                Ok(Link::at(about, 10).filter(|_| about[9] != 0))
            }
            _ => Err(Error::Foreign),
        }
    }

    pub(super) fn at_or_after(&self, table: Table, key: u64) -> Result<Option<Row>> {
        let Some(root) = table else { return Ok(None) };
        let found = self.seek(root, false, &|at| number::<8>(at, 0) < Some(key))?;
        Ok(found
            .and_then(|(leaf, at)| Some((number::<8>(leaf.key(at)?, 0)?, leaf.value(at)?.into()))))
    }

    pub(super) fn height(&self, mut table: Table) -> Result<u32> {
        let mut height = 0;
        while let Some(link) = table {
            let node = self.node(link, false)?;
            table = node.child(0).filter(|_| !node.is_leaf);
            height += 1;
        }
        Ok(height)
    }
}
