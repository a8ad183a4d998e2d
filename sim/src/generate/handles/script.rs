//! A history of handles being generated, with a method for each kind of operation.

use super::payload::Payloads;
use crate::generate::random::Rng;
use crate::generate::shape::Shape;
use crate::generate::swarm::{lowest_free, size};
use cascade_oracle::{History, Op, Settings};

const MAX_CURSORS: usize = 8;
/// What callers write for "to the end". The last is the most that a signed 64-bit field holds.
const OPEN_ENDS: [u64; 4] = [u32::MAX as u64, 1 << 32, (1 << 53) - 1, i64::MAX as u64];

pub(crate) struct Script {
    pub(super) rng: Rng,
    pub(super) seed: u64,
    pub(super) shape: Shape,
    pub(super) settings: Settings,
    /// Whether a [`Mix`](super::Mix) is to make nothing but writes.
    pub(super) only_writes: bool,
    pub(super) payloads: Payloads,
    /// The most references that an append makes, and the most tokens held at once.
    pub(super) max_refs: u64,
    pub(super) max_tokens: usize,
    pub(super) handles: u64,
    /// The handle of each write so far.
    pub(super) written: Vec<u64>,
    pub(super) length: u64,
    pub(super) ops: Vec<Op>,
    /// Oldest first, each with the number of handles that it sees.
    pub(super) tokens: Vec<(u64, u64)>,
    pub(super) cursors: Vec<u64>,
}

impl Script {
    pub(crate) fn new(mut rng: Rng, seed: u64, shape: Shape, drawn: u64) -> Self {
        let length = shape.ops.unwrap_or(drawn);
        Self {
            settings: Settings::new(size(&mut rng, length), size(&mut rng, length)),
            payloads: Payloads::new(rng.pick(&[0.0, 0.5, 1.0])),
            only_writes: false,
            rng,
            seed,
            shape,
            max_refs: 2,
            max_tokens: 4,
            handles: 0,
            written: Vec::new(),
            length,
            ops: Vec::new(),
            tokens: Vec::new(),
            cursors: Vec::new(),
        }
    }

    /// The same script, which takes only writes, and those to a log with these `settings`.
    pub(crate) fn of_writes(self, settings: Settings) -> Self {
        Self { settings, only_writes: true, ..self }
    }

    /// Replaces the length that the seed drew. A length that the caller fixed still holds.
    pub(super) fn set_length(&mut self, length: u64) {
        self.length = self.shape.ops.unwrap_or(length);
    }

    /// How many tokens to release before the history ends. The final audit reads every handle at
    /// every token still held, and must not take much longer than the history itself.
    fn spare_tokens(&self) -> usize {
        let affordable = (self.length.max(2000) / (self.handles + 1)).max(2);
        self.tokens.len().saturating_sub(affordable as usize)
    }

    pub(super) fn has_room(&self) -> bool {
        ((self.ops.len() + self.spare_tokens()) as u64) < self.length
    }

    pub(crate) fn finish(mut self) -> History {
        (0..self.spare_tokens()).for_each(|_| self.release());
        self.ops.resize(self.length as usize, Op::Stats);
        History::new(self.settings, self.ops)
    }

    pub(super) fn any_handle(&mut self) -> u64 {
        self.rng.between(1, self.handles)
    }

    /// The handle of the write that is `ago` before the last.
    pub(super) fn written_ago(&self, ago: u64) -> u64 {
        self.written.iter().rev().nth(ago as usize).copied().unwrap_or(1)
    }

    /// A handle worth reading: any at all, one lately written or its neighbour, or one just
    /// outside the log.
    pub(super) fn handle_to_read(&mut self) -> u64 {
        let ago = self.rng.zipf(self.written.len() as u64) - 1;
        match self.rng.between(0, 19) {
            0..=7 => self.any_handle(),
            8..=14 => self.written_ago(ago),
            15..=18 => self.written_ago(ago) + self.rng.between(0, 2) - 1,
            _ => self.rng.pick(&[0, self.handles + 1, self.handles + 2]),
        }
    }

    fn past_the_end(&mut self) -> u64 {
        match self.rng.chance(0.5) {
            true => self.handles + self.rng.zipf(1000) - 1,
            false => self.rng.pick(&OPEN_ENDS),
        }
    }

    fn bounds(&mut self) -> (u64, u64) {
        let from = self.handle_to_read();
        // Long ranges get rarer as the log grows, so that their share of the work stays the same.
        let long = (20.0 / self.handles as f64).min(0.2);
        match self.rng.unit() {
            draw if draw < long / 2.0 => (self.rng.between(0, 1), self.past_the_end()),
            draw if draw < long => (from, self.rng.between(from, self.handles + 1)),
            draw if draw > 0.95 => (from, from.saturating_sub(self.rng.zipf(from))),
            draw if draw > 0.94 => (self.past_the_end(), self.rng.pick(&[from, OPEN_ENDS[3]])),
            draw if draw > 0.9 => {
                (self.handles.saturating_sub(self.rng.zipf(48)), self.past_the_end())
            }
            _ => (from, from + self.rng.zipf(48) - 1),
        }
    }

