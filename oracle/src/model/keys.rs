//! Every value that each key has had.
//!
//! A transaction's writes go in like any others. A rollback writes the old values back and notes
//! which instants it undid, so that a value of that transaction is known never to have been committed.

use super::Instant;
use crate::history::selection::crossed;
use crate::{Bytes, Selection};
use std::collections::BTreeMap;
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::{Range, RangeBounds};

/// A value, or a deletion.
type Write = (Instant, Option<Bytes>);

/// The keys between two bounds, in one direction.
#[derive(Clone, Debug)]
pub(crate) struct KeyRange {
    pub(crate) lower: Bound<Bytes>,
    pub(crate) upper: Bound<Bytes>,
    pub(crate) reverse: bool,
}

impl KeyRange {
    pub(crate) fn of(rows: &Selection) -> Self {
        let (lower, upper) = rows.bounds();
        let (lower, upper) = match &rows.prefix {
            Some(prefix) => (Included(prefix.clone()), past(prefix).map_or(Unbounded, Excluded)),
            None => (lower.map(Bytes::from), upper.map(Bytes::from)),
        };
        Self { lower, upper, reverse: rows.reverse }
    }

    /// What is left of it once `key` has been read.
    pub(crate) fn pass(&mut self, key: &Bytes) {
        *if self.reverse { &mut self.upper } else { &mut self.lower } = Excluded(key.clone());
    }

    pub(crate) fn contains(&self, key: &Bytes) -> bool {
        (self.lower.as_ref(), self.upper.as_ref()).contains(key)
    }

    /// Whether `first` is read before `second`.
    pub(crate) fn precedes(&self, first: &Bytes, second: &Bytes) -> bool {
        if self.reverse { first > second } else { first < second }
    }
}

/// The first key after all those that start with `prefix`, if there is one.
fn past(prefix: &[u8]) -> Option<Bytes> {
    let last = prefix.iter().rposition(|&byte| byte != 0xFF)?;
    Some([&prefix[..last], &[prefix[last] + 1]].concat().into())
}

fn latest(writes: &[Write], at: Instant) -> Option<&Bytes> {
    writes[..writes.partition_point(|write| write.0 <= at)].last()?.1.as_ref()
}

#[derive(Clone, Default)]
pub(crate) struct Keys {
    writes: BTreeMap<Bytes, Vec<Write>>,
    /// The instants of each transaction that was rolled back, up to that of its rollback.
    undone: Vec<Range<Instant>>,
    live: u64,
}

impl Keys {
    pub(crate) fn len(&self) -> u64 {
        self.writes.len() as u64
    }

    pub(crate) fn write(&mut self, key: &Bytes, value: Option<&Bytes>, at: Instant) {
        let writes = self.writes.entry(key.clone()).or_default();
        self.live += u64::from(value.is_some());
        self.live -= u64::from(writes.last().is_some_and(|(_, old)| old.is_some()));
        writes.push((at, value.cloned()));
    }

    /// How many keys have a value now.
    pub(crate) fn live(&self) -> u64 {
        self.live
    }

    /// Oldest first.
    pub(crate) fn writes(&self, key: &[u8]) -> &[Write] {
        self.writes.get(key).map_or(&[], Vec::as_slice)
    }

    /// At `now`, gives these keys back the values that they had at `begun`.
    pub(crate) fn roll_back(&mut self, keys: &[Bytes], begun: Instant, now: Instant) {
        for key in keys {
            let old = self.value_at(key, begun).cloned();
            self.write(key, old.as_ref(), now);
        }
        self.undone.push(begun + 1..now);
    }

    pub(crate) fn value_at(&self, key: &[u8], at: Instant) -> Option<&Bytes> {
        latest(self.writes(key), at)
    }

    /// Every key that was ever written or deleted, with its value at an instant.
    pub(crate) fn all_at(&self, at: Instant) -> impl Iterator<Item = (&Bytes, Option<&Bytes>)> {
        self.writes.iter().map(move |(key, writes)| (key, latest(writes, at)))
    }

    /// The rows of a key range at an instant, in its order.
    pub(crate) fn rows<'a>(
        &'a self,
        asked: &KeyRange,
        at: Instant,
    ) -> impl Iterator<Item = (&'a Bytes, &'a Bytes)> + use<'a> {
        let bounds = (asked.lower.as_ref(), asked.upper.as_ref());
        let mut range = match crossed(bounds) {
            true => Default::default(),
            false => self.writes.range::<Bytes, _>(bounds),
        };
        let reverse = asked.reverse;
        std::iter::from_fn(move || if reverse { range.next_back() } else { range.next() })
            .filter_map(move |(key, writes)| Some((key, latest(writes, at)?)))
    }

    /// When `key` was first given `value`, by a write that has not been rolled back.
    pub(crate) fn written(&self, key: &[u8], value: &Bytes) -> Option<Instant> {
        let is_undone = |at: &Instant| {
            let span = self.undone.get(self.undone.partition_point(|span| span.end <= *at));
            span.is_some_and(|span| span.contains(at))
        };
        let giving = self.writes(key).iter().filter(|(_, given)| given.as_ref() == Some(value));
        giving.map(|(at, _)| *at).find(|at| !is_undone(at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_ends_at_the_next_one_of_any_length() {
        assert_eq!(past(b"ab"), Some("ac".into()));
        assert_eq!(past(b"a\xff\xff"), Some("b".into()));
        assert_eq!(past(b"\xff"), None);
    }
}
