//! The requests that end a history: they read back everything that the model holds.

use super::Model;
use crate::history::selection::most;
use crate::{Features, Op, Selection, scramble};
use std::ops::RangeInclusive;

/// The records or rows in one reply. A store with no index reads all its keys for each list, so
/// many keys are read in `LISTS` longer ones.
const CHUNK: u64 = 1024;
const LISTS: u64 = 16;
/// Keeps each reply well within the protocol's limit on a line.
const CHUNK_BYTES: usize = 4 << 20;
/// Where lists cover the keys, so many are read singly, or one for each operation if that is more.
const SINGLE_READS: u64 = 5000;
/// The same after the reopen, for keys and for handles.
const SINGLE_READS_REOPENED: u64 = 100;

/// Whether the item at `index` is in a sample of about so many `wanted` out of `all`.
fn is_sampled(index: u64, wanted: u64, all: u64) -> bool {
    all <= wanted || index == 0 || index + 1 == all || scramble(index) % all < wanted
}

/// The answers that the audit of `length` operations may spend on tokens and cursors.
pub(crate) fn budget(length: u64) -> u64 {
    (1 << 20) + 8 * length
}

impl Model {
    /// Reads everything, now and at each token, and the rest of each cursor. Tokens and cursors
    /// share a budget, so that the audit stays in proportion to a history of `length` operations.
    /// Also says whether so much was held that some of it is read only in part.
    pub(crate) fn audit(
        &self,
        length: usize,
        has: Features,
    ) -> (Box<dyn Iterator<Item = Op>>, bool) {
        let readers = self.tokens.len() + self.scans.len() + self.key_cursors.len();
        let share = (budget(length as u64) / readers.max(1) as u64).max(2);
        if !has.contains(Features::KEYS) {
            return (self.audit_handles(share), self.handles() > share);
        }
        let singly =
            if has.contains(Features::RANGE) { SINGLE_READS.max(length as u64) } else { u64::MAX };
        let is_partial = self.keys.len() > singly || (readers > 0 && self.keys.len() > share);
        (self.audit_keys(share, singly, has), is_partial)
    }

    /// What follows the audit if the store can be reopened: a reopen, two passes over everything
    /// by ranges, a sample of single reads, and its own check. The first pass fills caches that the
    /// second uses.
    pub(crate) fn audit_reopened(&self, has: Features) -> Vec<Op> {
        let (handles, keys) = (self.handles(), self.keys.len());
        if !has.contains(Features::REOPEN) || handles + keys == 0 {
            return Vec::new();
        }
        let has_ranges = has.contains(Features::RANGE);
        let singly = if has_ranges { SINGLE_READS_REOPENED } else { u64::MAX };
        let mut points = Vec::from_iter(self.gets(None, keys, singly));
        let sample = (1..=handles).filter(|handle| is_sampled(handle - 1, singly, handles));
        points.extend(sample.map(|handle| Op::Resolve { handle, token: None }));
        let mut once = Vec::new();
        match has.contains(Features::KEYS) {
            _ if !has_ranges => {}
            true => once = self.lists(None, keys, false),
            false => once.extend(ranges(None, 1..=handles)),
        }
        let check = Vec::from_iter(has.contains(Features::CHECK).then_some(Op::Check));
        // Whichever kind of read comes first finds the caches empty.
        match (handles + keys) % 4 {
            3 => [&[Op::Reopen][..], &points, &once, &once, &check].concat(),
            _ => [&[Op::Reopen][..], &once, &once, &points, &check].concat(),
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
            let points = span.clone().map(move |handle| Op::Resolve { handle, token });
            points.chain(ranges(token, span))
        });
        let last = [Op::Resolve { handle: (1 << 32) + 1, token: None }, Op::Stats];
        Box::new(drains.into_iter().chain(reads).chain(last))
    }

    /// The rest of each open cursor, then every key that was ever written, singly and by lists, now
    /// and at each held token. Last it lets go of all that is held. A token that would read more
    /// keys than its `share` reads the first so many.
    fn audit_keys(&self, share: u64, singly: u64, has: Features) -> Box<dyn Iterator<Item = Op>> {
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
        let tokens = self.tokens.keys().map(|&token| (Some(token), share.min(self.keys.len())));
        for (token, count) in [(None, self.keys.len())].into_iter().chain(tokens) {
            ops.extend(self.gets(token, count, singly));
            ops.extend(self.lists(
                token,
                count,
                token.is_none() && has.contains(Features::REVERSE),
            ));
        }
        ops.extend(self.transaction.iter().map(|_| Op::Rollback));
        ops.extend(self.key_cursors.keys().map(|&cursor| Op::Close { cursor }));
        ops.extend(self.tokens.keys().map(|&token| Op::Release { token }));
        Box::new(ops.into_iter())
    }

    /// Reads the first `count` keys one by one, or a sample of about so many `wanted`.
    fn gets(&self, token: Option<u64>, count: u64, wanted: u64) -> impl Iterator<Item = Op> {
        let keys = self.keys.all_at(self.now).zip(0..count);
        let sample = keys.filter(move |&(_, index)| is_sampled(index, wanted, count));
        sample.map(move |((key, _), _)| Op::Get { key: key.clone(), token })
    }

    /// Lists that cover the first `count` keys, each in `both_ways` or only forwards.
    fn lists(&self, token: Option<u64>, count: u64, both_ways: bool) -> Vec<Op> {
        let (mut keys, mut lists) = (self.keys.all_at(self.instant(token)), Vec::new());
        let (mut from, mut rows, mut bytes) = (None, 0, 0);
        for (key, value) in keys.by_ref().take(most(count)) {
            if rows == CHUNK.max(count / LISTS) || bytes > CHUNK_BYTES {
                lists.push(Selection::between(from.replace(key.clone()), Some(key.clone())));
                (rows, bytes) = (0, 0);
            }
            (rows, bytes) = (rows + 1, bytes + key.len() + value.map_or(0, |value| value.len()));
        }
        lists.push(Selection::between(from, keys.next().map(|(key, _)| key.clone())));
        let ways = lists.into_iter().flat_map(|rows| {
            let reversed = both_ways.then(|| Selection { reverse: true, ..rows.clone() });
            [rows].into_iter().chain(reversed)
        });
        ways.map(|rows| Op::List { rows: Box::new(rows), limit: None, token }).collect()
    }
}

/// Ranges that cover `span`.
fn ranges(token: Option<u64>, span: RangeInclusive<u64>) -> impl Iterator<Item = Op> {
    let end = *span.end();
    span.step_by(CHUNK as usize).map(move |from| Op::Range {
        from,
        to: end.min(from + CHUNK - 1),
        token,
    })
}