    /// A held token about half the time, and the number of handles at the instant chosen.
    pub(super) fn instant(&mut self) -> (Option<u64>, u64) {
        if self.tokens.is_empty() || self.rng.chance(0.5) {
            return (None, self.handles);
        }
        let (token, handles) = self.rng.pick(&self.tokens);
        (Some(token), handles)
    }

    pub(super) fn append(&mut self) {
        let count = self.rng.between(0, self.max_refs.min(self.handles));
        let refs = (0..count).map(|_| self.handles + 1 - self.rng.zipf(self.handles)).collect();
        self.append_referring(refs);
    }

    pub(super) fn append_referring(&mut self, refs: Vec<u64>) {
        let (payload, cost) = self.payloads.draw(&mut self.rng);
        self.handles += 1;
        self.written.push(self.handles);
        self.ops.push(Op::Append { payload, cost, refs });
    }

    /// Supersedes the existing handle nearest to `handle`, or appends if there is none.
    pub(super) fn supersede(&mut self, handle: u64) {
        if self.handles == 0 {
            return self.append();
        }
        let handle = handle.clamp(1, self.handles);
        let (payload, cost) = self.payloads.draw(&mut self.rng);
        self.written.push(handle);
        self.ops.push(Op::Supersede { handle, payload, cost });
    }

    pub(super) fn invalid_write(&mut self) {
        let (payload, next) = ("refused".into(), self.handles + 1);
        let absent = self.rng.pick(&[0, next, next + 1]);
        let op = match self.rng.between(0, 3) {
            0 => Op::Supersede { handle: absent, payload, cost: 1 },
            1 => Op::Supersede { handle: self.any_handle(), payload, cost: 0 },
            2 => Op::Append { payload, cost: 1, refs: vec![absent.max(next)] },
            _ => Op::Append { payload, cost: 0, refs: Vec::new() },
        };
        self.ops.push(op);
    }

    pub(super) fn resolve(&mut self) {
        let (handle, (token, _)) = (self.handle_to_read(), self.instant());
        self.ops.push(Op::Resolve { handle, token });
    }

    pub(super) fn range(&mut self) {
        let ((from, to), (token, _)) = (self.bounds(), self.instant());
        self.ops.push(Op::Range { from, to, token });
    }

    pub(super) fn window(&mut self) {
        let (token, handles) = self.instant();
        let handle = (handles + 1 - self.rng.zipf(handles)).max(1);
        let budget = u64::from(self.payloads.cost(&mut self.rng)) * (self.rng.zipf(40) - 1)
            + self.rng.between(0, 2);
        self.ops.push(Op::Window { handle, budget, token });
    }

    pub(super) fn fold(&mut self) {
        // A level-2 fold may rewrite everything, so it too gets rarer as the log grows.
        let deep = self.rng.chance((60.0 / self.handles as f64).min(0.35));
        let level = if deep { 2 } else { self.rng.between(0, 1) as u8 };
        self.ops.push(Op::Fold { level });
    }

    pub(super) fn snapshot(&mut self) {
        let allowed =
            self.shape.limits.held.map_or(usize::MAX, |held| held.saturating_sub(MAX_CURSORS));
        if self.tokens.len() >= self.max_tokens.min(allowed) {
            self.release();
        }
        let token = lowest_free(self.tokens.iter().map(|held| held.0));
        self.tokens.push((token, self.handles));
        self.ops.push(Op::Snapshot { token });
    }

    /// Releases a token, more often a young one, so that some grow very old.
    pub(super) fn release(&mut self) {
        if let held @ 1.. = self.tokens.len() {
            let (token, _) = self.tokens.remove(held - self.rng.zipf(held as u64) as usize);
            self.ops.push(Op::Release { token });
        }
    }

    pub(super) fn scan(&mut self) {
        if self.cursors.len() >= MAX_CURSORS {
            self.close();
        }
        let (bounds, (token, _)) = (self.bounds(), self.instant());
        self.scan_between(bounds, token);
    }

    pub(super) fn scan_between(&mut self, (from, to): (u64, u64), token: Option<u64>) {
        let cursor = lowest_free(self.cursors.iter().copied());
        self.cursors.push(cursor);
        self.ops.push(Op::Scan { cursor, from, to, token });
    }

    pub(super) fn next(&mut self) {
        if !self.cursors.is_empty() {
            let cursor = self.rng.pick(&self.cursors);
            let count = self.rng.zipf(12) - u64::from(self.rng.chance(0.05));
            self.ops.push(Op::Next { cursor, count });
        }
    }

    pub(super) fn close(&mut self) {
        if !self.cursors.is_empty() {
            let cursor = self.cursors.swap_remove(self.rng.index(self.cursors.len()));
            self.ops.push(Op::Close { cursor });
        }
    }

    /// Releases every token and cursor first, so that the rest of the history is also valid for a
    /// subject that lacks `reopen` and skips it.
    pub(super) fn reopen(&mut self) {
        (0..self.tokens.len()).for_each(|_| self.release());
        (0..self.cursors.len()).for_each(|_| self.close());
        self.ops.push(Op::Reopen);
    }
}
