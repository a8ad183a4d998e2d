//! A history of keys being written. Moves propose operations, and it keeps those that the checker
//! would send, so that no move needs to know the store's features or the protocol's rules.

use super::space::{STYLES, Space, Style};
use super::values::Values;
use crate::generate::random::Rng;
use crate::generate::shape::Shape;
use crate::generate::swarm;
use cascade_oracle::{Bytes, Features, History, Op, Rehearsal, Selection, Settings};

pub(crate) struct Script {
    pub(super) rng: Rng,
    pub(super) seed: u64,
    pub(super) shape: Shape,
    pub(super) features: Features,
    pub(super) space: Space,
    pub(super) values: Values,
    pub(super) rehearsal: Rehearsal,
    /// The key of each write so far, and of each deletion.
    pub(super) written: Vec<Bytes>,
    pub(super) deleted: Vec<Bytes>,
    /// Oldest first.
    pub(super) tokens: Vec<u64>,
    /// Each open cursor, and whether it is read by `step` and not by `next`.
    pub(super) cursors: Vec<(u64, bool)>,
    pub(super) max_tokens: usize,
    pub(super) length: u64,
    pub(super) ops: Vec<Op>,
}

impl Script {
    pub(crate) fn new(mut rng: Rng, seed: u64, shape: Shape, drawn: u64) -> Self {
        let features = shape.features.unwrap_or(Features::ALL_KEYED) | Features::KEYS;
        let (length, style) = (shape.ops.unwrap_or(drawn), rng.pick(&STYLES));
        Self {
            space: Space::new(&mut rng, style, shape.limits.key),
            values: Values::new(&mut rng, shape.limits.value, length),
            rehearsal: Rehearsal::new(features, shape.limits),
            written: Vec::new(),
            deleted: Vec::new(),
            tokens: Vec::new(),
            cursors: Vec::new(),
            max_tokens: rng.zipf(12) as usize,
            ops: Vec::new(),
            rng,
            seed,
            shape,
            features,
            length,
        }
    }

    /// The same for several clients. Unless the shape says otherwise, it uses all their features.
    pub(crate) fn with_clients(mut self) -> Self {
        let all =
            Features::CLIENTS | Features::SWAP | Features::THREADS | Features::TRANSACTION_CURSOR;
        self.features |= if self.shape.features.is_none() { all } else { Features::empty() };
        self.rehearsal = Rehearsal::new(self.features, self.shape.limits).with_clients(true);
        self
    }

    /// Draws keys of one of these styles from now on.
    pub(super) fn restyle(&mut self, styles: &[Style]) {
        let style = self.rng.pick(styles);
        self.space = Space::new(&mut self.rng, style, self.shape.limits.key);
    }

    /// Replaces the length that the seed drew. A length that the caller fixed still holds.
    pub(super) fn set_length(&mut self, length: u64) {
        self.length = self.shape.ops.unwrap_or(length);
    }

    pub(super) fn has_room(&self) -> bool {
        (self.ops.len() as u64) < self.length
    }

    /// Adds `op`, if the store would be sent it here.
    pub(super) fn push(&mut self, op: Op) -> bool {
        let admitted = self.has_room() && self.rehearsal.admit(&op).is_ok();
        self.ops.extend(admitted.then_some(op));
        admitted
    }

    pub(crate) fn finish(mut self) -> History {
        let mut size = || swarm::size(&mut self.rng, self.length);
        History::new(Settings::new(size(), size()), self.ops)
    }

    /// A key that was written, more often lately.
    pub(super) fn recent(&mut self) -> Bytes {
        let ago = self.rng.zipf(self.written.len() as u64) as usize;
        let key = self.written.iter().rev().nth(ago - 1).cloned();
        key.unwrap_or_else(|| self.space.draw(&mut self.rng))
    }

    /// A key that has a value, if any has, from anywhere among them.
    pub(super) fn live(&mut self) -> Bytes {
        let start = match self.written.len() {
            0 => self.space.draw(&mut self.rng),
            all => self.written[self.rng.index(all)].clone(),
        };
        let onwards = Selection::between(Some(start.clone()), None);
        self.rehearsal.keys(&onwards).next().cloned().unwrap_or(start)
    }

    /// A key worth reading or bounding at: one that exists, was just written or deleted, is a
    /// neighbour of any of those, or is anywhere at all.
    pub(super) fn pick_key(&mut self) -> Bytes {
        let key = match self.rng.between(0, 9) {
            0..=3 => self.live(),
            4 | 5 if !self.deleted.is_empty() => {
                let ago = self.rng.zipf(self.deleted.len() as u64) as usize;
                self.deleted[self.deleted.len() - ago].clone()
            }
            6 => self.space.draw(&mut self.rng),
            _ => self.recent(),
        };
        if self.rng.chance(0.25) { self.space.beside(&mut self.rng, &key) } else { key }
    }

    /// Two keys in order, most often with few between them.
    pub(super) fn span(&mut self) -> (Bytes, Bytes) {
        let (from, across) = (self.pick_key(), self.rng.zipf(24) as usize);
        let onwards = Selection::between(Some(from.clone()), None);
        let near = self.rehearsal.keys(&onwards).nth(across).cloned();
        let to = match (near, self.rng.between(0, 9)) {
            (Some(near), 0..=5) => near,
            (Some(near), 6..=8) => self.space.beside(&mut self.rng, &near),
            _ => self.pick_key(),
        };
        if from <= to { (from, to) } else { (to, from) }
    }

    /// A held token about half the time.
    pub(super) fn instant(&mut self) -> Option<u64> {
        (!self.tokens.is_empty() && self.rng.chance(0.5)).then(|| self.rng.pick(&self.tokens))
    }
}
