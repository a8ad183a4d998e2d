//! What a store has promised: the state it last recovered, the writes since, and how many of those
//! it has called durable. A key and a handle are both just names here.

use crate::{Body, Bytes, Op, Payload, Record, Reply};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Name {
    Key(Bytes),
    Handle(u64),
}

/// What a name holds.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Holding {
    Nothing,
    Value(Bytes),
    Version(u64, Payload),
}

pub(super) type State = BTreeMap<Name, Holding>;

/// One write, batch or transaction.
pub(super) struct Entry {
    /// Its line in an explanation.
    pub(super) step: usize,
    pub(super) writes: State,
    /// Otherwise it got an error or no answer, and may or may not have happened.
    pub(super) acknowledged: bool,
    /// Whether it is promised whole or not at all. A range delete is not.
    pub(super) atomic: bool,
}

#[derive(Default)]
pub(super) struct Ledger {
    pub(super) recovered: State,
    pub(super) entries: Vec<Entry>,
    /// The acknowledged ones among so many entries must survive.
    pub(super) durable: usize,
    /// Each step, in any life, that promised more than had been promised before.
    pub(super) promises: Vec<usize>,
    /// Every write ever sent, in any life and whatever became of it, with its step.
    pub(super) sent: BTreeMap<Name, Vec<(usize, Holding)>>,
    /// The steps of those that were in a transaction for which no `commit` was sent.
    pub(super) rolled_back: BTreeSet<usize>,
}

impl Holding {
    /// Whether `reply` to a read of `name` shows this.
    pub(super) fn is(&self, name: &Name, reply: &Reply) -> bool {
        match (self, reply) {
            (Self::Nothing, Reply::Value(None) | Reply::Record(None)) => true,
            (Self::Value(value), Reply::Value(Some(got))) => value == got,
            (Self::Version(version, payload), Reply::Record(Some(got))) => {
                let faithful = match &got.body {
                    Body::Payload(got) => got == payload,
                    Body::Summary(summary) => *summary == payload.summary(),
                };
                faithful && got.version == *version && Name::Handle(got.handle) == *name
            }
            _ => false,
        }
    }
}

impl Ledger {
    /// What `name` may hold if the acknowledged ones among the first `binding` entries happened:
    /// the last of those that wrote it, and any later write. Newest first, each with its entry.
    pub(super) fn options(&self, name: &Name, binding: usize) -> Vec<(Option<usize>, &Holding)> {
        let mut options = Vec::new();
        for (position, entry) in self.entries.iter().enumerate().rev() {
            let Some(holding) = entry.writes.get(name) else { continue };
            options.push((Some(position), holding));
            if entry.acknowledged && position < binding {
                return options;
            }
        }
        options.push((None, self.recovered.get(name).unwrap_or(&Holding::Nothing)));
        options
    }

    /// Whether a store that had lost everything would have broken a promise.
    pub(super) fn has_promises(&self) -> bool {
        let may_be_empty = |name| {
            let options = self.options(name, self.durable);
            options.iter().any(|(_, holding)| **holding == Holding::Nothing)
        };
        !self.sent.keys().all(may_be_empty)
    }

    /// The least and the most handles that the store may now have.
    pub(super) fn handles(&self) -> (u64, u64) {
        let last = |state: &State| match state.iter().rfind(|(_, held)| **held != Holding::Nothing)
        {
            Some((Name::Handle(handle), _)) => *handle,
            _ => 0,
        };
        let start = last(&self.recovered);
        self.entries.iter().fold((start, start), |(least, most), entry| {
            let handle = last(&entry.writes);
            (if entry.acknowledged { least.max(handle) } else { least }, most.max(handle))
        })
    }
}

impl Name {
    /// The name that `op` reads as it is now, if it is a read of one name.
    pub(super) fn read_by(op: &Op) -> Option<Self> {
        match op {
            Op::Get { key, token: None } => Some(Self::Key(key.clone())),
            Op::Resolve { handle, token: None } => Some(Self::Handle(*handle)),
            _ => None,
        }
    }

    pub(super) fn read(&self) -> Op {
        match self {
            Self::Key(key) => Op::get(key.clone()),
            &Self::Handle(handle) => Op::Resolve { handle, token: None },
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(key) => write!(f, "key {key}"),
            Self::Handle(handle) => write!(f, "handle {handle}"),
        }
    }
}

impl fmt::Display for Holding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nothing => f.write_str("nothing"),
            Self::Value(value) => write!(f, "{value}"),
            Self::Version(version, payload) => write!(f, "version {version}, {payload}"),
        }
    }
}

/// The answer to a read, in words.
pub(super) fn describe(reply: &Reply) -> String {
    match reply {
        Reply::Value(None) | Reply::Record(None) => Holding::Nothing.to_string(),
        Reply::Value(Some(value)) => value.to_string(),
        Reply::Record(Some(record)) => Record::to_string(record),
        other => format!("{other:?}"),
    }
}
