//! Replies as JSON, and the part of `open` that a trace does not keep.

use crate::Isolation;
use crate::driver::Answered;
use crate::util::words::clip;
use crate::{
    Body, Bytes, Class, Error, Features, Limits, Op, Payload, Record, Reply, Result, Row, Stats,
    Subject,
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
    Swapped(bool),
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
    #[serde(skip_serializing_if = "Option::is_none", skip_deserializing)]
    isolation: Option<Isolation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    options: Option<Value>,
}

impl Declaration {
    /// The options in words, whatever JSON they were written as.
    pub(super) fn options(&self) -> String {
        let words = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        match &self.options {
            Some(Value::Object(all)) => {
                let each = all.iter().map(|(name, value)| format!("{name} = {}", words(value)));
                Vec::from_iter(each).join(", ")
            }
            other => other.as_ref().map(words).unwrap_or_default(),
        }
    }
}

/// Adds a reply's line to `output`. That to `open` has the limits and options of its `subject`.
pub(crate) fn encode(reply: Result<Reply>, subject: Option<&dyn Subject>, output: &mut Vec<u8>) {
    let outgoing = match reply {
        Ok(Reply::Features(features)) => {
            let (limits, options) =
                subject.map(|one| (one.limits(), one.options())).unwrap_or_default();
            let is_telling = features.contains(Features::KEYS) || limits != Limits::default();
            let limits = is_telling.then_some(limits);
            let options = (!options.is_empty()).then(|| options.into());
            let (isolation, features) = (Isolation::of(features), features & Features::WIRE);
            Outgoing::Open(Declaration { features: features.names(), limits, isolation, options })
        }
        Ok(Reply::Value(value)) => Outgoing::Value(value),
        Ok(Reply::Rows(rows)) => Outgoing::Rows(rows),
        Ok(Reply::Row(row)) => Outgoing::Row(row),
        Ok(Reply::Swapped(swapped)) => Outgoing::Swapped(swapped),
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

/// The line of a reply from a store with threads. That to `open` names no client.
pub(super) fn encode_for(
    Answered { client, reply, stamps }: Answered,
    subject: Option<&dyn Subject>,
) -> Vec<u8> {
    let (is_named, mut line) = (!matches!(reply, Ok(Reply::Features(_))), Vec::new());
    encode(reply, subject, &mut line);
    if is_named {
        line.truncate(line.len() - "}\n".len());
        let comma = if line == b"{" { "" } else { "," };
        let stamps = stamps.map(|[start, end]| format!(r#","start":{start},"end":{end}"#));
        line.extend(
            format!("{comma}\"client\":{client}{}}}\n", stamps.unwrap_or_default()).bytes(),
        );
    }
    line
}

/// The client that such a reply is for, and its `start` and `end` if it has both.
pub(super) fn decode_client(line: &[u8]) -> Result<(u64, Option<[f64; 2]>)> {
    #[derive(Deserialize)]
    struct Envelope {
        client: u64,
        start: Option<f64>,
        end: Option<f64>,
    }

    match serde_json::from_slice(without_padding(line)) {
        Ok(Envelope { start: Some(start), end: Some(end), .. }) if end < start => {
            Err(unreadable(line, "its `end` is before its `start`"))
        }
        Ok(Envelope { client, start, end }) => Ok((client, start.zip(end).map(Into::into))),
        Err(why) => {
            Err(unreadable(line, &format!("with `threads`, each reply has its `client`: {why}")))
        }
    }
}

fn without_padding(line: &[u8]) -> &[u8] {
    line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line).trim_ascii()
}

fn unreadable(line: &[u8], why: &str) -> Error {
    let line = without_padding(line);
    let shown = clip(&String::from_utf8_lossy(&line[..line.len().min(400)]), 100);
    Error::of(Class::Protocol, format_args!("the line {shown:?}: {}", clip(why, 200)))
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
pub(crate) fn decode(request: &Op, line: &[u8]) -> Result<Reply> {
    let (request, line) = (request.bare(), without_padding(line));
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
    reply.map_err(|why| unreadable(line, &why))
}

fn declared(line: &[u8]) -> Result<Features, String> {
    let features = Features::from_wire(&field!(line, features: Vec<String>)?);
    let level = field!(line, isolation: Value).ok().filter(|level| !level.is_null());
    match level.filter(|_| features.contains(Features::CLIENTS)).map(Isolation::deserialize) {
        None => Ok(features),
        Some(Ok(level)) => Ok(level.imposed_on(features)),
        Some(Err(_)) => Err("`isolation` is read-committed, snapshot or serializable".into()),
    }
}

fn decode_object(request: &Op, line: &[u8]) -> Result<Reply, String> {
    #[derive(Deserialize)]
    struct Anything {}

    Ok(match request {
        Op::Open(_) => Reply::Features(declared(line)?),
        Op::Swap { .. } => Reply::Swapped(field!(line, swapped: bool)?),
        Op::Append { .. } => Reply::Handle(field!(line, handle: u64)?),
        Op::Supersede { .. } => Reply::Version(field!(line, version: u64)?),
        Op::Resolve { .. } => Reply::Record(
            field!(line, record: Option<WireRecord>)?.map(WireRecord::parse).transpose()?,
        ),
        Op::Get { .. } => Reply::Value(field!(line, value: Option<Bytes>)?),
        Op::Step { .. } => Reply::Row(field!(line, row: Option<Row>)?),
        Op::List { .. } | Op::Recover(_) => Reply::Rows(field!(line, rows: Vec<Row>)?),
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
        _ if line == b"{}" => Reply::Done,
        _ => serde_json::from_slice(line)
            .map(|Anything {}| Reply::Done)
            .map_err(|e| e.to_string())?,
    })
}
