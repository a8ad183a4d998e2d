//! The tree's read path.

use super::table::Table;
use super::tree::Tree;
use crate::subjects::canary::bugs::Bug;
use crate::{Bytes, Row, Selection};
use std::collections::BTreeMap;
use std::ops::Bound::{self, Excluded, Included, Unbounded};

/// The writes of an open transaction.
pub(super) type Overlay = BTreeMap<Bytes, Option<Bytes>>;

/// Bounds that close in as rows are read.
#[derive(Clone)]
pub(super) struct Walk {
    pub(super) lower: Bound<Bytes>,
    pub(super) upper: Bound<Bytes>,
    pub(super) reverse: bool,
    pub(super) at: u64,
}

impl Walk {
    pub(super) fn new(rows: &Selection, at: u64, bug: Bug) -> Self {
        let (lower, upper) = rows.bounds();
        let (mut lower, mut upper) = (lower.map(Bytes::from), upper.map(Bytes::from));
        if let Some(prefix) = &rows.prefix {
            let mut past = prefix.to_vec();
            while bug != Bug::PrefixCarry && past.pop_if(|last| *last == 0xFF).is_some() {}
            past.last_mut().into_iter().for_each(|last| *last = last.wrapping_add(1));
            lower = Included(prefix.clone());
            upper = if past.is_empty() { Unbounded } else { Excluded(past.into()) };
        }
        match (bug, &upper) {
            (Bug::ReverseBound, Excluded(to)) if rows.reverse => upper = Included(to.clone()),
            (Bug::SwappedBounds, _) if rows.is_crossed() => (lower, upper) = (upper, lower),
            _ => {}
        }
        Self { lower, upper, reverse: rows.reverse, at }
    }

    pub(super) fn pass(&mut self, key: Bytes) {
        *if self.reverse { &mut self.upper } else { &mut self.lower } = Excluded(key);
    }

    /// The next key of one table.
    fn peek<'a, V>(&self, rows: &'a BTreeMap<Bytes, V>) -> Option<&'a Bytes> {
        let (lower, upper) = (self.lower.as_ref(), self.upper.as_ref());
        let (key, _) = match self.reverse {
            true => rows.range::<Bytes, _>((Unbounded, upper)).next_back()?,
            false => rows.range::<Bytes, _>((lower, Unbounded)).next()?,
        };
        std::ops::RangeBounds::<Bytes>::contains(&(lower, upper), key).then_some(key)
    }
}

impl Tree {
    /// Newest first.
    fn all(&self) -> impl Iterator<Item = &Table> {
        [&self.memtable].into_iter().chain(self.tables.iter().rev())
    }

    fn value_among<'a>(
        &'a self,
        mut tables: impl Iterator<Item = &'a Table>,
        key: &Bytes,
        at: u64,
    ) -> Option<Bytes> {
        let (written, value) = tables
            .find_map(|table| table.rows.get(key)?.iter().rev().find(|version| version.0 <= at))?;
        let horizon = if self.bug == Bug::TimelessWipe { u64::MAX } else { at };
        let mut wipes = self.all().flat_map(|table| &table.wipes);
        let wiped = wipes.any(|wipe| *written < wipe.at && wipe.at <= horizon && wipe.covers(key));
        value.clone().filter(|_| !wiped)
    }

    pub(super) fn get(&self, key: &Bytes, at: u64) -> Option<Bytes> {
        let flushed = self.tables.iter().rev().filter(|table| table.may_hold(key, self.bug));
        self.value_among([&self.memtable].into_iter().chain(flushed), key, at)
    }

    /// How many tables have `key`.
    pub(super) fn copies(&self, key: &Bytes) -> usize {
        self.all().filter(|table| table.rows.contains_key(key)).count()
    }

    /// Up to `limit` rows of a walk, with a transaction's own writes laid over them.
    pub(super) fn rows(&self, walk: &mut Walk, mut limit: usize, own: &Overlay) -> Vec<Row> {
        let mut rows = Vec::new();
        while limit > 0 {
            let heads = self.all().filter_map(|table| walk.peek(&table.rows)).chain(walk.peek(own));
            let Some(key) = if walk.reverse { heads.max() } else { heads.min() }.cloned() else {
                break;
            };
            let value = match own.get(&key) {
                Some(value) if value.is_some() || self.bug != Bug::UnseenDelete => value.clone(),
                _ => self.value_among(self.all(), &key, walk.at),
            };
            limit -= usize::from(value.is_some() || self.bug == Bug::CountedTombstone);
            rows.extend(value.map(|value| (key.clone(), value)));
            walk.pass(key);
        }
        rows
    }
}
