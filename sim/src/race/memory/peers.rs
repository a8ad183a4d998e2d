//! The structures that people would pick instead, each used as its documentation advises: its
//! default hasher and pointers, edits in place, and its own range iterator.

use super::store::{Contender, Store, total};
use cascade_log::{Config, Log, Policy};
use cascade_oracle::{Settings, Treap};
use std::collections::BTreeMap;

pub(super) type Entrant = (&'static str, fn() -> Box<dyn Contender>);

pub(super) const ENTRANTS: &[Entrant] = &[
    ("cascade", || Box::new(Log::<u64>::lossless(Config::default()))),
    ("cascade-paper", || {
        Box::new(Log::<u64>::lossless(Config::default().with_policy(Policy::Paper)))
    }),
    ("treap", || Box::new(Treap::new(Settings::default(), true, u64::clone))),
    ("vec", || Box::new(Vec::<Row>::new())),
    ("btreemap", || Box::new(BTreeMap::<u64, Row>::new())),
    #[cfg(feature = "peers")]
    ("hashbrown", || Box::new(hashbrown::HashMap::<u64, Row>::new())),
    #[cfg(feature = "peers")]
    ("imbl-ordmap", || Box::new(imbl::OrdMap::<u64, Row>::new())),
    #[cfg(feature = "peers")]
    ("imbl-vector", || Box::new(imbl::Vector::<Row>::new())),
    #[cfg(feature = "peers")]
    ("rpds", || Box::<crates::Rpds>::default()),
];

/// All that the log keeps for a record, in 16 bytes.
#[derive(Clone, Copy)]
struct Row {
    payload: u64,
    version: u32,
    _cost: u32,
}

impl Row {
    fn new(payload: u64, cost: u32) -> Self {
        Self { payload, version: 0, _cost: cost }
    }

    fn edit(&mut self, payload: u64, cost: u32) -> u64 {
        *self = Self { version: self.version + 1, ..Self::new(payload, cost) };
        self.version.into()
    }

    fn answer(&self) -> (u64, u64) {
        (self.version.into(), self.payload)
    }
}

/// The point operations of a collection that has `len`, `get` and `get_mut`, given how it turns a
/// handle into a key and how it adds a row.
macro_rules! point_operations {
    (|$handle:ident| $key:expr, |$rows:ident, $row:ident| $add:expr) => {
        fn append(&mut self, payload: u64, cost: u32) {
            let ($rows, $row) = (self, Row::new(payload, cost));
            $add;
        }

        fn supersede(&mut self, $handle: u64, payload: u64, cost: u32) -> Option<u64> {
            Some(self.get_mut($key)?.edit(payload, cost))
        }
    };
}

impl Store for Vec<Row> {
    point_operations!(|handle| handle as usize - 1, |rows, row| rows.push(row));

    #[inline(always)]
    fn get(&self, handle: u64) -> Option<(u64, u64)> {
        self[..].get(handle as usize - 1).map(Row::answer)
    }

    fn range(&self, first: u64, last: u64) -> u64 {
        total(self[first as usize - 1..last as usize].iter().map(Row::answer))
    }
}

impl Store for BTreeMap<u64, Row> {
    point_operations!(|handle| &handle, |rows, row| rows.insert(rows.len() as u64 + 1, row));

    #[inline(always)]
    fn get(&self, handle: u64) -> Option<(u64, u64)> {
        self.get(&handle).map(Row::answer)
    }

    fn range(&self, first: u64, last: u64) -> u64 {
        total(self.range(first..=last).map(|(_, row)| row.answer()))
    }
}

#[cfg(feature = "peers")]
mod crates {
    use super::Row;
    use crate::race::memory::store::{Store, View, keep, total, view_of};

    impl Store for hashbrown::HashMap<u64, Row> {
        point_operations!(|handle| &handle, |rows, row| rows.insert(rows.len() as u64 + 1, row));

        #[inline(always)]
        fn get(&self, handle: u64) -> Option<(u64, u64)> {
            self.get(&handle).map(Row::answer)
        }

        /// Handles are dense, so probing each beats a scan.
        fn range(&self, first: u64, last: u64) -> u64 {
            total((first..=last).filter_map(|handle| self.get(&handle)).map(Row::answer))
        }
    }

    impl Store for imbl::OrdMap<u64, Row> {
        point_operations!(|handle| &handle, |rows, row| rows.insert(rows.len() as u64 + 1, row));

        #[inline(always)]
        fn get(&self, handle: u64) -> Option<(u64, u64)> {
            self.get(&handle).map(Row::answer)
        }

        fn range(&self, first: u64, last: u64) -> u64 {
            total(self.range(first..=last).map(|(_, row)| row.answer()))
        }

        fn view(&self) -> Option<View> {
            let rows = self.clone();
            view_of(move |handle| Self::get(&rows, &handle).map(|row| row.payload))
        }
    }

    impl Store for imbl::Vector<Row> {
        point_operations!(|handle| handle as usize - 1, |rows, row| rows.push_back(row));

        #[inline(always)]
        fn get(&self, handle: u64) -> Option<(u64, u64)> {
            self.get(handle as usize - 1).map(Row::answer)
        }

        fn range(&self, first: u64, last: u64) -> u64 {
            total(
                self.focus().narrow(first as usize - 1..last as usize).into_iter().map(Row::answer),
            )
        }

        fn view(&self) -> Option<View> {
            let rows = self.clone();
            view_of(move |handle| Self::get(&rows, handle as usize - 1).map(|row| row.payload))
        }
    }

    /// In its faster, single-threaded form, which therefore keeps its own snapshots.
    #[derive(Default)]
    pub(super) struct Rpds {
        rows: rpds::RedBlackTreeMap<u64, Row>,
        kept: Vec<rpds::RedBlackTreeMap<u64, Row>>,
    }

    impl Rpds {
        fn get_mut(&mut self, handle: u64) -> Option<&mut Row> {
            self.rows.get_mut(&handle)
        }
    }

    impl Store for Rpds {
        point_operations!(|handle| handle, |map, row| map
            .rows
            .insert_mut(map.rows.size() as u64 + 1, row));

        #[inline(always)]
        fn get(&self, handle: u64) -> Option<(u64, u64)> {
            self.rows.get(&handle).map(Row::answer)
        }

        fn range(&self, first: u64, last: u64) -> u64 {
            total(self.rows.range(first..=last).map(|(_, row)| row.answer()))
        }

        fn retain(&mut self, _: &mut Vec<View>) -> bool {
            keep(&mut self.kept, self.rows.clone());
            true
        }
    }
}
