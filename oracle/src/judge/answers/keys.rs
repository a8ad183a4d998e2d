//! Judges values and rows.

use super::Wrong;
use crate::judge::classify::{Got, classify};
use crate::judge::mismatch::{Evidence, Mismatch};
use crate::model::expect::Rows;
use crate::model::{KeyRange, Model};
use crate::{Bytes, Class, Row};

#[inline]
pub(super) fn value<'a>(model: &Model, key: &Bytes, at: u64, got: Option<&'a Bytes>) -> Wrong<'a> {
    if model.keys.value_at(key, at) == got {
        return None;
    }
    let wrong = got.map_or(Got::Nothing, |got| model.keys.written(key, got).into());
    Some(Mismatch::new(classify(wrong, at), Evidence::Value { key: key.clone(), at, got }))
}

pub(super) fn rows<'a>(model: &Model, expected: &Rows, got: &'a [Row]) -> Wrong<'a> {
    let Rows { range, limit, at } = expected;
    let (mut right, mut given) = (model.keys.rows(range, *at).take(*limit), got.iter());
    let (right, given) = loop {
        match (right.next(), given.next()) {
            (None, None) => return None,
            (Some((key, value)), Some(row)) if (key, value) == (&row.0, &row.1) => {}
            differing => break differing,
        }
    };
    misplaced(model, expected, got).or_else(|| match (right, given) {
        (Some((key, _)), row) if row.is_none_or(|row| range.precedes(key, &row.0)) => {
            value(model, key, *at, None)
        }
        (_, row) => row.and_then(|(key, got)| value(model, key, *at, Some(got))),
    })
}

/// The first row that could not be where it is, whatever the store holds, and why not.
pub(crate) fn misplacement(
    range: &KeyRange,
    limit: usize,
    got: &[Row],
) -> Option<(usize, &'static str)> {
    got.iter().enumerate().find_map(|(index, (key, _))| {
        let before = index.checked_sub(1).map(|before| &got[before].0);
        let why = match before {
            _ if !range.contains(key) => "outside what was asked for",
            _ if index >= limit => "past the limit",
            Some(before) if before == key => "a repeat",
            Some(before) if !range.precedes(before, key) => "out of order",
            _ => return None,
        };
        Some((index, why))
    })
}

fn misplaced(model: &Model, Rows { range, limit, at }: &Rows, got: &[Row]) -> Wrong<'static> {
    let (index, why) = misplacement(range, *limit, got)?;
    let right = model.keys.rows(range, *at).take(*limit).nth(index);
    let key = right.map_or("no".into(), |(key, _)| format!("key {key} as"));
    let expected = format!("{key} row {}", index + 1);
    let got = format!("key {} as row {} of {}: {why}", got[index].0, index + 1, got.len());
    Some(Mismatch::words(Class::Corrupt, None, expected, got))
}
