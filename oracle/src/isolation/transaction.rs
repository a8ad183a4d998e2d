//! A history as the rules see it: transactions, each with the versions that it read and wrote.

use super::Terms;
use super::versions::{Key, Version, Versions};
use crate::history::call::Call;
use smallvec::SmallVec;

/// The end of a call whose outcome is unknown.
pub(super) const NEVER: u64 = u64::MAX;

/// What the transactions between two crashes have in common.
pub(super) struct Life<'a> {
    pub(super) calls: &'a [Call<'a>],
    pub(super) versions: Versions<'a>,
    pub(super) terms: Terms,
    /// The start of the last `sync` that was answered.
    pub(super) synced: u64,
    /// If it ends in a crash, a read of every key as that left it.
    pub(super) recovered: Option<Transaction>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Committed,
    /// It was rolled back, met a conflict, or was never ended.
    Aborted,
    /// Its commit got no reply.
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sight {
    /// The key had this version.
    Is,
    /// It had any other, as a swap that fails shows.
    IsNot,
    /// A swap of unknown outcome took effect only if the key had this version.
    Requires,
    /// It had this version, though the transaction had deleted it.
    Survives,
}

/// What a transaction saw of a key that it had not written. A list is a read of every key that it
/// covers, whether or not it gave a row.
#[derive(Clone, Copy)]
pub(super) struct Read {
    pub(super) key: Key,
    pub(super) version: Version,
    pub(super) sight: Sight,
    pub(super) call: u32,
}

/// The last thing that a transaction did to a key.
#[derive(Clone, Copy)]
pub(super) struct Write {
    pub(super) key: Key,
    pub(super) version: Version,
    pub(super) call: u32,
    /// Whether a range delete covered the key.
    pub(super) is_swept: bool,
    /// Whether it is a delete in a transaction that another's put of the key overlaps. It may then
    /// have seen no row, and so have been no write.
    pub(super) is_doubtful: bool,
}

/// A request outside a transaction is one by itself.
#[derive(Clone)]
pub(super) struct Transaction {
    pub(super) id: u32,
    pub(super) client: u64,
    pub(super) is_lone: bool,
    pub(super) fate: Fate,
    /// Its positions in the history.
    pub(super) calls: SmallVec<[u32; 4]>,
    pub(super) begin: u64,
    /// The end of its first read or write.
    pub(super) first_reply: u64,
    /// The start of its last call, which is its commit if it has one, and the end of that.
    pub(super) commit: u64,
    pub(super) end: u64,
    pub(super) reads: SmallVec<[Read; 1]>,
    pub(super) writes: SmallVec<[Write; 1]>,
}

impl Read {
    pub(super) fn accepts(&self, version: Version) -> bool {
        (version == self.version) != (self.sight == Sight::IsNot)
    }

    pub(super) fn is_of_nothing(&self) -> bool {
        self.version == self.key && self.sight != Sight::IsNot
    }
}

impl Write {
    pub(super) fn deletes(&self) -> bool {
        self.version == self.key
    }
}

impl Transaction {
    /// The writes that may have taken effect.
    pub(super) fn effects(&self) -> &[Write] {
        if self.fate == Fate::Aborted { &[] } else { &self.writes }
    }

    pub(super) fn write_of(&self, key: Key) -> Option<&Write> {
        self.effects().iter().find(|write| write.key == key)
    }

    pub(super) fn last_call(&self) -> u32 {
        self.calls[self.calls.len() - 1]
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = Key> {
        self.reads.iter().map(|read| read.key).chain(self.writes.iter().map(|write| write.key))
    }

    /// Whether the other has to come after it: it was over before that began, and either both are
    /// lone requests, or they share a key that one of them writes.
    pub(super) fn binds(&self, later: &Self) -> bool {
        let clashes = |key| {
            later.keys().any(|other| other == key)
                && self.write_of(key).or(later.write_of(key)).is_some()
        };
        self.end < later.begin && ((self.is_lone && later.is_lone) || self.keys().any(clashes))
    }
}

impl Life<'_> {
    pub(super) fn call(&self, position: u32) -> &Call<'_> {
        &self.calls[position as usize]
    }
}
