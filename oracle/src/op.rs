//! The one operation type. Its JSON form is both a protocol request and a line of a trace.

use crate::{Features, Payload};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};
use std::fmt;

/// When a log ages and folds its records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// *C*, the most records that are hot at once.
    pub capacity: u64,
    /// *B*, the number of demotions that triggers a fold.
    pub block: u64,
}

impl Settings {
    /// A capacity and a block size. A subject may refuse either if it is zero.
    pub fn new(capacity: u64, block: u64) -> Self {
        Self { capacity, block }
    }

    pub(crate) fn config(self) -> Result<cascade_log::Config, cascade_log::ConfigError> {
        cascade_log::Config::new(self.capacity, self.block)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(256, 64)
    }
}

/// One request to a subject. [`Subject`](crate::Subject) has a method for each, which says what
/// its fields mean.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "op", rename_all = "lowercase", expecting = "a JSON object with an \"op\" field")]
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
        }
    }

    /// The token that a read is made at, if any.
    pub(crate) fn read_token(&self) -> Option<u64> {
        match *self {
            Self::Resolve { token, .. }
            | Self::Range { token, .. }
            | Self::Scan { token, .. }
            | Self::Window { token, .. } => token,
            _ => None,
        }
    }

    /// What a subject must declare before it is sent this.
    pub(crate) fn needs(&self) -> Features {
        let own = match self {
            Self::Snapshot { .. } | Self::Release { .. } => Features::SNAPSHOT,
            Self::Range { .. } => Features::RANGE,
            Self::Scan { .. } | Self::Next { .. } | Self::Close { .. } => Features::CURSOR,
            Self::Window { .. } => Features::WINDOW,
            Self::Reopen => Features::REOPEN,
            Self::Stats => Features::STATS,
            _ => Features::empty(),
        };
        if self.read_token().is_some() { own | Features::SNAPSHOT } else { own }
    }
}

/// One short line for people. Use JSON for anything that will be read back.
impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        match self {
            Self::Open(Settings { capacity, block }) => write!(f, " C = {capacity}, B = {block}"),
            Self::Append { payload, .. } => write!(f, " {payload}"),
            Self::Supersede { handle, payload, .. } => write!(f, " {handle} with {payload}"),
            Self::Resolve { handle, .. } => write!(f, " {handle}"),
            Self::Fold { level } => write!(f, " at level {level}"),
            Self::Snapshot { token } | Self::Release { token } => write!(f, " token {token}"),
            Self::Range { from, to, .. } => write!(f, " {from}..={to}"),
            Self::Scan { cursor, from, to, .. } => write!(f, " {from}..={to} as cursor {cursor}"),
            Self::Next { cursor, count } => write!(f, " {count} from cursor {cursor}"),
            Self::Close { cursor } => write!(f, " cursor {cursor}"),
            Self::Window { handle, budget, .. } => write!(f, " around {handle}, budget {budget}"),
            Self::Reopen | Self::Stats => Ok(()),
        }?;
        if let Self::Append { cost, .. } | Self::Supersede { cost, .. } = self
            && *cost != 1
        {
            write!(f, ", cost {cost}")?;
        }
        match self {
            Self::Append { refs, .. } if refs.len() > 8 => write!(f, ", {} refs", refs.len()),
            Self::Append { refs, .. } if !refs.is_empty() => write!(f, ", refs {refs:?}"),
            _ => self.read_token().map_or(Ok(()), |token| write!(f, " at token {token}")),
        }
    }
}
