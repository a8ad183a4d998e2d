//! The plan for writes and reads of keys.

use super::{CURSOR_IN_USE, Plan, Planner};
use crate::check::expect::{Expect, Rows, Skip};
use crate::model::{Instant, KeyRange};
use crate::{Bytes, Features, Move, Op, Selection};
use std::ops::Bound::Included;

/// Keep each reply of the audit well within the protocol's limit on a line.
const CHUNK_ROWS: usize = 1024;
const CHUNK_BYTES: usize = 4 << 20;

pub(super) struct Iterator {
    /// What is left to read or, for one that is stepped, its bounds.
    key_range: KeyRange,
    at: Instant,
    mode: CursorMode,
}

/// A cursor gets either `next` or `step`, never both.
#[derive(PartialEq)]
enum CursorMode {
    Either,
    Next,
    /// With the key that it is on.
    Step(Option<Bytes>),
}

pub(super) struct Transaction {
    begun: Instant,
    touched: Vec<Bytes>,
}

pub(super) fn fits_in_transaction(op: &Op) -> bool {
    op.writes_keys() || matches!(op, Op::Get { .. } | Op::List { .. } | Op::Commit | Op::Rollback)
}

fn most(count: u64) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}

fn range_of(rows: &Selection) -> Result<KeyRange, Skip> {
    let flaw = Skip::Invalid("it has two bounds for one end, or bounds beside a prefix");
    rows.is_well_formed().then(|| KeyRange::of(rows)).ok_or(flaw)
}

impl Planner {
    #[inline]
    pub(super) fn plan_keys(&mut self, op: &Op) -> Plan {
        if !self.is_within_limits(op) {
            return Err(Skip::Limits);
        }
        match op {
            Op::Put { key, value } => self.write([(key, Some(value))]),
            Op::Delete { key } => self.write([(key, None)]),
            Op::Batch { writes } => self.write(writes.iter().map(|(k, v)| (k, v.as_ref()))),
            Op::DeleteRange { from, to } if from >= to => {
                return Err(Skip::Invalid("`from` is not before `to`"));
            }
            Op::DeleteRange { from, to } => {
                let key_range =
                    KeyRange::of(&Selection::between(Some(from.clone()), Some(to.clone())));
                let rows = self.model.keys.rows(&key_range, self.model.now);
                let doomed: Vec<Bytes> = rows.map(|(key, _)| key.clone()).collect();
                self.write(doomed.iter().map(|key| (key, None)));
            }
            Op::Get { key, token } => {
                return Ok(Expect::Value { key: key.clone(), at: self.instant(*token)? });
            }
            Op::List { rows, limit, token } => {
                let (key_range, at) = (range_of(rows)?, self.instant(*token)?);
                return Ok(Expect::Rows(Rows {
                    key_range,
                    limit: limit.map_or(usize::MAX, most),
                    at,
                }));
            }
            Op::Iterate { cursor, rows, token } => {
                let mode =
                    if rows.needs().is_empty() { CursorMode::Either } else { CursorMode::Next };
                let open = Iterator { key_range: range_of(rows)?, at: self.instant(*token)?, mode };
                self.iterators.insert(*cursor, open).map_err(|_| CURSOR_IN_USE)?;
            }
            Op::Next { cursor, count } => return self.next(*cursor, most(*count)),
            Op::Step { cursor, to } => return self.step(*cursor, to),
            Op::Close { cursor } => {
                self.iterators.remove(*cursor).map_err(|_| Skip::NoCursor(*cursor))?;
            }
            Op::Begin => {
                self.transaction = Some(Transaction { begun: self.model.now, touched: Vec::new() });
            }
            Op::Commit | Op::Rollback => {
                let Transaction { begun, touched } =
                    self.transaction.take().ok_or(Skip::Invalid("no transaction is open"))?;
                if *op == Op::Rollback {
                    self.model.now += 1;
                    self.model.keys.roll_back(&touched, begun, self.model.now);
                }
            }
            _ => return Err(Skip::Handles),
        }
        Ok(Expect::Done)
    }

    fn is_within_limits(&self, op: &Op) -> bool {
        let fits = |bytes: &Bytes, [least, most]: [usize; 2]| (least..=most).contains(&bytes.len());
        let key_fits = |key: &Bytes| fits(key, self.limits.key);
        let value_fits = |value: &Bytes| fits(value, self.limits.value);
        match op {
            Op::Put { key, value } => key_fits(key) && value_fits(value),
            Op::Get { key, .. } | Op::Delete { key } | Op::Step { to: Move::Seek { key }, .. } => {
                key_fits(key)
            }
            Op::DeleteRange { from, to } => key_fits(from) && key_fits(to),
            Op::Batch { writes } => {
                writes.iter().all(|(key, value)| key_fits(key) && value.iter().all(value_fits))
            }
            Op::List { rows, .. } | Op::Iterate { rows, .. } => {
                rows.keys().into_iter().filter_map(|(_, key)| key).all(key_fits)
            }
            _ => true,
        }
    }

