//! Judges records, ranges and windows.

use super::{Judge, Mismatch};
use crate::check::expect::Span;
use crate::model::Instant;
use crate::{Class, Record};

impl Judge<'_> {
    #[inline]
    pub(crate) fn point(
        self,
        handle: u64,
        at: Instant,
        got: Option<&Record>,
    ) -> Option<Mismatch<'_>> {
        let class = match got {
            None => self.model.version_at(handle, at).map(|_| Class::Dangling),
            Some(record) if record.handle != handle => Some(Class::Corrupt),
            Some(record) => self.model.classify(record, at, self.now),
        };
        Some(Mismatch::answer(class?, handle, at, got))
    }

    /// The first record that is wrong in itself. If `one_instant`, an old version that never
    /// stood beside the other records shows skew, not mere staleness.
    fn members(self, at: Instant, got: &[Record], one_instant: bool) -> Option<Mismatch<'_>> {
        let mut fault =
            got.iter().find_map(|record| self.point(record.handle, at, Some(record)))?;
        if fault.class == Class::Stale && one_instant && !self.model.coexisted(got) {
            fault.class = Class::Skewed;
        }
        Some(fault)
    }

    pub(crate) fn span<'a>(self, span: &Span, got: &'a [Record]) -> Option<Mismatch<'a>> {
        let &Span { first, last, at, to, count } = span;
        let mut floor = first;
        for (record, position) in got.iter().zip(1..) {
            if !(floor..=to).contains(&record.handle) || count.is_some_and(|count| position > count)
            {
                let expected = match first <= last {
                    true => format!("handles {first}..={last}, each once and in order"),
                    false => "no records".into(),
                };
                let got = format!("handle {} as record {position} of {}", record.handle, got.len());
                return Some(Mismatch::words(Class::Corrupt, Some(record.handle), expected, got));
            }
            floor = record.handle.saturating_add(1);
        }
        self.members(at, got, count.is_some()).or_else(|| {
            let mut handles = got.iter().map(|record| record.handle);
            let missing = (first..=last).find(|&handle| handles.next() != Some(handle))?;
            Some(Mismatch::answer(Class::Dangling, missing, at, None))
        })
    }

    pub(super) fn window(
        self,
        query: u64,
        budget: u64,
        at: Instant,
        got: &[Record],
    ) -> Option<Mismatch<'_>> {
        let mut handles: Vec<u64> = got.iter().map(|record| record.handle).collect();
        handles.sort_unstable();
        if let Some(&[twice, _]) = handles.windows(2).find(|pair| pair[0] == pair[1]) {
            let got = format!("handle {twice} more than once");
            return Some(Mismatch::words(Class::Corrupt, Some(twice), "each member once", got));
        }
        self.members(at, got, true).or_else(|| {
            let cost = |handle| {
                let write =
                    self.model.version_at(handle, at).and_then(|v| self.model.write(handle, v));
                write.map_or(0, |write| u64::from(write.cost))
            };
            let spent: u64 = handles.iter().copied().map(cost).sum();
            if spent > budget {
                let (expected, got) =
                    (format!("a cost of at most {budget}"), format!("a cost of {spent}"));
                return Some(Mismatch::words(Class::WindowBudget, Some(query), expected, got));
            }
            (got.is_empty() && cost(query) <= budget)
                .then(|| Mismatch::answer(Class::Dangling, query, at, None))
        })
    }
}
