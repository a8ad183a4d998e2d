//! The largest of each quantity that one history reaches.

use crate::{Op, Reply};
use std::collections::BTreeMap;

macro_rules! quantities {
    ($($variant:ident $name:literal,)*) => {
        #[derive(Clone, Copy)]
        pub(super) enum Quantity { $($variant,)* }

        const NAMES: &[&str] = &[$($name,)*];
    };
}

// Those of one request come first, as far as `Operations`.
quantities! {
    PayloadBytes "bytes in a payload",
    References "references from a record",
    Cost "units in a cost",
    KeyBytes "bytes in a key",
    ValueBytes "bytes in a value",
    BatchWrites "writes in a batch",
    Answers "answers in a reply",
    Operations "operations",
    Bytes "bytes written",
    Tokens "tokens held at once",
    Cursors "cursors open at once",
    Snapshots "snapshots taken",
    Age "writes under one reader",
    Folds "folds asked for",
    Reopens "reopens",
    Records "records",
    Live "live records",
    Block "records in one fold",
    Referrers "references to a record",
    RecordVersions "versions of a record",
    Keys "keys at once",
    Deleted "deleted keys",
    RangeDeleted "keys in a deleted range",
    KeyVersions "versions of a key",
    TransactionWrites "writes in a transaction",
}

#[derive(Default)]
pub(super) struct Sizes {
    largest: [u64; NAMES.len()],
    writes: u64,
    /// The number of writes when each token, each cursor and the open transaction began.
    tokens: BTreeMap<u64, u64>,
    cursors: BTreeMap<u64, u64>,
    transaction: Option<u64>,
}

impl Sizes {
    /// Each quantity that was ever above zero: all, or only those `of_one_request`.
    pub(super) fn largest(
        &self,
        of_one_request: bool,
    ) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        let count = if of_one_request { Quantity::Operations as usize } else { NAMES.len() };
        NAMES.iter().copied().zip(self.largest).take(count).filter(|&(_, size)| size > 0)
    }

    pub(super) fn note(&mut self, quantity: Quantity, size: u64) {
        let largest = &mut self.largest[quantity as usize];
        *largest = size.max(*largest);
    }

    fn add(&mut self, quantity: Quantity, more: usize) {
        self.largest[quantity as usize] += more as u64;
    }

    fn note_bytes(&mut self, quantity: Quantity, bytes: &[u8]) {
        self.note(quantity, bytes.len() as u64);
        self.add(Quantity::Bytes, bytes.len());
    }

    pub(super) fn observe_reply(&mut self, reply: &Reply) {
        match reply {
            Reply::Records(records) => self.note(Quantity::Answers, records.len() as u64),
            Reply::Rows(rows) => self.note(Quantity::Answers, rows.len() as u64),
            _ => {}
        }
    }

    /// Notes what the request shows by itself. The rest takes the state of the handles or the keys.
    pub(super) fn observe(&mut self, op: &Op) {
        self.add(Quantity::Operations, 1);
        self.writes += op.writes() as u64;
        self.observe_content(op);
        self.observe_readers(op);
        match op {
            Op::Fold { .. } => self.add(Quantity::Folds, 1),
            Op::Reopen | Op::Upgrade => self.add(Quantity::Reopens, 1),
            Op::Begin => self.transaction = Some(self.writes),
            Op::Commit | Op::Rollback => {
                let begun = self.transaction.take().unwrap_or(self.writes);
                self.note(Quantity::TransactionWrites, self.writes - begun);
            }
            _ => {}
        }
    }

    fn observe_content(&mut self, op: &Op) {
        match op {
            Op::Append { payload, cost, .. } | Op::Supersede { payload, cost, .. } => {
                self.note_bytes(Quantity::PayloadBytes, payload.as_bytes());
                self.note(Quantity::Cost, (*cost).into());
            }
            Op::Put { key, value } => {
                self.note_bytes(Quantity::KeyBytes, key);
                self.note_bytes(Quantity::ValueBytes, value);
            }
            Op::Batch { writes } => {
                self.note(Quantity::BatchWrites, writes.len() as u64);
                for (key, value) in writes {
                    self.note_bytes(Quantity::KeyBytes, key);
                    self.note_bytes(Quantity::ValueBytes, value.as_deref().unwrap_or_default());
                }
            }
            _ => {}
        }
    }

    fn observe_readers(&mut self, op: &Op) {
        let at_token = op.read_token().and_then(|token| self.tokens.get(&token).copied());
        let mut since = at_token;
        match *op {
            Op::Snapshot { token } => {
                self.tokens.insert(token, self.writes);
                self.add(Quantity::Snapshots, 1);
                self.note(Quantity::Tokens, self.tokens.len() as u64);
            }
            Op::Scan { cursor, .. } | Op::Iterate { cursor, .. } => {
                self.cursors.insert(cursor, at_token.unwrap_or(self.writes));
                self.note(Quantity::Cursors, self.cursors.len() as u64);
            }
            Op::Next { cursor, .. } | Op::Step { cursor, .. } => {
                since = self.cursors.get(&cursor).copied()
            }
            Op::Release { token } => _ = self.tokens.remove(&token),
            Op::Close { cursor } => _ = self.cursors.remove(&cursor),
            Op::Reopen | Op::Upgrade => (self.tokens, self.cursors) = Default::default(),
            _ => {}
        }
        self.note(Quantity::Age, since.map_or(0, |since| self.writes - since));
    }
}
