//! A node of one of `redb`'s B-trees. Keys are either `u64`s, or strings with a list of their end
//! offsets.
//!
//! ```text
//! leaf   = 1, 0, count (u16), [ends of keys], ends of values, keys, values      (ends are u32)
//! branch = 2, 0, count (u16), 4 bytes, children's checksums, children's pages, [ends of keys], keys
//! ```

use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_128;

/// The little-endian number of `WIDTH` bytes at `at`.
pub(super) fn number<const WIDTH: usize>(bytes: &[u8], at: usize) -> Option<u64> {
    let bytes: &[u8; WIDTH] = bytes.get(at..)?.first_chunk()?;
    Some(bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) page: u64,
    sum: [u8; 16],
}

impl Link {
    /// Decodes the pointer to a tree's root at offset `at`: a page number, then a checksum.
    pub(super) fn at(bytes: &[u8], at: usize) -> Option<Self> {
        Some(Self { page: number::<8>(bytes, at)?, sum: *bytes.get(at + 8..)?.first_chunk()? })
    }
}

pub(super) struct Node {
    bytes: Arc<[u8]>,
    string_keys: bool,
    pub(super) is_leaf: bool,
    pub(super) keys: usize,
}

impl Node {
    /// The node in `bytes`, if it matches the checksum in `link`.
    pub(super) fn verified(bytes: Arc<[u8]>, string_keys: bool, link: Link) -> Option<Self> {
        let (is_leaf, keys) = (*bytes.first()? == 1, number::<2>(&bytes, 2)? as usize);
        let node = Self { bytes, string_keys, is_leaf, keys };
        let end = if is_leaf { node.after_values(keys)? } else { node.after_keys(keys)? };
        (xxh3_128(node.bytes.get(..end)?).to_le_bytes() == link.sum).then_some(node)
    }

    /// The offset of the lists of end offsets, and the length in bytes of the list for keys.
    fn lists(&self) -> (usize, usize) {
        let start = if self.is_leaf { 4 } else { 8 + 24 * (self.keys + 1) };
        (start, if self.string_keys { 4 * self.keys } else { 0 })
    }

    /// Where the first `count` keys end.
    fn after_keys(&self, count: usize) -> Option<usize> {
        let (lists, of_keys) = self.lists();
        if self.string_keys && count > 0 {
            return Some(number::<4>(&self.bytes, lists + 4 * (count - 1))? as usize);
        }
        let of_values = if self.is_leaf { 4 * self.keys } else { 0 };
        Some(lists + of_keys + of_values + 8 * count)
    }

    fn after_values(&self, count: usize) -> Option<usize> {
        let Some(last) = count.checked_sub(1) else { return self.after_keys(self.keys) };
        let (lists, of_keys) = self.lists();
        Some(number::<4>(&self.bytes, lists + of_keys + 4 * last)? as usize)
    }

    pub(super) fn key(&self, at: usize) -> Option<&[u8]> {
        self.bytes.get(self.after_keys(at)?..self.after_keys(at + 1)?)
    }

    pub(super) fn value(&self, at: usize) -> Option<&[u8]> {
        self.bytes.get(self.after_values(at)?..self.after_values(at + 1)?)
    }

    pub(super) fn child(&self, at: usize) -> Option<Link> {
        let page = number::<8>(&self.bytes, 8 + 16 * (self.keys + 1) + 8 * at)?;
        Some(Link { page, sum: *self.bytes.get(8 + 16 * at..)?.first_chunk()? })
    }
}