    /// Makes the writes at one new instant.
    fn write<'a>(&mut self, writes: impl IntoIterator<Item = (&'a Bytes, Option<&'a Bytes>)>) {
        self.model.now += 1;
        for (key, value) in writes {
            self.model.keys.write(key, value, self.model.now);
            self.transaction.iter_mut().for_each(|open| open.touched.push(key.clone()));
        }
    }

    fn next(&mut self, cursor: u64, limit: usize) -> Plan {
        let open = self.iterators.get_mut(cursor).map_err(|_| Skip::NoCursor(cursor))?;
        if let CursorMode::Step(_) = open.mode {
            return Err(Skip::Invalid("a cursor that is stepped gets no `next`"));
        }
        let rows = Rows { key_range: open.key_range.clone(), limit, at: open.at };
        open.mode = CursorMode::Next;
        if let Some((key, _)) = self.model.keys.rows(&rows.key_range, rows.at).take(limit).last() {
            open.key_range.pass(key);
        }
        Ok(Expect::Rows(rows))
    }

    fn step(&mut self, cursor: u64, to: &Move) -> Plan {
        let open = self.iterators.get_mut(cursor).map_err(|_| Skip::NoCursor(cursor))?;
        let mut key_range = open.key_range.clone();
        key_range.reverse = matches!(to, Move::Last | Move::Prev);
        match (to, &open.mode) {
            (_, CursorMode::Next) => {
                let why = "only a forward cursor with plain bounds, and no `next`, can be stepped";
                return Err(Skip::Invalid(why));
            }
            (Move::First | Move::Last, _) => {}
            (Move::Seek { key }, _) => {
                if !matches!(&key_range.lower, Included(from) if from > key) {
                    key_range.lower = Included(key.clone());
                }
            }
            (_, CursorMode::Step(Some(key))) => key_range.pass(key),
            _ => return Err(Skip::Invalid("the cursor is on no row")),
        }
        let row = self.model.keys.rows(&key_range, open.at).next();
        open.mode = CursorMode::Step(row.map(|(key, _)| key.clone()));
        Ok(Expect::Row(Rows { key_range, limit: 1, at: open.at }))
    }

    /// The rest of each open cursor, then every key that was ever written, singly and by lists, now
    /// and at each held token. Last it lets go of all that is held. A token that would read more
    /// keys than its `share` reads the first so many.
    pub(super) fn audit_keys(&self, share: u64) -> Box<dyn std::iter::Iterator<Item = Op>> {
        let mut ops = Vec::new();
        for (cursor, open) in self.iterators.iter() {
            let mut chunk = (0, 0);
            for (key, value) in self.model.keys.rows(&open.key_range, open.at).take(most(share)) {
                chunk = (chunk.0 + 1, chunk.1 + key.len() + value.len());
                if chunk.1 > CHUNK_BYTES {
                    ops.push(Op::Next { cursor, count: std::mem::take(&mut chunk).0 });
                }
            }
            ops.push(Op::Next { cursor, count: chunk.0 + 1 });
        }
        self.read_all(None, self.model.now, usize::MAX, &mut ops);
        for (token, &at) in self.tokens.iter() {
            self.read_all(Some(token), at, most(share), &mut ops);
        }
        ops.extend(self.transaction.iter().map(|_| Op::Rollback));
        ops.extend(self.iterators.iter().map(|(cursor, _)| Op::Close { cursor }));
        ops.extend(self.tokens.iter().map(|(token, _)| Op::Release { token }));
        Box::new(ops.into_iter())
    }

    fn read_all(&self, token: Option<u64>, at: Instant, most: usize, ops: &mut Vec<Op>) {
        let (mut keys, mut lists) = (self.model.keys.all_at(at), Vec::new());
        let (mut from, mut rows, mut bytes) = (None, 0, 0);
        for (key, value) in keys.by_ref().take(most) {
            ops.push(Op::Get { key: key.clone(), token });
            if rows == CHUNK_ROWS || bytes > CHUNK_BYTES {
                lists.push(Selection::between(from.replace(key.clone()), Some(key.clone())));
                (rows, bytes) = (0, 0);
            }
            (rows, bytes) = (rows + 1, bytes + key.len() + value.map_or(0, |value| value.len()));
        }
        lists.push(Selection::between(from, keys.next().map(|(key, _)| key.clone())));
        let backwards = token.is_none() && self.features.contains(Features::REVERSE);
        for rows in lists {
            let reversed = backwards.then(|| Selection { reverse: true, ..rows.clone() });
            let list = |rows| Op::List { rows: Box::new(rows), limit: None, token };
            ops.extend([rows].into_iter().chain(reversed).map(list));
        }
    }
}
