//! Which of a history's operations can be sent. That never depends on a reply, which is what lets
//! requests be pipelined.

use super::clients::sessions::Sessions;
use crate::model::{KeyRange, Model};
use crate::{Bytes, Features, History, Limits, Move, Op, Selection, Skip};
use std::collections::BTreeMap;
use std::fmt;

/// Follows a history as the checker would, and says which operations it would send.
pub struct Rehearsal {
    pub(crate) features: Features,
    pub(crate) limits: Limits,
    handles: u64,
    /// The number of handles at each token.
    tokens: BTreeMap<u64, u64>,
    cursors: BTreeMap<u64, CursorMode>,
    /// How many writes the open transaction has made, if one is open.
    transaction: Option<usize>,
    /// Left empty unless `keeps_model`, since it costs more than all the rest.
    pub(crate) model: Model,
    keeps_model: bool,
    /// For a history with several clients, in place of the tokens, cursors and transaction.
    sessions: Option<Sessions>,
}

/// A cursor gets either `next` or `step`, never both.
#[derive(PartialEq)]
enum CursorMode {
    Either,
    Next,
    Step,
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), Skip> {
    if holds { Ok(()) } else { Err(Skip::Invalid(otherwise)) }
}

#[inline]
fn is_well_formed(op: &Op) -> Result<(), Skip> {
    match op {
        Op::List { rows, .. } | Op::Iterate { rows, .. } => require(
            rows.is_well_formed(),
            "it has two bounds for one end, or bounds beside a prefix",
        ),
        Op::Fold { level } => require(*level <= 2, "a fold's level is 0, 1 or 2"),
        Op::DeleteRange { from, to } => require(from < to, "`from` is not before `to`"),
        _ => Ok(()),
    }
}

impl Rehearsal {
    /// For a subject that declares these features and limits.
    pub fn new(features: Features, limits: Limits) -> Self {
        let (handles, tokens, cursors, transaction, model, sessions) = Default::default();
        let keeps_model = features.contains(Features::KEYS);
        Self {
            features,
            limits,
            handles,
            tokens,
            cursors,
            transaction,
            model,
            keeps_model,
            sessions,
        }
    }

    /// The same for a history that [has clients](History::has_clients), if this one has.
    #[must_use]
    pub fn with_clients(self, has_clients: bool) -> Self {
        Self {
            sessions: has_clients.then(Sessions::default),
            keeps_model: self.keeps_model && !has_clients,
            ..self
        }
    }

    /// For a store that has just opened with the contents of `model`. It follows the keys only if
    /// cursors can be stepped, since one that has run off its rows must not be stepped on.
    pub(super) fn resuming(model: &Model, features: Features, limits: Limits) -> Self {
        let (handles, keeps_model) = (model.handles(), features.contains(Features::SEEK));
        let model = if keeps_model { model.clone() } else { Model::default() };
        Self { handles, model, keeps_model, ..Self::new(features, limits) }
    }

    /// Shows `sent` each request that a clean run of `history` makes after its `open`.
    pub(crate) fn whole(mut self, history: &History, mut sent: impl FnMut(&Op)) {
        self.keeps_model = true;
        let requests = history.ops.iter().filter(|op| !op.is_fault());
        let check = self.features.contains(Features::CHECK).then_some(&Op::Check);
        for op in requests.filter(|op| self.admit(op).is_ok()) {
            [op].into_iter().chain(check.filter(|_| op.restarts())).for_each(&mut sent);
        }
        let (audit, _) = self.model.audit(history.ops.len(), self.features);
        let reopened = self.model.audit_reopened(self.features);
        let all = audit.chain(check.cloned()).chain(reopened);
        all.filter(|op| self.admit(op).is_ok()).for_each(|op| sent(&op));
    }

