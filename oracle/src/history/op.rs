//! The one operation type. Its JSON form is both a protocol request and a line of a trace.

use crate::Settings;
use crate::{Bytes, Fault, Features, Move, Payload, Recovery, Selection};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

/// One request to a subject. [`Subject`](crate::Subject) or [`Engine`](crate::Engine) has a
/// method for each, which says what its fields mean.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "op", rename_all = "snake_case", expecting = "a JSON object with an \"op\" field")]
// What is derived leaves the client out. The traits, in `clients`, add it.
#[serde(remote = "Self")]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum Op {
    Open(Settings),
    Append {
        payload: Payload,
        #[serde(default = "default_cost")]
        cost: u32,
        #[serde(default)]
        refs: Vec<u64>,
    },
    Supersede {
        handle: u64,
        payload: Payload,
        #[serde(default = "default_cost")]
        cost: u32,
    },
    Resolve {
        #[serde(deserialize_with = "clamped")]
        handle: u64,
        #[serde(skip_serializing_if = "Option::is_none")]
        token: Option<u64>,
    },
    Fold {
        #[serde(default, deserialize_with = "level")]
        level: u8,
    },
    Snapshot {
        token: u64,
    },
    Release {
        token: u64,
    },
    Range {
        #[serde(deserialize_with = "clamped")]
        from: u64,
        #[serde(deserialize_with = "clamped")]
        to: u64,
        #[serde(skip_serializing_if = "Option::is_none")]
        token: Option<u64>,
    },
    Scan {
        cursor: u64,
        #[serde(deserialize_with = "clamped")]
        from: u64,
        #[serde(deserialize_with = "clamped")]
        to: u64,
        #[serde(skip_serializing_if = "Option::is_none")]
        token: Option<u64>,
    },
    Next {
        cursor: u64,
        count: u64,
    },
    Close {
        cursor: u64,
    },
    Window {
        handle: u64,
        budget: u64,
        #[serde(skip_serializing_if = "Option::is_none")]
        token: Option<u64>,
    },
    Reopen,
    Stats,
    Put {
        key: Bytes,
        value: Bytes,
    },
    Get {
        key: Bytes,
        #[serde(skip_serializing_if = "Option::is_none")]
        token: Option<u64>,
    },
    Delete {
        key: Bytes,
    },
    DeleteRange {
        from: Bytes,
        to: Bytes,
    },
    Batch {
        writes: Vec<(Bytes, Option<Bytes>)>,
    },
    List {
        #[serde(flatten)]
        rows: Box<Selection>,
        #[serde(skip_serializing_if = "Option::is_none")]
        limit: Option<u64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        token: Option<u64>,
    },
    Iterate {
        cursor: u64,
        #[serde(flatten)]
        rows: Box<Selection>,
        #[serde(skip_serializing_if = "Option::is_none")]
        token: Option<u64>,
    },
    Step {
        cursor: u64,
        #[serde(flatten)]
        to: Move,
    },
    Begin,
    Commit,
    Rollback,
    Sync,
    Fault(Fault),
    Recover(Recovery),
    Swap {
        key: Bytes,
        #[serde(deserialize_with = "Option::deserialize")]
        expect: Option<Bytes>,
        #[serde(deserialize_with = "Option::deserialize")]
        value: Option<Bytes>,
    },
    Check,
    /// The earlier version of the store exits, and the later takes up its files. Neither is sent this.
    Upgrade,
    /// A request that names its client, as [`by`](Self::by) and [`racing`](Self::racing) make one.
    #[serde(skip)]
    #[non_exhaustive]
    Client {
        client: u64,
        race: bool,
        request: Box<Op>,
    },
}

fn default_cost() -> u32 {
    1
}

/// A read may name any integer: those past either end are all equally absent.
fn clamped<'de, D: Deserializer<'de>>(input: D) -> Result<u64, D::Error> {
    let number = serde_json::Number::deserialize(input)?;
    let whole = number.as_f64().filter(|float| float.fract() == 0.0).map(|float| float as u64);
    number.as_u64().or(whole).ok_or_else(|| D::Error::custom(format!("{number} is not an integer")))
}

fn level<'de, D: Deserializer<'de>>(input: D) -> Result<u8, D::Error> {
    match i64::deserialize(input)? {
        level @ 0..=2 => Ok(level as u8),
        other => Err(D::Error::custom(format!("a fold's level is 0, 1 or 2, not {other}"))),
    }
}

impl Op {
    /// An append of cost 1 with no references.
    pub fn append(payload: impl Into<Payload>) -> Self {
        Self::Append { payload: payload.into(), cost: 1, refs: Vec::new() }
    }

    /// A supersede of cost 1.
    pub fn supersede(handle: u64, payload: impl Into<Payload>) -> Self {
        Self::Supersede { handle, payload: payload.into(), cost: 1 }
    }

    /// A put.
    pub fn put(key: impl Into<Bytes>, value: impl Into<Bytes>) -> Self {
        Self::Put { key: key.into(), value: value.into() }
    }

    /// A get of the value now.
    pub fn get(key: impl Into<Bytes>) -> Self {
        Self::Get { key: key.into(), token: None }
    }

