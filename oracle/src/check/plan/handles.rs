//! The plan for appends, supersedes and reads of handles.

use super::{CURSOR_IN_USE, Plan, Planner};
use crate::check::expect::{Expect, Skip, Span};
use crate::subject::held::Cursor;
use crate::{Features, Op};

/// Keeps each reply of the audit well within the protocol's limit on a line.
const CHUNK: u64 = 1024;

impl Planner {
    fn refusal(&self) -> Plan {
        match self.features.contains(Features::REFUSAL) {
            true => Ok(Expect::Refusal),
            false => Err(Skip::Lacks(Features::REFUSAL)),
        }
    }

    #[inline]
    pub(super) fn plan_handles(&mut self, op: &Op) -> Plan {
        Ok(match *op {
            Op::Append { ref payload, cost, ref refs } => {
                let Some(handle) = self.model.append(payload, cost, refs) else {
                    return self.refusal();
                };
                self.bounds.note_append(cost);
                Expect::Handle(handle)
            }
            Op::Supersede { handle, ref payload, cost } => {
                let Some(version) = self.model.supersede(handle, payload, cost) else {
                    return self.refusal();
                };
                self.bounds.note_supersede(cost);
                Expect::Version { handle, version }
            }
            Op::Resolve { handle, token } => Expect::Point { handle, at: self.instant(token)? },
            Op::Range { from, to, token } => {
                let at = self.instant(token)?;
                let last = to.min(self.model.handles_at(at));
                Expect::Span(Span { first: from.max(1), last, at, to, count: None })
            }
            Op::Scan { cursor, from, to, token } => {
                let at = self.instant(token)?;
                let open = Cursor::new((at, to), from, to, self.model.handles_at(at));
                self.cursors.insert(cursor, open).map_err(|_| CURSOR_IN_USE)?;
                Expect::Done
            }
            Op::Next { cursor, count } => {
                let cursor = self.cursors.get_mut(cursor).map_err(|_| Skip::NoCursor(cursor))?;
                let ((first, last), (at, to)) = (cursor.advance(count), cursor.view);
                Expect::Span(Span { first, last, at, to, count: Some(count) })
            }
            Op::Close { cursor } => {
                self.cursors.remove(cursor).map_err(|_| Skip::NoCursor(cursor))?;
                Expect::Done
            }
            Op::Window { handle, budget, token } => {
                let at = self.instant(token)?;
                let absent = Skip::Invalid("the window's handle does not exist");
                self.model.version_at(handle, at).ok_or(absent)?;
                Expect::Window { handle, budget, at }
            }
            Op::Stats => Expect::Stats(Box::new(self.bounds)),
            _ => return Err(Skip::Lacks(Features::KEYS)),
        })
    }

    /// The rest of each open cursor, then every handle and one past the end, singly and by range,
    /// now and at each held token, and last a handle that only a store with 32-bit keys would take
    /// for the first. A token with more handles than its `share` is read at its two ends.
    pub(super) fn audit_handles(&self, share: u64) -> Box<dyn Iterator<Item = Op>> {
        let drains: Vec<Op> = (self.cursors.iter())
            .map(|(cursor, open)| Op::Next { cursor, count: open.remaining().min(share) + 1 })
            .collect();
        let mut spans = vec![(None, 1..=self.model.handles() + 1)];
        for (token, &at) in self.tokens.iter() {
            match self.model.handles_at(at) + 1 {
                end if end <= share + 1 => spans.push((Some(token), 1..=end)),
                end => {
                    spans.extend([1..=share / 2, end - share / 2..=end].map(|s| (Some(token), s)))
                }
            }
        }
        let reads = spans.into_iter().flat_map(|(token, span)| {
            let (points, end) = (span.clone(), *span.end());
            let points = points.map(move |handle| Op::Resolve { handle, token });
            let range = move |from| Op::Range { from, to: end.min(from + CHUNK - 1), token };
            points.chain(span.step_by(CHUNK as usize).map(range))
        });
        let last = [Op::Resolve { handle: (1 << 32) + 1, token: None }, Op::Stats];
        Box::new(drains.into_iter().chain(reads).chain(last))
    }
}
