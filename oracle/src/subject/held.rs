//! Bookkeeping that every subject with tokens or cursors needs.

use crate::{Error, Result};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

/// Snapshots or cursors, filed under the caller's numbers. Each method's error is the one to
/// give for a number that is unknown, or already in use.
#[derive(Clone, Debug)]
pub struct Held<T> {
    kind: &'static str,
    items: BTreeMap<u64, T>,
}

impl<T> Held<T> {
    /// An empty set of snapshots.
    pub fn tokens() -> Self {
        Self { kind: "token", items: BTreeMap::new() }
    }

    /// An empty set of cursors.
    pub fn cursors() -> Self {
        Self { kind: "cursor", items: BTreeMap::new() }
    }

    /// Files `item` under a number that is not in use.
    pub fn insert(&mut self, number: u64, item: T) -> Result<()> {
        let Entry::Vacant(place) = self.items.entry(number) else {
            return Err(Error::new(format_args!("{} {number} is already in use", self.kind)));
        };
        place.insert(item);
        Ok(())
    }

    /// The item under `number`.
    pub fn get(&self, number: u64) -> Result<&T> {
        self.items.get(&number).ok_or_else(|| unknown(self.kind, number))
    }

    /// The item under `number`, to change.
    pub fn get_mut(&mut self, number: u64) -> Result<&mut T> {
        self.items.get_mut(&number).ok_or_else(|| unknown(self.kind, number))
    }

    /// Takes out the item under `number`.
    pub fn remove(&mut self, number: u64) -> Result<T> {
        self.items.remove(&number).ok_or_else(|| unknown(self.kind, number))
    }

    /// Every item with its number, in order.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &T)> {
        self.items.iter().map(|(&number, item)| (number, item))
    }

    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }

    /// Drops every item.
    pub fn clear(&mut self) {
        self.items.clear();
    }
}

fn unknown(kind: &str, number: u64) -> Error {
    Error::new(format_args!("{kind} {number} is not held"))
}

/// A cursor over a subject whose snapshots, of type `V`, can be read at any position.
#[derive(Clone, Debug)]
pub(crate) struct Cursor<V> {
    pub(crate) view: V,
    /// The handles still to be read.
    left: std::ops::Range<u64>,
}

impl<V> Cursor<V> {
    /// A cursor over `from..=to` in a `view` that has `handles` records.
    pub(crate) fn new(view: V, from: u64, to: u64, handles: u64) -> Self {
        let end = to.min(handles) + 1;
        Self { view, left: from.clamp(1, end)..end }
    }

    /// The first and last of the next `count` handles, or of as many as are left.
    pub(crate) fn ahead(&self, count: u64) -> (u64, u64) {
        (self.left.start, self.left.start.saturating_add(count).min(self.left.end) - 1)
    }

    /// Moves past the handles [`ahead`](Self::ahead), and returns them.
    pub(crate) fn advance(&mut self, count: u64) -> (u64, u64) {
        let (first, last) = self.ahead(count);
        self.left.start = last + 1;
        (first, last)
    }

    pub(crate) fn remaining(&self) -> u64 {
        self.left.end - self.left.start
    }
}
