//! Runs the model ahead of the subject, and notes what each reply must be.
//!
//! No expectation depends on an earlier reply, which is what lets requests be pipelined.

use super::bounds::Bounds;
use crate::held::Cursor;
use crate::model::{Instant, Model};
use crate::{Features, Held, Op, Settings};

/// What a reply must be.
pub(crate) enum Expect {
    Done,
    Refusal,
    Handle(u64),
    Version { handle: u64, version: u64 },
    Point { handle: u64, at: Instant },
    Span(Span),
    Window { handle: u64, budget: u64, at: Instant },
    Stats(Box<Bounds>),
}

/// Exactly the handles `first..=last`, in order.
pub(crate) struct Span {
    pub(crate) first: u64,
    pub(crate) last: u64,
    pub(crate) at: Instant,
    /// The request's upper bound. A handle past it is a stray, whenever it was written.
    pub(crate) to: u64,
    /// For a cursor, the number of records asked for.
    pub(crate) count: Option<u64>,
}

pub(crate) struct Planner {
    pub(crate) model: Model,
    features: Features,
    bounds: Bounds,
    tokens: Held<Instant>,
    /// Each cursor's instant and upper bound.
    cursors: Held<Cursor<(Instant, u64)>>,
}

impl Planner {
    pub(crate) fn new(settings: Settings, features: Features) -> Self {
        let bounds = Bounds::new(settings, features.contains(Features::MEND));
        Self {
            model: Model::default(),
            features,
            bounds,
            tokens: Held::tokens(),
            cursors: Held::cursors(),
        }
    }

    fn instant(&self, token: Option<u64>) -> Option<Instant> {
        token.map_or(Some(self.model.now), |token| self.tokens.get(token).ok().copied())
    }

    /// Applies `op` to the model. `None` means that it is not to be sent.
    #[inline]
    pub(crate) fn plan(&mut self, op: &Op) -> Option<Expect> {
        if !self.features.contains(op.needs()) {
            return None;
        }
        let refusal = || self.features.contains(Features::REFUSAL).then_some(Expect::Refusal);
        match *op {
            Op::Open(_) => return None,
            Op::Append { ref payload, cost, ref refs } => {
                let Some(handle) = self.model.append(payload, cost, refs) else { return refusal() };
                self.bounds.note_append(cost);
                return Some(Expect::Handle(handle));
            }
            Op::Supersede { handle, ref payload, cost } => {
                let Some(version) = self.model.supersede(handle, payload, cost) else {
                    return refusal();
                };
                self.bounds.note_supersede(cost);
                return Some(Expect::Version { handle, version });
            }
            Op::Resolve { handle, token } => {
                return Some(Expect::Point { handle, at: self.instant(token)? });
            }
            Op::Range { from, to, token } => {
                let at = self.instant(token)?;
                let last = to.min(self.model.handles_at(at));
                return Some(Expect::Span(Span { first: from.max(1), last, at, to, count: None }));
            }
            Op::Next { cursor, count } => {
                let cursor = self.cursors.get_mut(cursor).ok()?;
                let ((first, last), (at, to)) = (cursor.advance(count), cursor.view);
                return Some(Expect::Span(Span { first, last, at, to, count: Some(count) }));
            }
            Op::Window { handle, budget, token } => {
                let at = self.instant(token)?;
                return self.model.version_at(handle, at).map(|_| Expect::Window {
                    handle,
                    budget,
                    at,
                });
            }
            Op::Stats => return Some(Expect::Stats(Box::new(self.bounds))),
            Op::Fold { level: 3.. } => return None,
            Op::Fold { .. } => {
                self.model.now += 1;
                self.bounds.note_fold();
            }
            Op::Snapshot { token } => self.tokens.insert(token, self.model.now).ok()?,
            Op::Release { token } => _ = self.tokens.remove(token).ok()?,
            Op::Scan { cursor, from, to, token } => {
                let at = self.instant(token)?;
                let handles = self.model.handles_at(at);
                self.cursors.insert(cursor, Cursor::new((at, to), from, to, handles)).ok()?;
            }
            Op::Close { cursor } => _ = self.cursors.remove(cursor).ok()?,
            Op::Reopen => {
                self.tokens.clear();
                self.cursors.clear();
                // A store may well flush as it shuts down.
                self.bounds.note_fold();
            }
        }
        Some(Expect::Done)
    }

    /// The reads that end every history: the rest of each open cursor, then every handle and one
    /// past the end, singly and by range, now and at each held token, and last a handle that only a
    /// store with 32-bit keys would take for the first.
    pub(crate) fn audit(&self) -> impl Iterator<Item = Op> + use<> {
        /// Keeps each reply well within the protocol's limit on a line.
        const CHUNK: u64 = 1024;
        let drains: Vec<Op> = (self.cursors.iter())
            .map(|(cursor, open)| Op::Next { cursor, count: open.remaining() + 1 })
            .collect();
        let held = self.tokens.iter().map(|(token, &at)| (Some(token), self.model.handles_at(at)));
        let instants: Vec<_> = [(None, self.model.handles())].into_iter().chain(held).collect();
        let reads = instants.into_iter().flat_map(|(token, handles)| {
            let points = (1..=handles + 1).map(move |handle| Op::Resolve { handle, token });
            let starts = (1..=handles + 1).step_by(CHUNK as usize);
            points.chain(starts.map(move |from| Op::Range { from, to: from + CHUNK - 1, token }))
        });
        drains
            .into_iter()
            .chain(reads)
            .chain([Op::Resolve { handle: (1 << 32) + 1, token: None }, Op::Stats])
    }
}
