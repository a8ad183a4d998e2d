//! Runs the model ahead of the subject, and notes what each reply must be.
//!
//! No expectation depends on an earlier reply, which is what lets requests be pipelined. This file
//! has what the two vocabularies share; each adds its own operations and its own audit.

mod handles;
mod keys;

use super::bounds::Bounds;
pub(crate) use super::expect::Span;
use super::expect::{Expect, Skip};
use crate::model::{Instant, Model};
use crate::subject::held::Cursor;
use crate::{Features, Held, Limits, Op, Settings};

/// The answers that the audit of `length` operations may spend on tokens and cursors.
pub(crate) fn audit_budget(length: u64) -> u64 {
    (1 << 20) + 8 * length
}

type Plan = Result<Expect, Skip>;

pub(crate) struct Planner {
    pub(crate) model: Model,
    pub(crate) features: Features,
    pub(crate) limits: Limits,
    bounds: Bounds,
    tokens: Held<Instant>,
    /// Each cursor's instant and upper bound.
    cursors: Held<Cursor<(Instant, u64)>>,
    iterators: Held<keys::Iterator>,
    transaction: Option<keys::Transaction>,
}

/// The requests that end a history.
pub(crate) struct Audit {
    pub(crate) ops: Box<dyn Iterator<Item = Op>>,
    /// Whether so many tokens and cursors were held that each was read only in part.
    pub(crate) is_sample: bool,
}

impl Planner {
    pub(crate) fn new(settings: Settings, features: Features) -> Self {
        Self {
            model: Model::default(),
            features,
            limits: Limits::default(),
            bounds: Bounds::new(settings, features.contains(Features::MEND)),
            tokens: Held::tokens(),
            cursors: Held::cursors(),
            iterators: Held::cursors(),
            transaction: None,
        }
    }

    pub(crate) fn within(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    pub(crate) fn is_keyed(&self) -> bool {
        self.features.contains(Features::KEYS)
    }

    pub(crate) fn instant(&self, token: Option<u64>) -> Result<Instant, Skip> {
        token.map_or(Ok(self.model.now), |token| {
            self.tokens.get(token).copied().map_err(|_| Skip::NoToken(token))
        })
    }

    /// As [`try_plan`](Self::try_plan), without the reason.
    pub(crate) fn plan(&mut self, op: &Op) -> Option<Expect> {
        self.try_plan(op).ok()
    }

    /// Applies `op` to the model, unless it is not to be sent.
    #[inline]
    pub(crate) fn try_plan(&mut self, op: &Op) -> Plan {
        if self.is_keyed() && op.is_about_handles() {
            return Err(Skip::Handles);
        }
        let lacking = op.needs() - self.features;
        if !lacking.is_empty() {
            return Err(Skip::Lacks(lacking));
        }
        if self.transaction.is_some() && !keys::fits_in_transaction(op) && !op.is_fault() {
            return Err(Skip::Invalid("a transaction takes only writes, `get` and `list`"));
        }
        match *op {
            Op::Open(_) => return Err(Skip::Invalid("a history has one `open`")),
            Op::Fold { level: 3.. } => return Err(Skip::Invalid("a fold's level is 0, 1 or 2")),
            Op::Fold { .. } => {
                self.model.now += 1;
                self.bounds.note_fold();
            }
            Op::Snapshot { token } => (self.tokens.insert(token, self.model.now))
                .map_err(|_| Skip::Invalid("that token is already held"))?,
            Op::Release { token } => {
                self.tokens.remove(token).map_err(|_| Skip::NoToken(token))?;
            }
            Op::Reopen => {
                self.drop_readers();
                // A store may well flush as it shuts down.
                self.bounds.note_fold();
            }
            Op::Sync | Op::Fault(_) => {}
            Op::Recover(_) => {
                self.drop_readers();
                self.transaction = None;
            }
            _ if self.is_keyed() => return self.plan_keys(op),
            _ => return self.plan_handles(op),
        }
        Ok(Expect::Done)
    }

    pub(crate) fn drop_readers(&mut self) {
        self.tokens.clear();
        self.cursors.clear();
        self.iterators.clear();
    }

    /// Reads everything, now and at each token, and the rest of each cursor. Tokens and cursors
    /// share a budget, so that the audit stays in proportion to a history of `length` operations.
    pub(crate) fn audit(&self, length: usize) -> Audit {
        let readers = self.tokens.len() + self.cursors.len() + self.iterators.len();
        let share = (audit_budget(length as u64) / readers.max(1) as u64).max(2);
        let (ops, items) = match self.is_keyed() {
            true => (self.audit_keys(share), self.model.keys.len()),
            false => (self.audit_handles(share), self.model.handles()),
        };
        Audit { ops, is_sample: items > share }
    }
}

const CURSOR_IN_USE: Skip = Skip::Invalid("that cursor is already open");
