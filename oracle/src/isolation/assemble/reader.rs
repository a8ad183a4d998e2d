//! Turns a transaction's requests and replies into reads and writes of single keys.

use super::Refusal;
use crate::history::call::Outcome;
use crate::history::selection::most;
use crate::isolation::Violation;
use crate::isolation::transaction::{Fate, Life, Read, Sight, Transaction, Write};
use crate::isolation::versions::{Key, Version};
use crate::judge::answers::keys::misplacement;
use crate::model::KeyRange;
use crate::{Bytes, Class, Op, Reply, Row, Selection};
use std::collections::BTreeMap;

/// The most reads and writes of single keys that a history's ranges may come to.
const MOST_CELLS: usize = 30_000_000;
const TOO_WIDE: &str = "its lists and range deletes cover more than 30 million keys in all";

pub(super) struct Reader<'l, 'a> {
    life: &'l mut Life<'a>,
    /// For each key: the last transaction to write it, and the position among that one's writes.
    written: Vec<Option<(u32, u32)>>,
    /// What each open cursor has yet to read.
    cursors: BTreeMap<u64, Selection>,
    cells: usize,
    /// The first of each class.
    pub(super) violations: Vec<Violation>,
}

impl<'l, 'a> Reader<'l, 'a> {
    pub(super) fn new(life: &'l mut Life<'a>) -> Self {
        let written = vec![None; life.versions.key_count()];
        Self { life, written, cursors: BTreeMap::new(), cells: 0, violations: Vec::new() }
    }

    pub(super) fn fill(&mut self, own: &mut Transaction) -> Result<(), Refusal> {
        self.cursors.clear();
        for position in 0..own.calls.len() {
            let (at, calls) = (own.calls[position], self.life.calls);
            let (op, outcome) = (calls[at as usize].request.bare(), &calls[at as usize].outcome);
            let is_unknown = matches!(outcome, Outcome::Unknown | Outcome::Error(_));
            if is_unknown && op.writes_keys() && !own.is_lone && own.fate != Fate::Aborted {
                return Err((
                    Some(at as usize),
                    "its outcome is unknown, yet its transaction goes on to commit",
                ));
            }
            self.take(own, at, op, outcome.reply());
            if self.cells > MOST_CELLS {
                return Err((None, TOO_WIDE));
            }
        }
        Ok(())
    }

    /// `own`, which is a `recover`, as a read of every key.
    pub(super) fn recovered(&mut self, mut own: Transaction) -> Transaction {
        let (at, calls) = (own.last_call(), self.life.calls);
        if let Some(Reply::Rows(rows)) = calls[at as usize].outcome.reply() {
            self.list(&mut own, at, &Selection::default(), usize::MAX, rows);
        }
        own
    }

    fn take(&mut self, own: &mut Transaction, at: u32, op: &'a Op, reply: Option<&'a Reply>) {
        match (op, reply) {
            (Op::Put { key, value }, _) => self.put(own, at, key, Some(value)),
            (Op::Delete { key }, _) => self.put(own, at, key, None),
            (Op::Batch { writes }, _) => {
                writes.iter().for_each(|(key, value)| self.put(own, at, key, value.as_ref()));
            }
            (Op::Recover(_), Some(Reply::Rows(rows))) => {
                rows.iter().for_each(|(key, value)| self.put(own, at, key, Some(value)));
            }
            (Op::DeleteRange { from, to }, _) => {
                let rows = Selection::between(Some(from.clone()), Some(to.clone()));
                self.life
                    .versions
                    .within(&rows)
                    .for_each(|key| self.write(own, at, key, key, true));
            }
            (Op::Swap { key, expect, value }, _) => {
                let sight = match reply {
                    Some(Reply::Swapped(true)) => Some(Sight::Is),
                    Some(_) => Some(Sight::IsNot),
                    None => (own.is_lone && own.fate == Fate::Unknown).then_some(Sight::Requires),
                };
                sight.into_iter().for_each(|sight| self.get(own, at, key, expect.as_ref(), sight));
                if sight != Some(Sight::IsNot) {
                    self.put(own, at, key, value.as_ref());
                }
            }
            (Op::Get { key, .. }, Some(Reply::Value(value))) => {
                self.get(own, at, key, value.as_ref(), Sight::Is);
            }
            (Op::List { rows, limit, .. }, Some(Reply::Rows(got))) => {
                self.list(own, at, rows, limit.map_or(usize::MAX, most), got);
            }
            (Op::Iterate { cursor, rows, .. }, _) => {
                _ = self.cursors.insert(*cursor, (**rows).clone())
            }
            (Op::Next { cursor, count }, Some(Reply::Rows(got))) => {
                let Some(mut rest) = self.cursors.remove(cursor) else { return };
                self.list(own, at, &rest, most(*count), got);
                match got.last().map(|(key, _)| Some(key.clone())) {
                    Some(last) if rest.reverse => (rest.to, rest.through) = (last, None),
                    Some(last) => (rest.from, rest.after) = (None, last),
                    None => {}
                }
                self.cursors.extend((got.len() == most(*count)).then_some((*cursor, rest)));
            }
            _ => {}
        }
    }

