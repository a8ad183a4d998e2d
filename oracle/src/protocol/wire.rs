//! Replies as JSON, and the part of `open` that a trace does not keep.

use crate::util::words::clip;
use crate::{
    Body, Bytes, Class, Error, Features, Limits, Op, Payload, Record, Reply, Result, Row, Stats,
};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::PathBuf;

#[derive(Serialize, Deserialize)]
struct WireRecord {
    handle: u64,
    version: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    payload: Option<Payload>,
    #[serde(skip_serializing_if = "Option::is_none")]
    summary: Option<i128>,
}

impl From<Record> for WireRecord {
    fn from(Record { handle, version, body }: Record) -> Self {
        let (payload, summary) = match body {
            Body::Payload(payload) => (Some(payload), None),
            Body::Summary(summary) => (None, Some(summary.into())),
        };
        Self { handle, version, payload, summary }
    }
}

impl WireRecord {
    fn parse(self) -> Result<Record, String> {
        let summary = self.summary.map(u32::try_from).transpose();
        let summary = summary.map_err(|_| "a summary is an unsigned 32-bit integer")?;
        let body = match (self.payload, summary) {
            (Some(payload), Some(summary)) if payload.summary() != summary => {
                return Err("a record's summary is not that of its payload".into());
            }
            (Some(payload), _) => Body::Payload(payload),
            (None, Some(summary)) => Body::Summary(summary),
            (None, None) => return Err("a record needs a payload or a summary".into()),
        };
        Ok(Record { handle: self.handle, version: self.version, body })
    }
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Outgoing {
    Value(Option<Bytes>),
    Rows(Vec<Row>),
    Row(Option<Row>),
    Handle(u64),
    Version(u64),
    Record(Option<WireRecord>),
    Records(Vec<WireRecord>),
    Conflict(String),
    Error(String),
    #[serde(untagged)]
    Open(Declaration),
    #[serde(untagged)]
    Stats(Stats),
    #[serde(untagged)]
    Done {},
}

/// The reply to `open`, as it is written.
#[derive(Serialize, Deserialize)]
pub(super) struct Declaration {
    pub(super) features: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) limits: Option<Limits>,
}

/// Adds a reply's line to `output`. The limits are for the reply to `open`.
pub(super) fn encode(reply: Result<Reply>, limits: Limits, output: &mut Vec<u8>) {
    let outgoing = match reply {
        Ok(Reply::Features(features)) => {
            let limits = features.contains(Features::KEYS).then_some(limits);
            Outgoing::Open(Declaration { features: (features & Features::WIRE).names(), limits })
        }
        Ok(Reply::Value(value)) => Outgoing::Value(value),
        Ok(Reply::Rows(rows)) => Outgoing::Rows(rows),
        Ok(Reply::Row(row)) => Outgoing::Row(row),
        Ok(Reply::Handle(handle)) => Outgoing::Handle(handle),
        Ok(Reply::Version(version)) => Outgoing::Version(version),
        Ok(Reply::Record(record)) => Outgoing::Record(record.map(Into::into)),
        Ok(Reply::Records(all)) => Outgoing::Records(all.into_iter().map(Into::into).collect()),
        Ok(Reply::Stats(stats)) => Outgoing::Stats(stats),
        Ok(Reply::Done) => Outgoing::Done {},
        Err(error) if error.is_conflict() => Outgoing::Conflict(error.message),
        Err(error) => Outgoing::Error(error.message),
    };
    serde_json::to_writer(&mut *output, &outgoing).expect("a reply is plain data");
    output.push(b'\n');
}

/// Reads the one field that a kind of reply has. Others are ignored, whatever they hold.
macro_rules! field {
    ($line:expr, $name:ident: $type:ty) => {{
        #[derive(Deserialize)]
        struct Reply {
            // Without this, an absent `Option` would be taken for `null`.
            #[serde(deserialize_with = "Deserialize::deserialize")]
            $name: $type,
        }
        serde_json::from_slice::<Reply>($line).map(|reply| reply.$name).map_err(|e| e.to_string())
    }};
}

/// The folder that a request to `open` names, if any.
pub(super) fn folder(line: &str) -> Option<PathBuf> {
    field!(line.as_bytes(), path: PathBuf).ok()
}

/// Reads a subject's reply to `request`.
pub(super) fn decode(request: &Op, line: &[u8]) -> Result<Reply> {
    let line = line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line).trim_ascii();
    let reply = match line.first() {
        Some(b'{') => decode_object(request, line),
        _ => Err("not a JSON object".into()),
    };
    if matches!(reply, Err(_) | Ok(Reply::Done)) && line != b"{}" {
        let words = |why: Result<Value, _>| {
            why.ok().filter(|why| !why.is_null()).map(|why| clip(&why.to_string(), 300))
        };
        if let Some(why) = words(field!(line, error: Value)) {
            return Err(Error::new(format_args!("the error {why}")));
        }
        if let Some(why) = words(field!(line, conflict: Value)) {
            return Err(Error::conflict(format_args!("the conflict {why}")));
        }
    }
    reply.map_err(|why| {
        let shown = clip(&String::from_utf8_lossy(&line[..line.len().min(400)]), 100);
        Error::of(Class::Protocol, format_args!("the line {shown:?}: {}", clip(&why, 200)))
    })
}

fn decode_object(request: &Op, line: &[u8]) -> Result<Reply, String> {
    #[derive(Deserialize)]
    struct Anything {}

    Ok(match request {
        Op::Open(_) => Reply::Features(Features::from_wire(&field!(line, features: Vec<String>)?)),
        Op::Append { .. } => Reply::Handle(field!(line, handle: u64)?),
        Op::Supersede { .. } => Reply::Version(field!(line, version: u64)?),
        Op::Resolve { .. } => Reply::Record(
            field!(line, record: Option<WireRecord>)?.map(WireRecord::parse).transpose()?,
        ),
        Op::Get { .. } => Reply::Value(field!(line, value: Option<Bytes>)?),
        Op::Step { .. } => Reply::Row(field!(line, row: Option<Row>)?),
        Op::List { .. } => Reply::Rows(field!(line, rows: Vec<Row>)?),
        Op::Next { .. }
            if field!(line, records: IgnoredAny).is_err()
                && field!(line, rows: IgnoredAny).is_ok() =>
        {
            Reply::Rows(field!(line, rows: Vec<Row>)?)
        }
        Op::Range { .. } | Op::Next { .. } | Op::Window { .. } => {
            let records = field!(line, records: Vec<WireRecord>)?;
            Reply::Records(records.into_iter().map(WireRecord::parse).collect::<Result<_, _>>()?)
        }
        Op::Stats => Reply::Stats(serde_json::from_slice(line).map_err(|e| e.to_string())?),
        _ => serde_json::from_slice(line)
            .map(|Anything {}| Reply::Done)
            .map_err(|e| e.to_string())?,
    })
}
