//! The operations that read a store, or take and release its snapshots and cursors.

use super::script::Script;
use crate::generate::swarm::lowest_free;
use cascade_oracle::{Features, Move, Op, Selection};

const MAX_CURSORS: usize = 6;

impl Script {
    pub(super) fn sometimes(&mut self, feature: Features, chance: f64) -> bool {
        self.features.contains(feature) && self.rng.chance(chance)
    }

    pub(super) fn get(&mut self) {
        let (key, token) = (self.pick_key(), self.instant());
        self.push(Op::Get { key, token });
    }

    /// Reads the last few keys written, before a later write can hide that one was lost.
    pub(super) fn read_back(&mut self) {
        let count = self.rng.zipf(8) as usize;
        let mut keys = self.written[self.written.len().saturating_sub(count)..].to_vec();
        keys.sort_unstable();
        keys.dedup();
        let token = self.instant();
        keys.into_iter().for_each(|key| _ = self.push(Op::Get { key, token }));
    }

    /// Rows between two keys, or with an end left open.
    fn plain_rows(&mut self) -> Selection {
        let (from, to) = self.span();
        let to = (from != to && self.rng.chance(0.7)).then_some(to);
        Selection::between(self.rng.chance(0.7).then_some(from), to)
    }

    fn rows(&mut self) -> Selection {
        let mut rows = self.plain_rows();
        if self.sometimes(Features::PREFIX, 0.2) {
            let key = self.pick_key();
            let kept = key.len().saturating_sub(self.rng.zipf(key.len() as u64) as usize - 1);
            rows = Selection::default();
            rows.prefix = Some(self.space.fit(key[..kept].into()));
        } else if self.sometimes(Features::BOUNDS, 0.5) {
            match self.rng.between(0, 9) {
                0 => (rows.from, rows.to) = (rows.to.take(), rows.from.take()),
                1 => rows.to = rows.from.clone(),
                _ => {}
            }
            rows.after = rows.from.take_if(|_| self.rng.chance(0.5));
            rows.through = rows.to.take_if(|_| self.rng.chance(0.5));
        }
        rows.reverse = self.sometimes(Features::REVERSE, 0.4);
        rows
    }

    pub(super) fn list(&mut self) {
        let (rows, token) = (Box::new(self.rows()), self.instant());
        // Long lists get rarer as the store grows, so that their share of the work stays the same.
        let whole = self.rng.chance((8.0 / self.written.len() as f64).min(0.6));
        let limit = (!whole).then(|| self.rng.zipf(12) - u64::from(self.rng.chance(0.03)));
        self.push(Op::List { rows, limit, token });
    }

    pub(super) fn iterate(&mut self) {
        if self.cursors.len() >= MAX_CURSORS {
            self.close();
        }
        let stepped = self.sometimes(Features::SEEK, 0.5);
        let rows = Box::new(if stepped { self.plain_rows() } else { self.rows() });
        let token = self.instant();
        self.iterate_over(rows, token, stepped);
    }

    pub(super) fn iterate_over(&mut self, rows: Box<Selection>, token: Option<u64>, stepped: bool) {
        let cursor = lowest_free(self.cursors.iter().map(|open| open.0));
        if self.push(Op::Iterate { cursor, rows, token }) {
            self.cursors.push((cursor, stepped));
        }
    }

    /// Reads from a cursor, by `step` or by `next`, whichever was chosen when it was opened.
    pub(super) fn advance(&mut self) {
        if self.cursors.is_empty() {
            return self.iterate();
        }
        let cursor = self.rng.pick(&self.cursors);
        self.advance_one(cursor);
    }

    pub(super) fn advance_one(&mut self, (cursor, stepped): (u64, bool)) {
        if !stepped {
            let count = self.rng.zipf(8) - u64::from(self.rng.chance(0.05));
            self.push(Op::Next { cursor, count });
            return;
        }
        let forwards = self.rng.pick(&[0.1, 0.5, 0.5, 0.9]);
        for _ in 0..self.rng.zipf(8) {
            let to = if self.rng.chance(forwards) { Move::Next } else { Move::Prev };
            // A cursor that is on no row has to jump.
            if self.rng.chance(0.15) || !self.push(Op::Step { cursor, to }) {
                let to = match self.rng.between(0, 3) {
                    0 => Move::First,
                    1 => Move::Last,
                    _ => Move::Seek { key: self.pick_key() },
                };
                self.push(Op::Step { cursor, to });
            }
        }
    }

    pub(super) fn close(&mut self) {
        if !self.cursors.is_empty() {
            let index = self.rng.index(self.cursors.len());
            if self.push(Op::Close { cursor: self.cursors[index].0 }) {
                self.cursors.remove(index);
            }
        }
    }

    pub(super) fn snapshot(&mut self) {
        if self.tokens.len() >= self.max_tokens {
            self.release();
        }
        let token = lowest_free(self.tokens.iter().copied());
        if self.push(Op::Snapshot { token }) {
            self.tokens.push(token);
        }
    }

    /// Releases a token, more often a young one, so that some grow very old.
    pub(super) fn release(&mut self) {
        if let held @ 1.. = self.tokens.len() {
            let index = held - self.rng.zipf(held as u64) as usize;
            if self.push(Op::Release { token: self.tokens[index] }) {
                self.tokens.remove(index);
            }
        }
    }
}
