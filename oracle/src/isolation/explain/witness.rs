//! The calls that show a violation, in a form that can be saved, printed and drawn.

use super::Violation;
use crate::history::call::{Call, Outcome, Source};
use crate::history::display::or_nothing;
use crate::{Op, Reply, Row};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A history of up to so many calls is shown whole, and of a longer one this many of those involved.
const MOST_CALLS: usize = 40;
const MOST_ROWS: usize = 3;

/// What several clients did, as far as it shows a failure.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Witness {
    /// In order of their starts.
    pub calls: Vec<Shown>,
    /// Why each transaction must come before the next, and the last before the first.
    pub cycle: Vec<Dependency>,
    /// How many calls the whole history has.
    pub recorded_calls: usize,
    /// The whole history, as `cascade check` reads it.
    #[serde(default, skip_serializing_if = "str::is_empty")]
    pub history: Arc<str>,
    /// The last read that is cited.
    #[serde(skip)]
    pub(crate) read: Option<&'static str>,
}

/// One call.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Shown {
    pub client: i64,
    /// Its step in the trace, or its line in a recorded history.
    pub step: usize,
    pub start: u64,
    /// `None` if its outcome is unknown.
    pub end: Option<u64>,
    /// The request and its reply.
    pub text: String,
    /// Whether it is one of the reads and writes that no order explains.
    pub cited: bool,
    /// Whether it is the whole store's, as a reopen or a crash is.
    pub shared: bool,
}

/// That the transaction of one call must come before that of another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Dependency {
    /// Positions among the calls.
    pub from: usize,
    pub to: usize,
    pub why: String,
}

impl Witness {
    pub(crate) fn of(violation: &Violation, calls: &[Call<'_>], history: Arc<str>) -> Self {
        let mut shown = violation.involved.clone();
        let is_asked_for = |at: &u32| {
            let call = &calls[*at as usize];
            call.source != Source::Audit
                && call.source != Source::Recheck
                && !matches!(*call.request, Op::Open(_))
        };
        let all = Vec::from_iter((0..calls.len() as u32).filter(is_asked_for).take(MOST_CALLS + 1));
        shown.extend(if all.len() <= MOST_CALLS { all } else { Vec::new() });
        shown.sort_unstable();
        shown.dedup();
        shown.drain(..shown.len().saturating_sub(2 * MOST_CALLS));
        let show = |at: &u32| {
            let call = &calls[*at as usize];
            let end = (!matches!(call.outcome, Outcome::Unknown)).then_some(call.end);
            let shared =
                matches!(*call.request, Op::Reopen | Op::Upgrade | Op::Sync | Op::Recover(_));
            let (client, step, cited) =
                (call.client as i64, call.step + 1, violation.cited.contains(at));
            Shown { client, step, start: call.start, end, text: words(call), cited, shared }
        };
        let depend = |(ends, why): &([u32; 2], String)| {
            let [from, to] = ends.map(|call| shown.binary_search(&call).ok());
            Some(Dependency { from: from?, to: to?, why: why.clone() })
        };
        let cycle = violation.cycle.iter().filter_map(depend).collect();
        let cited = violation.cited.iter().map(|&at| (at, calls[at as usize].request.bare()));
        let reads =
            cited.filter(|(_, op)| op.is_read() || matches!(op, Op::Swap { .. } | Op::Recover(_)));
        Self {
            read: reads.max_by_key(|(at, _)| *at).map(|(_, op)| op.name()),
            calls: shown.iter().map(show).collect(),
            cycle,
            recorded_calls: calls.len(),
            history,
        }
    }
}

fn words(call: &Call<'_>) -> String {
    let request = call.request.bare();
    let reply = match &call.outcome {
        Outcome::Reply(_) if matches!(request, Op::Recover(_)) => return request.to_string(),
        Outcome::Reply(Reply::Value(value)) => or_nothing(value),
        Outcome::Reply(Reply::Swapped(swapped)) => if *swapped { "yes" } else { "no" }.into(),
        Outcome::Reply(Reply::Rows(rows)) => list(rows),
        Outcome::Reply(_) => return request.to_string(),
        Outcome::Conflict(_) => "conflict".into(),
        Outcome::Error(_) | Outcome::Unknown => "unknown".into(),
    };
    format!("{request} -> {reply}")
}

fn list(rows: &[Row]) -> String {
    let shown = rows.iter().take(MOST_ROWS).map(|(key, value)| format!("{key} = {value}"));
    let rest = (rows.len() > MOST_ROWS).then(|| format!("and {} more", rows.len() - MOST_ROWS));
    format!("[{}]", Vec::from_iter(shown.chain(rest)).join(", "))
}