    fn own_write<'t>(&self, own: &'t mut Transaction, key: Key) -> Option<&'t mut Write> {
        let (_, position) = self.written[key as usize].filter(|(id, _)| *id == own.id)?;
        Some(&mut own.writes[position as usize])
    }

    fn put(&mut self, own: &mut Transaction, at: u32, key: &Bytes, value: Option<&'a Bytes>) {
        let key = self.life.versions.key(key);
        let version = self.life.versions.version(key, value);
        self.write(own, at, key, version, false);
    }

    fn write(
        &mut self,
        own: &mut Transaction,
        call: u32,
        key: Key,
        version: Version,
        is_swept: bool,
    ) {
        self.cells += usize::from(is_swept);
        let new = Write { key, version, call, is_swept, is_doubtful: false };
        if let Some(earlier) = self.own_write(own, key) {
            return *earlier = Write { is_swept: is_swept || earlier.is_swept, ..new };
        }
        self.written[key as usize] = Some((own.id, own.writes.len() as u32));
        own.writes.push(new);
    }

    fn get(
        &mut self,
        own: &mut Transaction,
        call: u32,
        key: &Bytes,
        value: Option<&'a Bytes>,
        sight: Sight,
    ) {
        let key = self.life.versions.key(key);
        let version = self.life.versions.version(key, value);
        self.read(own, Read { key, version, sight, call });
    }

    fn read(&mut self, own: &mut Transaction, read: Read) {
        match self.own_write(own, read.key).copied() {
            None => own.reads.push(read),
            Some(write) if read.accepts(write.version) => {}
            Some(write) if write.deletes() && read.sight == Sight::Is => {
                own.reads.push(Read { sight: Sight::Survives, ..read });
            }
            Some(write) => self.report(Violation::of_own_write(self.life, own, &read, &write)),
        }
    }

    /// A list that stops at its limit says nothing of the keys beyond its last row.
    fn list(
        &mut self,
        own: &mut Transaction,
        call: u32,
        rows: &Selection,
        limit: usize,
        got: &'a [Row],
    ) {
        if let Some((index, why)) = misplacement(&KeyRange::of(rows), limit, got) {
            let goes_on = matches!(self.life.call(call).request.bare(), Op::Next { .. });
            let or =
                if goes_on && !rows.contains(&got[index].0) { ", or already passed" } else { "" };
            let got =
                format!("key {} as row {} of {}: {why}{or}", got[index].0, index + 1, got.len());
            let expected = "the selected rows, in order and once each";
            return self.report(Violation::of_call(Class::Corrupt, own, call, expected, got));
        }
        let mut keys = self.life.versions.within(rows);
        match got.last().map(|(key, _)| self.life.versions.key(key)) {
            _ if got.len() < limit => {}
            Some(last) if rows.reverse => keys.start = last,
            Some(last) => keys.end = last + 1,
            None => return,
        }
        self.cells += keys.len();
        let mut given = got.iter().peekable();
        for step in 0..keys.len() as Key {
            let key = if rows.reverse { keys.end - 1 - step } else { keys.start + step };
            let row = given.next_if(|row| row.0 == *self.life.versions.name(key));
            let version = self.life.versions.version(key, row.map(|(_, value)| value));
            self.read(own, Read { key, version, sight: Sight::Is, call });
        }
    }

    fn report(&mut self, violation: Violation) {
        if self.violations.iter().all(|known| known.class != violation.class) {
            self.violations.push(violation);
        }
    }
}
