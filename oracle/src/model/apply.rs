//! What each request does to the model, and so what its reply must be.

use super::expect::{Expect, Rows, Span};
use super::{KeyCursor, KeyRange, Model};
use crate::history::selection::most;
use crate::subject::held::Cursor;
use crate::{Bytes, Move, Op, Selection};
use std::ops::Bound::Included;

impl Model {
    /// Takes in a request that a [`Rehearsal`](crate::Rehearsal) has admitted.
    #[inline]
    pub(crate) fn apply<'op>(&mut self, op: &'op Op) -> Expect<'op> {
        let at = self.instant(op.read_token());
        match *op {
            _ if op.is_invalid_write(self.handles()) => return Expect::Refusal,
            Op::Append { ref payload, cost, .. } => {
                return Expect::Handle(self.append(payload, cost));
            }
            Op::Supersede { handle, ref payload, cost } => {
                return Expect::Version { handle, version: self.supersede(handle, payload, cost) };
            }
            Op::Put { ref key, ref value } => self.write_keys([(key, Some(value))]),
            Op::Delete { ref key } => self.write_keys([(key, None)]),
            Op::Batch { ref writes } => {
                self.write_keys(writes.iter().map(|(k, v)| (k, v.as_ref())))
            }
            Op::DeleteRange { ref from, ref to } => {
                let range = KeyRange::of(&Selection::between(Some(from.clone()), Some(to.clone())));
                let keys: Vec<_> = self.keys.rows(&range, at).map(|(key, _)| key.clone()).collect();
                self.write_keys(keys.iter().map(|key| (key, None)));
            }
            Op::Begin => self.transaction = Some((at, Vec::new())),
            Op::Commit => self.transaction = None,
            Op::Rollback => {
                let (begun, written) = self.transaction.take().unwrap_or((at, Vec::new()));
                self.now += 1;
                self.keys.roll_back(&written, begun, self.now);
            }
            Op::Fold { .. } => {
                self.now += 1;
                self.bounds.note_fold();
            }
            Op::Snapshot { token } => _ = self.tokens.insert(token, at),
            Op::Release { token } => _ = self.tokens.remove(&token),
            Op::Scan { cursor, from, to, .. } => {
                self.scans.insert(cursor, Cursor::new((at, to), from, to, self.handles_at(at)));
            }
            Op::Iterate { cursor, ref rows, .. } => {
                let open = KeyCursor { range: KeyRange::of(rows), at, on: None };
                self.key_cursors.insert(cursor, open);
            }
            Op::Next { cursor, count } => return self.next(cursor, count),
            Op::Step { cursor, ref to } => return self.step(cursor, to),
            Op::Close { cursor } => {
                _ = (self.scans.remove(&cursor), self.key_cursors.remove(&cursor))
            }
            Op::Reopen | Op::Upgrade | Op::Recover(_) => {
                (self.tokens, self.scans, self.key_cursors, self.transaction) = Default::default();
                // A store may well flush as it shuts down.
                self.bounds.note_fold();
            }
            _ => return self.read(op, at),
        }
        Expect::Done
    }

    /// What a request that changes nothing must get, if it is made at the instant `at`.
    #[inline]
    pub(crate) fn read<'op>(&self, op: &'op Op, at: u64) -> Expect<'op> {
        match *op {
            Op::Resolve { handle, .. } => Expect::Point { handle, at },
            Op::Range { from, to, .. } => {
                let last = to.min(self.handles_at(at));
                Expect::Span(Span { first: from.max(1), last, at, to, count: None })
            }
            Op::Window { handle, budget, .. } => Expect::Window { handle, budget, at },
            Op::Stats => Expect::Stats,
            Op::Get { ref key, .. } => Expect::Value { key, at },
            Op::List { ref rows, limit, .. } => {
                let limit = limit.map_or(usize::MAX, most);
                Expect::Rows(Rows { range: KeyRange::of(rows), limit, at })
            }
            _ => Expect::Done,
        }
    }

    /// Makes the writes at one new instant.
    fn write_keys<'a>(&mut self, writes: impl IntoIterator<Item = (&'a Bytes, Option<&'a Bytes>)>) {
        self.now += 1;
        for (key, value) in writes {
            self.keys.write(key, value, self.now);
            self.transaction.iter_mut().for_each(|(_, written)| written.push(key.clone()));
        }
    }

    fn next(&mut self, cursor: u64, count: u64) -> Expect<'static> {
        if let Some(scan) = self.scans.get_mut(&cursor) {
            let ((first, last), (at, to)) = (scan.advance(count), scan.view);
            return Expect::Span(Span { first, last, at, to, count: Some(count) });
        }
        let open = self.key_cursors.get_mut(&cursor).expect("an admitted request's cursor is open");
        let rows = Rows { range: open.range.clone(), limit: most(count), at: open.at };
        if let Some((key, _)) = self.keys.rows(&rows.range, rows.at).take(rows.limit).last() {
            open.range.pass(key);
        }
        Expect::Rows(rows)
    }

    fn step(&mut self, cursor: u64, to: &Move) -> Expect<'static> {
        let open = self.key_cursors.get_mut(&cursor).expect("an admitted request's cursor is open");
        let mut range = open.range.clone();
        range.reverse = matches!(to, Move::Last | Move::Prev);
        match (to, &open.on) {
            (Move::Seek { key }, _) if !matches!(&range.lower, Included(from) if from > key) => {
                range.lower = Included(key.clone());
            }
            (Move::Next | Move::Prev, Some(key)) => range.pass(key),
            _ => {}
        }
        open.on = self.keys.rows(&range, open.at).next().map(|(key, _)| key.clone());
        Expect::Row(Rows { range, limit: 1, at: open.at })
    }
}