    /// The selected keys that have a value now, in the selection's order.
    pub fn keys<'a>(&'a self, rows: &Selection) -> impl Iterator<Item = &'a Bytes> + use<'a> {
        self.model.keys.rows(&KeyRange::of(rows), self.model.now).map(|(key, _)| key)
    }

    /// How many keys have a value now.
    pub fn key_count(&self) -> u64 {
        self.model.keys.live()
    }

    /// Takes the next operation into account.
    ///
    /// # Errors
    /// With the reason, if it would be skipped. It then changes nothing.
    #[inline]
    pub fn admit(&mut self, op: &Op) -> Result<(), Skip> {
        let lacking = op.needs() - self.features;
        if self.features.contains(Features::KEYS) && op.is_about_handles() {
            return Err(Skip::Handles);
        } else if !lacking.is_empty() {
            return Err(Skip::Lacks(lacking));
        } else if self.transaction.is_some() {
            let is_read = matches!(op, Op::Get { .. } | Op::List { .. });
            let ends = matches!(op, Op::Commit | Op::Rollback) || op.is_fault();
            let why = "a transaction takes only writes, `get` and `list`";
            require(op.writes_keys() || is_read || ends, why)?;
        }
        if !self.is_within_limits(op.bare()) {
            return Err(Skip::Limits);
        }
        is_well_formed(op.bare())?;
        if let Some(sessions) = &mut self.sessions {
            return sessions.follow(op);
        }
        require(!matches!(op, Op::Client { .. } | Op::Swap { .. }), "it is for several clients")?;
        self.follow(op)?;
        if self.keeps_model && (!op.is_read() || op.needs().contains(Features::CURSOR)) {
            self.model.apply(op);
        }
        Ok(())
    }

    #[inline]
    fn follow(&mut self, op: &Op) -> Result<(), Skip> {
        let handles = match op.read_token() {
            Some(token) => *self.tokens.get(&token).ok_or(Skip::NoToken(token))?,
            None => self.handles,
        };
        match *op {
            _ if op.is_invalid_write(handles) && !self.features.contains(Features::REFUSAL) => {
                return Err(Skip::Lacks(Features::REFUSAL));
            }
            Op::Append { .. } => self.handles += u64::from(!op.is_invalid_write(handles)),
            Op::Open(_) => return Err(Skip::Invalid("a history has one `open`")),
            Op::Window { handle, .. } => {
                require((1..=handles).contains(&handle), "the window's handle does not exist")?;
            }
            Op::Snapshot { token } => {
                require(!self.tokens.contains_key(&token), "that token is already held")?;
                self.tokens.insert(token, handles);
            }
            Op::Release { token } => _ = self.tokens.remove(&token).ok_or(Skip::NoToken(token))?,
            Op::Scan { cursor, .. } | Op::Iterate { cursor, .. } => {
                require(!self.cursors.contains_key(&cursor), "that cursor is already open")?;
                let is_plain = matches!(op, Op::Iterate { rows, .. } if rows.needs().is_empty());
                let mode = if is_plain { CursorMode::Either } else { CursorMode::Next };
                self.cursors.insert(cursor, mode);
            }
            Op::Next { cursor, .. } => {
                let mode = self.cursors.get_mut(&cursor).ok_or(Skip::NoCursor(cursor))?;
                require(*mode != CursorMode::Step, "a cursor that is stepped gets no `next`")?;
                *mode = CursorMode::Next;
            }
            Op::Step { cursor, ref to } => {
                let mode = self.cursors.get_mut(&cursor).ok_or(Skip::NoCursor(cursor))?;
                let why = "only a forward cursor with plain bounds, and no `next`, can be stepped";
                require(*mode != CursorMode::Next, why)?;
                let is_relative = matches!(to, Move::Next | Move::Prev);
                require(!is_relative || self.model.is_on_a_row(cursor), "the cursor is on no row")?;
                *mode = CursorMode::Step;
            }
            Op::Close { cursor } => {
                _ = self.cursors.remove(&cursor).ok_or(Skip::NoCursor(cursor))?
            }
            Op::Begin => self.transaction = Some(0),
            Op::Commit | Op::Rollback => {
                require(self.transaction.take().is_some(), "no transaction is open")?;
            }
            Op::Reopen | Op::Upgrade | Op::Recover(_) => {
                (self.tokens, self.cursors, self.transaction) = Default::default();
            }
            _ => self.transaction.iter_mut().for_each(|writes| *writes += op.writes()),
        }
        Ok(())
    }

    fn is_within_limits(&self, op: &Op) -> bool {
        let fits = |bytes: &Bytes, [least, most]: [usize; 2]| (least..=most).contains(&bytes.len());
        let key_fits = |key: &Bytes| fits(key, self.limits.key);
        let value_fits = |value: &Bytes| fits(value, self.limits.value);
        let is_past = |most: Option<usize>, count: usize| most.is_some_and(|most| count > most);
        let Limits { held, writes, payload: longest, .. } = self.limits;
        match op {
            _ if is_past(writes, self.transaction.unwrap_or(0) + op.writes()) => false,
            Op::Snapshot { .. } | Op::Scan { .. } | Op::Iterate { .. }
                if is_past(held, self.tokens.len() + self.cursors.len() + 1) =>
            {
                false
            }
            Op::Append { payload, .. } | Op::Supersede { payload, .. } => {
                !is_past(longest, payload.len())
            }
            Op::Put { key, value } => key_fits(key) && value_fits(value),
            Op::Get { key, .. } | Op::Delete { key } | Op::Step { to: Move::Seek { key }, .. } => {
                key_fits(key)
            }
            Op::Swap { key, expect, value } => {
                key_fits(key) && expect.iter().chain(value).all(value_fits)
            }
            Op::DeleteRange { from, to } => key_fits(from) && key_fits(to),
            Op::Batch { writes } => {
                writes.iter().all(|(key, value)| key_fits(key) && value.iter().all(value_fits))
            }
            Op::List { rows, .. } | Op::Iterate { rows, .. } => {
                rows.keys().into_iter().filter_map(|(_, key)| key).all(key_fits)
            }
            _ => true,
        }
    }
}

impl fmt::Debug for Rehearsal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rehearsal").field("features", &self.features).finish_non_exhaustive()
    }
}
