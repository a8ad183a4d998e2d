//! A history as it was recorded: one call a line, with its client, its times and its reply.

use super::Allowance;
use super::lines::{InputError, Lines};
use super::ranks::{self, Moment, Time, time};
use super::request::{self, Plain};
use crate::history::call::{Call, Outcome, Source};
use crate::history::clients::Bare;
use crate::isolation::{self, Terms, Witness};
use crate::judge::mismatch::Mismatch;
use crate::model::Model;
use crate::protocol::wire;
use crate::util::words::{clip, escaped};
use crate::{Class, Features, Isolation, Op, Reply, Verdict};
use serde::Deserialize;
use serde_json::Number;
use serde_json::value::RawValue;
use std::borrow::Cow;
use std::fmt;
use std::io::Read;

/// A line holds a request and a reply, each of which may be as long as the protocol allows.
const MAX_LINE: usize = 80 << 20;
const MAX_LINES: u64 = 20_000_000;
/// The memory that a call takes beside its request, and for each byte of its reply.
const CALL: u64 = 400;
const REPLY_BYTE: u64 = 6;
/// What a history is held to unless it has an `open` that says otherwise.
const ASSUMED: Features = Features::THREADS
    .union(Features::ATOMIC)
    .union(Features::DURABLE)
    .union(Features::SERIALIZABLE);

#[derive(Deserialize)]
#[serde(
    expecting = "a call, as in {\"client\":1,\"start\":1,\"end\":2,\"request\":{…},\"reply\":{…}}"
)]
struct Line<'a, R> {
    client: Number,
    start: Number,
    end: Option<Number>,
    request: R,
    #[serde(borrow)]
    reply: Option<&'a RawValue>,
}

/// The calls of several clients, which can be judged with no store.
pub struct Recorded {
    /// In order of their starts. A call's step is its line, from 0.
    calls: Vec<Call<'static>>,
    features: Features,
}

impl Recorded {
    /// Reads JSON Lines, in any order.
    ///
    /// # Errors
    /// At the first line that is not a call, or where the [`Allowance`] runs out.
    pub fn read(input: impl Read) -> Result<Self, InputError> {
        let mut allowance = Allowance::new().map_err(|cause| InputError::new(1, cause))?;
        let (mut lines, mut calls, mut times) =
            (Lines::new(input, MAX_LINE), Vec::new(), Vec::new());
        while let Some(text) = lines.next() {
            let text = text?;
            if lines.number > MAX_LINES {
                return Err(lines.error("the history is past the limit of 20 million lines"));
            } else if text.trim().is_empty() {
                continue;
            }
            let (call, [start, end]) =
                parse(&text, lines.number, &mut allowance).map_err(|cause| lines.error(cause))?;
            times.extend(Moment::both(start, end, calls.len() as u32));
            calls.push(call);
        }
        ranks::assign(times, &mut calls);
        calls.sort_by_cached_key(|call| (call.start, call.end));
        let mut opens = calls.iter().filter(|call| matches!(*call.request, Op::Open(_)));
        let features = match opens.next().and_then(|open| open.outcome.reply()) {
            Some(&Reply::Features(features)) => features,
            _ => ASSUMED,
        };
        match opens.next() {
            Some(again) => Err(InputError::new(again.step as u64 + 1, "a history has one `open`")),
            None => Ok(Self { calls, features }),
        }
    }

    /// Judges it, at `level` or else at its own, and as if the store did not declare `without`.
    ///
    /// # Errors
    /// At a call that cannot come where it does, such as a `commit` with no transaction.
    pub fn judge(
        &self,
        level: Option<Isolation>,
        without: Features,
    ) -> Result<Verdict, InputError> {
        let features =
            level.map_or(self.features, |level| level.imposed_on(self.features)) - without;
        let judgement = isolation::judge(&self.calls, 0, Terms { features, wanted: 1 });
        if let Some((Some(at), why)) = judgement.undecided {
            return Err(InputError::new(self.calls[at].step as u64 + 1, why));
        }
        let finding = |violation: isolation::Violation| {
            let witness = Witness::of(&violation, &self.calls, "".into());
            let last = violation.cited.iter().max().map(|&at| &self.calls[at as usize]);
            let (after, request) = last.map_or((0, &Op::Stats), |call| (call.step, &*call.request));
            Mismatch::of_clients(violation, witness, None).into_finding(
                &Model::default(),
                after,
                request,
            )
        };
        let mut verdict = Verdict {
            features,
            operations: self.calls.len() as u64,
            findings: judgement.violations.into_iter().map(finding).collect(),
            unjudged: judgement.undecided.map(|(_, why)| why.into()),
            clients: judgement.counts,
            ..Verdict::default()
        };
        let mut busy_until = 0;
        for call in &self.calls {
            crate::judge::clients::tally(call, &mut verdict);
            verdict.clients.concurrent_requests += u64::from(call.start <= busy_until);
            busy_until = call.outcome.reply().map_or(busy_until, |_| busy_until.max(call.end));
        }
        verdict.used |= crate::judge::clients::tested(&verdict);
        verdict.findings.iter().for_each(|finding| verdict.anomalies.count(finding.class));
        Ok(verdict)
    }
}