    /// Its name in the protocol.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Open(_) => "open",
            Self::Append { .. } => "append",
            Self::Supersede { .. } => "supersede",
            Self::Resolve { .. } => "resolve",
            Self::Fold { .. } => "fold",
            Self::Snapshot { .. } => "snapshot",
            Self::Release { .. } => "release",
            Self::Range { .. } => "range",
            Self::Scan { .. } => "scan",
            Self::Next { .. } => "next",
            Self::Close { .. } => "close",
            Self::Window { .. } => "window",
            Self::Reopen => "reopen",
            Self::Stats => "stats",
            Self::Put { .. } => "put",
            Self::Get { .. } => "get",
            Self::Delete { .. } => "delete",
            Self::DeleteRange { .. } => "delete_range",
            Self::Batch { .. } => "batch",
            Self::List { .. } => "list",
            Self::Iterate { .. } => "iterate",
            Self::Step { .. } => "step",
            Self::Begin => "begin",
            Self::Commit => "commit",
            Self::Rollback => "rollback",
            Self::Sync => "sync",
            Self::Fault(_) => "fault",
            Self::Recover(_) => "recover",
            Self::Swap { .. } => "swap",
            Self::Check => "check",
            Self::Upgrade => "upgrade",
            Self::Client { request, .. } => request.name(),
        }
    }

    /// The token that a read is made at, if any.
    pub(crate) fn read_token(&self) -> Option<u64> {
        match *self.bare() {
            Self::Resolve { token, .. }
            | Self::Range { token, .. }
            | Self::Scan { token, .. }
            | Self::Window { token, .. }
            | Self::Get { token, .. }
            | Self::List { token, .. }
            | Self::Iterate { token, .. } => token,
            _ => None,
        }
    }

    /// Whether its reply holds records, values, rows or statistics.
    pub fn is_read(&self) -> bool {
        use Op::{Get, List, Next, Range, Resolve, Stats, Step, Window};
        matches!(self, Resolve { .. } | Range { .. } | Window { .. } | Stats)
            || matches!(self.bare(), Get { .. } | List { .. } | Next { .. } | Step { .. })
    }

    /// Whether it is a fault or a recovery, which the harness does and the store is not sent.
    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Fault(_) | Self::Recover(_))
    }

    /// Whether the store closes cleanly and opens again.
    pub(crate) fn restarts(&self) -> bool {
        matches!(self, Self::Reopen | Self::Upgrade)
    }

    /// Whether a later version takes the store over here, unless one already has.
    #[doc(hidden)]
    pub fn upgrades(&self) -> bool {
        matches!(self, Self::Upgrade | Self::Recover(Recovery { upgrade: true, .. }))
    }

    /// Whether it is an append or a supersede that a log of so many `handles` must refuse.
    pub(crate) fn is_invalid_write(&self, handles: u64) -> bool {
        let is_absent = |handle: &u64| !(1..=handles).contains(handle);
        match self {
            Self::Append { cost, refs, .. } => *cost == 0 || refs.iter().any(is_absent),
            Self::Supersede { cost, handle, .. } => *cost == 0 || is_absent(handle),
            _ => false,
        }
    }

    /// Whether it changes a log of handles, and so starts a new epoch.
    pub(crate) fn is_update(&self) -> bool {
        matches!(self, Self::Append { .. } | Self::Supersede { .. } | Self::Fold { .. })
    }

    pub(crate) fn is_about_handles(&self) -> bool {
        use Op::{Append, Range, Resolve, Scan, Stats, Supersede, Window};
        matches!(self, Append { .. } | Supersede { .. } | Resolve { .. })
            || matches!(self, Range { .. } | Scan { .. } | Window { .. } | Stats)
    }

    pub(crate) fn writes_keys(&self) -> bool {
        use Op::{Batch, Delete, DeleteRange, Put, Swap};
        matches!(
            self.bare(),
            Put { .. } | Delete { .. } | DeleteRange { .. } | Batch { .. } | Swap { .. }
        )
    }

    /// How many writes it makes. The deletion of a range is one.
    pub(crate) fn writes(&self) -> usize {
        match self.bare() {
            Self::Batch { writes } => writes.len(),
            Self::Append { .. } | Self::Supersede { .. } => 1,
            other => other.writes_keys().into(),
        }
    }

    /// What a subject must declare before it is sent this.
    pub fn needs(&self) -> Features {
        let keys = Features::KEYS;
        let own = match self {
            Self::Snapshot { .. } | Self::Release { .. } => Features::SNAPSHOT,
            Self::Range { .. } => Features::RANGE,
            Self::Scan { .. } | Self::Next { .. } | Self::Close { .. } => Features::CURSOR,
            Self::Window { .. } => Features::WINDOW,
            Self::Reopen => Features::REOPEN,
            Self::Stats => Features::STATS,
            Self::Put { .. } | Self::Get { .. } => keys,
            Self::Delete { .. } => keys | Features::DELETE,
            Self::DeleteRange { .. } => keys | Features::DELETE_RANGE,
            Self::Batch { writes } if writes.iter().any(|(_, value)| value.is_none()) => {
                keys | Features::BATCH | Features::DELETE
            }
            Self::Batch { .. } => keys | Features::BATCH,
            Self::List { rows, .. } => keys | Features::RANGE | rows.needs(),
            Self::Iterate { rows, .. } => keys | Features::CURSOR | rows.needs(),
            Self::Step { .. } => keys | Features::CURSOR | Features::SEEK,
            Self::Begin | Self::Commit | Self::Rollback => keys | Features::TRANSACTION,
            Self::Sync => Features::SYNC,
            Self::Check => Features::CHECK,
            Self::Swap { .. } => keys | Features::SWAP,
            Self::Client { client, request, .. } => request.needs_of(*client),
            _ => Features::empty(),
        };
        if self.read_token().is_some() { own | Features::SNAPSHOT } else { own }
    }
}
