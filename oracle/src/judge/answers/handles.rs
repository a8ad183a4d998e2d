//! Judges records, ranges and windows.

use super::Wrong;
use crate::judge::classify::{Got, classify};
use crate::judge::mismatch::{Evidence, Mismatch};
use crate::model::Model;
use crate::model::expect::Span;
use crate::{Body, Class, Record};

/// What `record` is, unless it is the right answer for its handle at the instant `at`. An old
/// version is that whatever its content: a store that has lost count of versions gives the newest
/// payload an old number.
#[inline]
fn origin(model: &Model, record: &Record, at: u64) -> Option<Got> {
    let Some(write) = model.write(record.handle, record.version) else {
        return Some(Got::NeverWritten);
    };
    let next = model.write(record.handle, record.version + 1);
    if write.at > at || next.is_some_and(|next| next.at <= at) {
        return Some(Got::WrittenAt(write.at));
    }
    let is_faithful = match &record.body {
        Body::Payload(payload) => *payload == write.payload,
        Body::Summary(summary) => *summary == write.summary,
    };
    (!is_faithful).then_some(Got::NeverWritten)
}

#[inline]
pub(crate) fn point<'a>(model: &Model, handle: u64, at: u64, got: Option<&'a Record>) -> Wrong<'a> {
    let wrong = match got {
        None => model.version_at(handle, at).map(|_| Got::Nothing)?,
        Some(record) if record.handle != handle => Got::NeverWritten,
        Some(record) => origin(model, record, at)?,
    };
    Some(Mismatch::new(classify(wrong, at), Evidence::Record { handle, at, got }))
}

/// The first record that is wrong in itself. If `one_instant`, an old version that never
/// stood beside the other records shows skew, not mere staleness.
fn members<'a>(model: &Model, at: u64, got: &'a [Record], one_instant: bool) -> Wrong<'a> {
    let mut wrong = got.iter().find_map(|record| point(model, record.handle, at, Some(record)))?;
    if wrong.class == Class::Stale && one_instant && !model.coexisted(got) {
        wrong.class = Class::Skewed;
    }
    Some(wrong)
}

pub(super) fn span<'a>(model: &Model, span: &Span, got: &'a [Record]) -> Wrong<'a> {
    let &Span { first, last, at, to, count } = span;
    let mut floor = first;
    for (record, position) in got.iter().zip(1..) {
        if !(floor..=to).contains(&record.handle) || count.is_some_and(|count| position > count) {
            let expected = match first <= last {
                true => format!("handles {first}..={last}, each once and in order"),
                false => "no records".into(),
            };
            let got = format!("handle {} as record {position} of {}", record.handle, got.len());
            return Some(Mismatch::words(Class::Corrupt, Some(record.handle), expected, got));
        }
        floor = record.handle.saturating_add(1);
    }
    members(model, at, got, count.is_some()).or_else(|| {
        let mut handles = got.iter().map(|record| record.handle);
        let missing = (first..=last).find(|&handle| handles.next() != Some(handle))?;
        point(model, missing, at, None)
    })
}

pub(super) fn window<'a>(
    model: &Model,
    query: u64,
    budget: u64,
    at: u64,
    got: &'a [Record],
) -> Wrong<'a> {
    let mut handles: Vec<u64> = got.iter().map(|record| record.handle).collect();
    handles.sort_unstable();
    if let Some(&[twice, _]) = handles.windows(2).find(|pair| pair[0] == pair[1]) {
        let got = format!("handle {twice} more than once");
        return Some(Mismatch::words(Class::Corrupt, Some(twice), "each member once", got));
    }
    members(model, at, got, true).or_else(|| {
        let cost = |handle| {
            let write = model.version_at(handle, at).and_then(|v| model.write(handle, v));
            write.map_or(0, |write| u64::from(write.cost))
        };
        let spent: u64 = handles.iter().copied().map(cost).sum();
        if spent > budget {
            let (expected, got) =
                (format!("a cost of at most {budget}"), format!("a cost of {spent}"));
            return Some(Mismatch::words(Class::WindowBudget, Some(query), expected, got));
        }
        (got.is_empty() && cost(query) <= budget).then(|| point(model, query, at, None))?
    })
}
