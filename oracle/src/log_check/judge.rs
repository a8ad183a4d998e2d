//! The exact judge. It reads a call that the judge of answers has found right, compares the rest of
//! what the log said, and looks further into the log around that call.

use super::compare::{Expected, agree, describes, during};
use super::driver::OpenLog;
use super::ledger::{Instant, Ledger};
use super::log_form::Open;
use super::publications::Publications;

use super::{constants, long_log};
use crate::history::call::Call;
use crate::judge::mismatch::Mismatch;
use crate::judge::{Context, Judge, Ruling, Then};
use crate::model::{Model, audit};
use crate::util::random::Rng;
use crate::{Class, Error, Op, Reply, Result};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

/// A history in memory with more records than this, and no edits, is followed by the check of a very long log.
const LONG_LOG_AFTER: u64 = 1 << 16;

pub(super) struct Exact {
    log: Rc<RefCell<OpenLog>>,
    open: Open,
    pub(super) ledger: Ledger,
    /// The instant that each token and each cursor must show.
    pub(super) tokens: BTreeMap<u64, Instant>,
    cursors: BTreeMap<u64, Instant>,
    pub(super) publications: Publications,
    /// The first few updates, and the instant after them.
    pub(super) opening: (Vec<Op>, Instant),
    calls: u64,
}

impl Judge for Exact {
    fn read<'c>(&mut self, call: &'c Call<'_>, context: &mut Context) -> Ruling<'c> {
        // A wrong reply never gets here, so the ledger has missed that call.
        if !context.verdict.is_clean() {
            return Ok(Then::Stop);
        }
        self.calls += 1;
        let log = Rc::clone(&self.log);
        let log = &mut *log.borrow_mut();
        let checked = match &*call.request {
            op if op.is_update() => self.update(op, log, &context.model),
            _ => self.request(call, log, &context.model),
        };
        checked.map(|()| Then::NextJudge).map_err(|error| Mismatch::error(&error))
    }

    fn finish(&mut self, context: &mut Context) -> Result<(), Mismatch<'static>> {
        self.audit(&context.model).map_err(|why| Mismatch::error(&Error::of(Class::Invariant, why)))
    }
}

impl Exact {
    fn audit(&self, model: &Model) -> Result<()> {
        let log = &mut *self.log.borrow_mut();
        let now = self.ledger.present(model);
        now.refused_writes(log)?;
        // Where this leaves tokens out, so has the closing audit, and the verdict says so.
        let affordable = audit::budget(self.calls) / model.handles().max(1);
        let stride = self.tokens.len().div_ceil(affordable as usize).max(1);
        let held = self.tokens.iter().step_by(stride).map(|(&token, at)| (Some(token), at));
        for (token, at) in [(None, now.at)].into_iter().chain(held) {
            let (view, then) = (log.view(token)?, Expected { at, ..now });
            then.shape(view)?;
            then.refused_windows(view)?;
            now.changes(&*log.store.view().keep(), then, view)?;
            [0, u64::MAX].into_iter().try_for_each(|absent| then.resolve(view, absent))?;
        }
        if now.is_short() {
            describes(&log.store.view(), &["Log"])?;
            describes(&log.store.view().keep(), &["Snapshot"])?;
            constants::check()?;
        }
        let is_long = model.handles() > LONG_LOG_AFTER && !model.bounds.has_edits();
        if is_long && log.store.drop_counter().is_some() {
            long_log::check(log.store.config().policy(), &mut Rng::new(model.handles(), 0))?;
        }
        log.readers.values().take(1).try_for_each(|reader| describes(reader, &["Reader"]))?;
        self.publications.check(log, now)?;
        log.store.audit(now)?;
        self.outlive(log, now).map_err(during("in a snapshot that outlived its log"))
    }

    pub(super) fn new(log: Rc<RefCell<OpenLog>>, open: Open, ledger: Ledger) -> Self {
        let (tokens, cursors, publications, opening, calls) = Default::default();
        Self { log, open, ledger, tokens, cursors, publications, opening, calls }
    }

    fn request(&mut self, call: &Call<'_>, log: &mut OpenLog, model: &Model) -> Result<()> {
        let op = &*call.request;
        let now = self.ledger.present(model);
        let cursor = if let Op::Next { cursor, .. } = op { self.cursors.get(cursor) } else { None };
        let at = *cursor.or(op.read_token().map(|token| &self.tokens[&token])).unwrap_or(now.at);
        let (view, then) = (log.view(op.read_token())?, Expected { at: &at, ..now });
        let records = match call.outcome.reply() {
            Some(Reply::Record(record)) => record.as_slice(),
            Some(Reply::Records(records)) => records,
            _ => &[],
        };
        let mut refs = &log.notes.refs[..];
        for (record, &(cost, count, folded)) in records.iter().zip(&log.notes.records) {
            then.details(record, (cost, refs.split_off(..count).unwrap_or_default(), folded))?;
        }
        match *op {
            Op::Range { from, to, .. } => then.ranges(view, from, to),
            Op::Window { handle, budget, .. } => {
                let members = records.iter().map(|record| record.handle).collect();
                then.windows(view, handle, budget, (members, log.notes.window))
            }
            Op::Stats => {
                self.publications.publish(log, now)?;
                log.store.after(op, now)
            }
            Op::Snapshot { token } => {
                self.tokens.insert(token, *now.at);
                if log.readers.contains_key(&token) {
                    self.publications.start_burst(*now.at);
                }
                self.publications.check(log, now)?;
                now.stats(log.tokens.get(token)?.stats())
            }
            Op::Release { token } => {
                let then = Expected { at: &self.tokens.remove(&token).unwrap_or_default(), ..now };
                log.notes.stats.iter().try_for_each(|&stats| then.stats(stats))?;
                now.count_values(log)
            }
            Op::Scan { cursor, .. } => {
                self.cursors.insert(cursor, at);
                Ok(())
            }
            Op::Close { cursor } => {
                self.cursors.remove(&cursor);
                now.count_values(log)
            }
            Op::Reopen => {
                (self.tokens, self.cursors) = Default::default();
                log.store.after(op, now)
            }
            _ => Ok(()),
        }
    }

    /// Replays the opening into a second log, to see what is left when that is dropped.
    fn outlive(&self, log: &OpenLog, now: Expected<'_>) -> Result<()> {
        if log.store.drop_counter().is_none() {
            return Ok(());
        }
        let (mut store, (updates, at)) = ((self.open)(log.store.config())?, &self.opening);
        for op in updates {
            store.update(op)??;
        }
        let (snapshot, drop_counter) = (store.view().keep(), store.drop_counter().cloned());
        drop(store);
        Expected { at, ..now }.forwards(&*snapshot, 0, u64::MAX)?;
        drop(snapshot);
        let left = drop_counter.map(|all| all.alive());
        agree(Class::Invariant, "values left when all is dropped", left, Some(0))
    }
}
