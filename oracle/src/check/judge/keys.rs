//! Judges values and rows.

use super::{Evidence, Judge, Mismatch};
use crate::check::expect::Rows;
use crate::model::Instant;
use crate::{Bytes, Class, Row};

impl Judge<'_> {
    #[inline]
    pub(super) fn value<'a>(
        self,
        key: &Bytes,
        at: Instant,
        got: Option<&'a Bytes>,
    ) -> Option<Mismatch<'a>> {
        let class = self.model.keys.classify(key, got, at, self.now)?;
        Some(Mismatch { class, evidence: Evidence::Value { key: key.clone(), at, got } })
    }

    pub(super) fn rows<'a>(self, expected: &Rows, got: &'a [Row]) -> Option<Mismatch<'a>> {
        let Rows { key_range, limit, at } = expected;
        let (mut right, mut given) =
            (self.model.keys.rows(key_range, *at).take(*limit), got.iter());
        let (right, given) = loop {
            match (right.next(), given.next()) {
                (None, None) => return None,
                (Some((key, value)), Some(row)) if (key, value) == (&row.0, &row.1) => {}
                differing => break differing,
            }
        };
        self.misplaced(expected, got).or_else(|| match (right, given) {
            (Some((key, _)), row) if row.is_none_or(|row| key_range.precedes(key, &row.0)) => {
                self.value(key, *at, None)
            }
            (_, row) => row.and_then(|(key, value)| self.value(key, *at, Some(value))),
        })
    }

    /// The first row that could not be where it is, whatever the store holds.
    fn misplaced(
        self,
        Rows { key_range, limit, at }: &Rows,
        got: &[Row],
    ) -> Option<Mismatch<'static>> {
        let (index, why) = got.iter().enumerate().find_map(|(index, (key, _))| {
            let before = index.checked_sub(1).map(|before| &got[before].0);
            let why = match before {
                _ if !key_range.contains(key) => "outside what was asked for",
                _ if index >= *limit => "past the limit",
                Some(before) if before == key => "a repeat",
                Some(before) if !key_range.precedes(before, key) => "out of order",
                _ => return None,
            };
            Some((index, why))
        })?;
        let right = self.model.keys.rows(key_range, *at).take(*limit).nth(index);
        let expected = right.map_or_else(
            || format!("no row {}", index + 1),
            |(key, _)| format!("key {key} as row {}", index + 1),
        );
        let got = format!("key {} as row {} of {}: {why}", got[index].0, index + 1, got.len());
        Some(Mismatch::words(Class::Corrupt, None, expected, got))
    }
}
