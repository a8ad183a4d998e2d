//! The structures that people would pick instead, each used as its documentation advises: its
//! default hasher and pointers, edits in place, and its own range iterator.

use super::payload::Payload;
use super::store::{Structure, total};
use std::collections::BTreeMap;

/// All that the log keeps for a record, in 8 bytes beside the payload.
#[derive(Clone, PartialEq)]
pub(super) struct Row<P> {
    payload: P,
    version: u32,
    _cost: u32,
}

impl<P> Row<P> {
    fn new(payload: P, cost: u32) -> Self {
        Self { payload, version: 0, _cost: cost }
    }

    fn edit(&mut self, payload: P, cost: u32) -> u64 {
        *self = Self { version: self.version + 1, ..Self::new(payload, cost) };
        self.version.into()
    }

    fn answer(&self) -> (u64, &P) {
        (self.version.into(), &self.payload)
    }
}

/// The point operations of a collection that has `get` and `get_mut`, given how it turns a handle
/// into a key and how it adds a row.
macro_rules! point_operations {
    (|$handle:ident| $key:expr, |$rows:ident, $row:ident| $add:expr) => {
        type Payload = P;
        type Snapshot = Self;

        fn append(&mut self, payload: P, cost: u32) {
            let ($rows, $row) = (self, Row::new(payload, cost));
            $add;
        }

        fn supersede(&mut self, $handle: u64, payload: P, cost: u32) -> Option<u64> {
            Some(self.get_mut($key)?.edit(payload, cost))
        }

        #[inline(always)]
        fn lookup(&self, $handle: u64) -> Option<(u64, &P)> {
            self.get($key).map(Row::answer)
        }
    };
}

impl<P: Payload> Structure for Vec<Row<P>> {
    point_operations!(|handle| handle as usize - 1, |rows, row| rows.push(row));

    fn range(&self, first: u64, last: u64) -> u64 {
        total(self[first as usize - 1..last as usize].iter().map(Row::answer))
    }
}

impl<P: Payload> Structure for BTreeMap<u64, Row<P>> {
    point_operations!(|handle| &handle, |rows, row| rows.insert(rows.len() as u64 + 1, row));

    fn range(&self, first: u64, last: u64) -> u64 {
        total(self.range(first..=last).map(|(_, row)| row.answer()))
    }
}

#[cfg(feature = "peers")]
mod crates {
    use super::{Payload, Row, Structure, total};
    use crate::bench::memory::store::{View, view_of};
    use imbl::ordmap::DiffItem;

    impl<P: Payload> Structure for hashbrown::HashMap<u64, Row<P>> {
        point_operations!(|handle| &handle, |rows, row| rows.insert(rows.len() as u64 + 1, row));

        /// Handles are dense, so probing each beats a scan.
        fn range(&self, first: u64, last: u64) -> u64 {
            total((first..=last).filter_map(|handle| self.get(&handle)).map(Row::answer))
        }
    }

    impl<P: Payload> Structure for imbl::OrdMap<u64, Row<P>> {
        point_operations!(|handle| &handle, |rows, row| rows.insert(rows.len() as u64 + 1, row));

        fn range(&self, first: u64, last: u64) -> u64 {
            total(self.range(first..=last).map(|(_, row)| row.answer()))
        }

        fn snapshot(&mut self, _: usize) -> Option<Self> {
            Some(self.clone())
        }

        fn go_back(&mut self, snapshot: &Self) -> Option<()> {
            self.clone_from(snapshot);
            Some(())
        }

        fn changes(earlier: &Self, later: &Self) -> Option<u64> {
            Some(total(earlier.diff(later).filter_map(|item| match item {
                DiffItem::Add(_, row) | DiffItem::Update { new: (_, row), .. } => {
                    Some(row.answer())
                }
                DiffItem::Remove(..) => None,
            })))
        }

        fn view(&self) -> Option<View> {
            let rows = self.clone();
            view_of(move |handle| Some(rows.lookup(handle)?.1.digest()))
        }
    }

    impl<P: Payload> Structure for imbl::Vector<Row<P>> {
        point_operations!(|handle| handle as usize - 1, |rows, row| rows.push_back(row));

        fn range(&self, first: u64, last: u64) -> u64 {
            let rows = self.focus().narrow(first as usize - 1..last as usize);
            total(rows.into_iter().map(Row::answer))
        }

        fn snapshot(&mut self, _: usize) -> Option<Self> {
            Some(self.clone())
        }

        fn go_back(&mut self, snapshot: &Self) -> Option<()> {
            self.clone_from(snapshot);
            Some(())
        }

        fn view(&self) -> Option<View> {
            let rows = self.clone();
            view_of(move |handle| Some(rows.lookup(handle)?.1.digest()))
        }
    }

    /// In its faster form, whose snapshots stay on one thread.
    impl<P: Payload> Structure for rpds::RedBlackTreeMap<u64, Row<P>> {
        point_operations!(|handle| &handle, |rows, row| rows
            .insert_mut(rows.size() as u64 + 1, row));

        fn range(&self, first: u64, last: u64) -> u64 {
            total(self.range(first..=last).map(|(_, row)| row.answer()))
        }

        fn snapshot(&mut self, _: usize) -> Option<Self> {
            Some(self.clone())
        }
    }
}
