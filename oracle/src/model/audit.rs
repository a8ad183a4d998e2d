//! The requests that end a history: they read back everything that the model holds.

use super::Model;
use crate::history::selection::most;
use crate::{Features, Op, Selection};

/// Keep each reply well within the protocol's limit on a line.
const CHUNK: u64 = 1024;
const CHUNK_BYTES: usize = 4 << 20;

/// The answers that the audit of `length` operations may spend on tokens and cursors.
pub(crate) fn budget(length: u64) -> u64 {
    (1 << 20) + 8 * length
}

impl Model {
    /// Reads everything, now and at each token, and the rest of each cursor. Tokens and cursors
    /// share a budget, so that the audit stays in proportion to a history of `length` operations.
    /// Also says whether so many were held that each is read only in part.
    pub(crate) fn audit(
        &self,
        length: usize,
        has: Features,
    ) -> (Box<dyn Iterator<Item = Op>>, bool) {
        let readers = self.tokens.len() + self.scans.len() + self.key_cursors.len();
        let share = (budget(length as u64) / readers.max(1) as u64).max(2);
        match has.contains(Features::KEYS) {
            true => (self.audit_keys(share, has), self.keys.len() > share),
            false => (self.audit_handles(share), self.handles() > share),
        }
    }

    /// The rest of each open cursor, then every handle and one past the end, singly and by range,
    /// now and at each held token, and last a handle that only a store with 32-bit keys would take
    /// for the first. A token with more handles than its `share` is read at its two ends.
    fn audit_handles(&self, share: u64) -> Box<dyn Iterator<Item = Op>> {
        let drains: Vec<Op> = (self.scans.iter())
            .map(|(&cursor, open)| Op::Next { cursor, count: open.remaining().min(share) + 1 })
            .collect();
        let mut spans = vec![(None, 1..=self.handles() + 1)];
        for (&token, &at) in &self.tokens {
            match self.handles_at(at) + 1 {
                end if end <= share + 1 => spans.push((Some(token), 1..=end)),
                end => {
                    spans.extend([1..=share / 2, end - share / 2..=end].map(|s| (Some(token), s)))
                }
            }
        }
        let reads = spans.into_iter().flat_map(|(token, span)| {
            let (points, end) = (span.clone(), *span.end());
            let points = points.map(move |handle| Op::Resolve { handle, token });
            let range = move |from| Op::Range { from, to: end.min(from + CHUNK - 1), token };
            points.chain(span.step_by(CHUNK as usize).map(range))
        });
        let last = [Op::Resolve { handle: (1 << 32) + 1, token: None }, Op::Stats];
        Box::new(drains.into_iter().chain(reads).chain(last))
    }

    /// The rest of each open cursor, then every key that was ever written, singly and by lists, now
    /// and at each held token. Last it lets go of all that is held. A token that would read more
    /// keys than its `share` reads the first so many.
    fn audit_keys(&self, share: u64, has: Features) -> Box<dyn Iterator<Item = Op>> {
        let mut ops = Vec::new();
        for (&cursor, open) in &self.key_cursors {
            let mut chunk = (0, 0);
            for (key, value) in self.keys.rows(&open.range, open.at).take(most(share)) {
                chunk = (chunk.0 + 1, chunk.1 + key.len() + value.len());
                if chunk.1 > CHUNK_BYTES {
                    ops.push(Op::Next { cursor, count: std::mem::take(&mut chunk).0 });
                }
            }
            ops.push(Op::Next { cursor, count: chunk.0 + 1 });
        }
        self.read_all(None, usize::MAX, has.contains(Features::REVERSE), &mut ops);
        for &token in self.tokens.keys() {
            self.read_all(Some(token), most(share), false, &mut ops);
        }
        ops.extend(self.transaction.iter().map(|_| Op::Rollback));
        ops.extend(self.key_cursors.keys().map(|&cursor| Op::Close { cursor }));
        ops.extend(self.tokens.keys().map(|&token| Op::Release { token }));
        Box::new(ops.into_iter())
    }

    fn read_all(&self, token: Option<u64>, most: usize, backwards: bool, ops: &mut Vec<Op>) {
        let (mut keys, mut lists) = (self.keys.all_at(self.instant(token)), Vec::new());
        let (mut from, mut rows, mut bytes) = (None, 0, 0);
        for (key, value) in keys.by_ref().take(most) {
            ops.push(Op::Get { key: key.clone(), token });
            if rows == CHUNK || bytes > CHUNK_BYTES {
                lists.push(Selection::between(from.replace(key.clone()), Some(key.clone())));
                (rows, bytes) = (0, 0);
            }
            (rows, bytes) = (rows + 1, bytes + key.len() + value.map_or(0, |value| value.len()));
        }
        lists.push(Selection::between(from, keys.next().map(|(key, _)| key.clone())));

        for rows in lists {
            let reversed = backwards.then(|| Selection { reverse: true, ..rows.clone() });
            let list = |rows| Op::List { rows: Box::new(rows), limit: None, token };
            ops.extend([rows].into_iter().chain(reversed).map(list));
        }
    }
}
