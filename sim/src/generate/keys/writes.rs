//! The moves that change a store.

use super::script::Script;
use cascade_oracle::{Bytes, Features, Op};

impl Script {
    /// The key for a put: one of the space, or one that is known.
    pub(super) fn target(&mut self, known: bool) -> Bytes {
        if known { self.pick_key() } else { self.space.draw(&mut self.rng) }
    }

    pub(super) fn put(&mut self, key: Bytes) {
        let value = self.values.draw(&mut self.rng);
        self.written.push(key.clone());
        self.push(Op::Put { key, value });
    }

    pub(super) fn delete(&mut self, key: Bytes) {
        if self.push(Op::Delete { key: key.clone() }) {
            self.written.push(key.clone());
            self.deleted.push(key);
        }
    }

    pub(super) fn delete_range(&mut self) {
        let (from, to) = self.span();
        if self.push(Op::DeleteRange { from: from.clone(), to: to.clone() }) {
            self.deleted.extend([from, to]);
        }
    }

    /// Writes these keys in one batch, and deletes each with the chance `deleting` if it can.
    pub(super) fn batch_of(&mut self, keys: Vec<Bytes>, deleting: f64) {
        if !self.features.contains(Features::BATCH) {
            return;
        }
        let deleting = if self.features.contains(Features::DELETE) { deleting } else { 0.0 };
        let mut writes = Vec::new();
        for key in keys {
            let value = (!self.rng.chance(deleting)).then(|| self.values.draw(&mut self.rng));
            self.written.push(key.clone());
            self.deleted.extend(value.is_none().then(|| key.clone()));
            writes.push((key, value));
        }
        self.push(Op::Batch { writes });
    }

    pub(super) fn batch(&mut self) {
        let most = if self.rng.chance(0.02) { 300 } else { 8 };
        let (mut keys, known) = (Vec::<Bytes>::new(), self.rng.unit());
        for _ in 0..self.rng.zipf(most) - u64::from(self.rng.chance(0.02)) {
            let (again, known) = (self.rng.chance(0.15), self.rng.chance(known));
            let key = keys.last().filter(|_| again).cloned();
            keys.push(key.unwrap_or_else(|| self.target(known)));
        }
        let deleting = self.rng.pick(&[0.0, 0.3, 0.3, 0.9]);
        self.batch_of(keys, deleting);
    }

    /// Ends the transaction, if one is open.
    pub(super) fn end(&mut self, commit: bool) {
        self.push(if commit { Op::Commit } else { Op::Rollback });
    }

    pub(super) fn fold(&mut self) {
        // A level-2 fold may rewrite everything, so it gets rarer as the store grows.
        let deep = self.rng.chance((100.0 / self.written.len() as f64).min(0.3));
        let level = if deep { 2 } else { self.rng.pick(&[0, 0, 1]) };
        self.push(Op::Fold { level });
    }

    pub(super) fn reopen(&mut self) {
        if self.push(Op::Reopen) {
            self.tokens.clear();
            self.cursors.clear();
        }
    }
}
