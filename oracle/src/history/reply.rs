//! What a subject answers.

use crate::{Bytes, Features, Payload, Row};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A subject's answer for one handle.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// The handle, from 1.
    pub handle: u64,
    /// The version, from 0.
    pub version: u64,
    /// The content.
    pub body: Body,
}

/// A record's content. The checker takes either form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    /// The text that was written.
    Payload(Payload),
    /// Its [summary](Payload::summary).
    Summary(u32),
}

impl Record {
    /// A record with its whole payload.
    pub fn new(handle: u64, version: u64, payload: impl Into<Payload>) -> Self {
        Self { handle, version, body: Body::Payload(payload.into()) }
    }

    /// A folded record with only its summary.
    pub fn folded(handle: u64, version: u64, summary: u32) -> Self {
        Self { handle, version, body: Body::Summary(summary) }
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "handle {}, version {}, ", self.handle, self.version)?;
        match &self.body {
            Body::Payload(payload) => write!(f, "payload {payload}"),
            Body::Summary(summary) => write!(f, "summary {summary}"),
        }
    }
}

/// The answer to [`Op::Stats`](crate::Op::Stats).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// The number of records.
    pub handles: u64,
    /// Those whose payload is materialised.
    pub live: u64,
    /// Maximal ranges of consecutive handles in one digest.
    pub runs: u64,
    /// `live + runs`.
    pub fragmentation: u64,
    /// The sum of the live records' costs.
    pub working_set: u64,
    /// Runs spliced into the index so far, if the subject counts them. Not part of the protocol.
    #[serde(skip)]
    pub splices: Option<u64>,
}

impl Stats {
    /// Statistics with the fragmentation worked out.
    pub fn new(handles: u64, live: u64, runs: u64, working_set: u64) -> Self {
        Self { handles, live, runs, fragmentation: live + runs, working_set, splices: None }
    }
}

impl From<cascade_log::Stats> for Stats {
    fn from(log: cascade_log::Stats) -> Self {
        let stats = Self::new(log.handles, log.live, log.runs, log.working_set);
        Self { splices: Some(log.splices), ..stats }
    }
}

/// The answer to any [`Op`](crate::Op).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// To `open`.
    Features(Features),
    /// To `append`.
    Handle(u64),
    /// To `supersede`.
    Version(u64),
    /// To `resolve`.
    Record(Option<Record>),
    /// To `range`, `next` and `window`.
    Records(Vec<Record>),
    /// To `stats`.
    Stats(Stats),
    /// To `get`.
    Value(Option<Bytes>),
    /// To `list`, and to `next` for keys.
    Rows(Vec<Row>),
    /// To `step`.
    Row(Option<Row>),
    /// To all the others.
    Done,
    /// To `swap`.
    Swapped(bool),
}