impl<'a, R> Line<'a, R> {
    fn try_map<E>(self, decode: impl FnOnce(R) -> Result<Op, E>) -> Result<Line<'a, Op>, E> {
        let Self { client, start, end, request, reply } = self;
        Ok(Line { client, start, end, request: decode(request)?, reply })
    }
}

/// Most lines are read in this one pass. serde would also take a list for an object.
fn plain_line(text: &str) -> Option<Line<'_, Op>> {
    let line = (!text.contains('[')).then(|| serde_json::from_str::<Line<'_, Plain<'_>>>(text))?;
    line.ok()?.try_map(|plain| plain.into_op().ok_or(())).ok()
}

fn any_line(text: &str, line: u64) -> Result<Line<'_, Op>, String> {
    let raw: Line<'_, &RawValue> = serde_json::from_str(text).map_err(|error| {
        let (message, column) = (error.to_string(), error.column());
        let cause =
            message.strip_suffix(&format!(" at line 1 column {column}")).unwrap_or(&message);
        let is_a_request = !text.contains(r#""request""#) && text.contains(r#""op""#);
        if text.trim_start().starts_with('[') {
            "a history has one call on each line, and is not a list".into()
        } else if cause.starts_with("missing") && is_a_request {
            "this is a request of a trace, which is for `cascade replay`".into()
        } else {
            format!("{} at column {column}", escaped(&clip(cause, 300)))
        }
    })?;
    let indent = raw.request.get().as_ptr().addr() - text.as_ptr().addr();
    raw.try_map(|request| Ok(request::decode::<Bare>(request.get(), line, indent)?.0))
}

fn parse(
    text: &str,
    line: u64,
    allowance: &mut Allowance,
) -> Result<(Call<'static>, [Time; 2]), String> {
    let Line { client, start, end, request: op, reply } =
        plain_line(text).map_or_else(|| any_line(text, line), Ok)?;
    let is_of_the_store =
        matches!(op, Op::Open(_) | Op::Reopen | Op::Upgrade | Op::Sync | Op::Recover(_));
    if !(op.takes_a_client() || op.is_of_a_cursor() || is_of_the_store) || op.read_token().is_some()
    {
        return Err(format!(
            "a recorded history has no `{}` like this: it is of keys, with no tokens",
            op.name()
        ));
    } else if matches!(&op, Op::List { rows, .. } | Op::Iterate { rows, .. } if !rows.is_well_formed())
    {
        return Err("it has two bounds for one end, or bounds beside a prefix".into());
    }
    allowance.admit(&op)?;
    allowance.spend(CALL + REPLY_BYTE * reply.map_or(0, |reply| reply.get().len() as u64))?;
    let times = [time(&start), end.as_ref().map_or((f64::INFINITY, 0), time)];
    let outcome = match (&end, reply) {
        (Some(_), _) if times[1] < times[0] => return Err("its `end` is before its `start`".into()),
        (None, _) if matches!(op, Op::Recover(_)) => {
            return Err("a `recover` needs an `end`, and the rows found".into());
        }
        (None, _) => Outcome::Unknown,
        (Some(_), None) => {
            return Err(
                "it has an `end` but no `reply`; leave out both if the outcome is unknown".into()
            );
        }
        (Some(_), Some(reply)) => match wire::decode(&op, reply.get().as_bytes()) {
            Err(error) if error.class == Class::Protocol => {
                return Err(format!("its reply is {error}"));
            }
            Err(error) if !error.is_conflict() => Outcome::Unknown,
            answer => answer.into(),
        },
    };
    let client = client.as_i128().ok_or("a `client` is an integer of up to 64 bits")? as u64;
    let (request, step, source) = (Cow::Owned(op), line as usize - 1, Source::History);
    Ok((Call { client, request, step, source, start: 0, end: 0, stamps: None, outcome }, times))
}

/// `calls` as such a file. Its `open` declares `features`.
pub(crate) fn write(calls: &[Call<'_>], features: Features) -> String {
    let mut text = Vec::new();
    for Call { client, request, start, end, outcome, .. } in calls {
        let request = serde_json::to_string(request.bare()).expect("a request is plain data");
        text.extend(format!(r#"{{"client":{client},"start":{start},"request":{request}"#).bytes());
        let reply = match outcome {
            Outcome::Reply(Reply::Features(_)) => Some(Ok(Reply::Features(features))),
            Outcome::Reply(reply) => Some(Ok(reply.clone())),
            Outcome::Conflict(error) | Outcome::Error(error) => Some(Err(error.clone())),
            Outcome::Unknown => None,
        };
        if let Some(reply) = reply {
            text.extend(format!(r#","end":{end},"reply":"#).bytes());
            wire::encode(reply, None, &mut text);
            text.pop();
        }
        text.extend(b"}\n");
    }
    String::from_utf8(text).expect("JSON is UTF-8")
}

impl fmt::Debug for Recorded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorded").field("calls", &self.calls.len()).finish_non_exhaustive()
    }
}
