//! Applies requests to a form of the log. It judges nothing, but notes for the exact judge what a
//! reply has no room for.

use super::log_form::LogForm;
use super::view::{LogReader, RecordRead, Step, View};
use crate::subject::held::Cursor;
use crate::util::random::Rng;
use crate::{Error, Held, Op, Record, Reply, Result};
use cascade_log::{Handle, Stats, WindowOptions, WriteError};
use std::collections::BTreeMap;
use std::ops::Bound::Included;

/// One history's log. What reads it is declared first, so as to be dropped first.
pub(super) struct OpenLog {
    pub(super) tokens: Held<Box<dyn View>>,
    pub(super) cursors: Held<Cursor<Box<dyn View>>>,
    /// Odd tokens are taken through a reader, which is kept for as long as its token.
    pub(super) readers: BTreeMap<u64, Box<dyn LogReader>>,
    /// What a detour wrote, kept for a while so that the log finds its cells taken.
    pub(super) abandoned: Option<Box<dyn View>>,
    pub(super) store: Box<dyn LogForm>,
    pub(super) notes: Notes,
}

/// Of the last request.
#[derive(Default)]
pub(super) struct Notes {
    /// For each record of its reply: the cost, the number of references and whether it is folded.
    pub(super) records: Vec<(u32, usize, bool)>,
    /// Their references, end to end.
    pub(super) refs: Vec<Handle>,
    /// The log's statistics after each panic that was injected into an update, or a token's as it
    /// was released.
    pub(super) stats: Vec<Stats>,
    /// How often an update called the summary function, if there is one.
    pub(super) summaries: Option<u64>,
    /// The cost and the coverage of a window, and whether it was truncated.
    pub(super) window: (u64, f64, bool),
    pub(super) refusal: Option<WriteError>,
}

impl Notes {
    fn take(&mut self, RecordRead { record, cost, refs, folded }: RecordRead<'_>) -> Record {
        self.records.push((cost, refs.len(), folded));
        self.refs.extend_from_slice(&refs);
        record
    }

    fn range(&mut self, view: &dyn View, from: u64, to: u64) -> Result<Reply> {
        let mut range = view.range((Included(Handle(from)), Included(Handle(to))));
        // One more than there can be is enough to show a range that never ends.
        let most = to.min(view.stats().handles).saturating_sub(from).saturating_add(2) as usize;
        let mut records = Vec::with_capacity(most);
        while records.len() < most
            && let Some(read) = range.step(Step::Next)?
        {
            records.push(self.take(read));
        }
        Ok(Reply::Records(records))
    }
}

impl OpenLog {
    pub(super) fn new(store: Box<dyn LogForm>) -> Self {
        let (tokens, cursors) = (Held::tokens(), Held::cursors());
        let (readers, abandoned, notes) = Default::default();
        Self { tokens, cursors, readers, abandoned, store, notes }
    }

    pub(super) fn view(&self, token: Option<u64>) -> Result<&dyn View> {
        token.map_or(Ok(self.store.view()), |token| self.tokens.get(token).map(|view| &**view))
    }

    pub(super) fn apply(&mut self, op: &Op) -> Result<Reply> {
        // This leaves the notes alone, since a lockstep asks it between a write and its judging.
        if let Op::Stats = op {
            return Ok(Reply::Stats(self.store.view().stats().into()));
        }
        let notes = &mut self.notes;
        notes.records.clear();
        notes.refs.clear();
        notes.stats.clear();
        notes.refusal = None;
        let view = match op.read_token() {
            Some(token) => &**self.tokens.get(token)?,
            None => self.store.view(),
        };
        match *op {
            Op::Append { .. } => return self.update(op).map(Reply::Handle),
            Op::Supersede { .. } => return self.update(op).map(Reply::Version),
            Op::Fold { .. } => _ = self.update(op)?,
            Op::Resolve { handle, .. } => {
                return Ok(Reply::Record(
                    view.resolve(Handle(handle))?.map(|read| notes.take(read)),
                ));
            }
            Op::Range { from, to, .. } => return notes.range(view, from, to),
            Op::Window { handle, budget, .. } => {
                let window = view.window(Handle(handle), &[], WindowOptions::new(budget))??;
                notes.window = (window.cost, window.coverage, window.truncated);
                let members = window.members.into_iter().map(|read| notes.take(read));
                return Ok(Reply::Records(members.collect()));
            }
            Op::Next { cursor, count } => {
                let cursor = self.cursors.get_mut(cursor)?;
                let (first, last) = cursor.advance(count);
                return notes.range(&*cursor.view, first, last);
            }

            Op::Snapshot { token } => {
                let reader = (token % 2 == 1).then(|| self.store.reader()).flatten();
                let view =
                    reader.as_ref().map_or_else(|| self.store.view().keep(), |one| one.latest());
                self.tokens.insert(token, view)?;
                self.readers.extend(reader.map(|reader| (token, reader.fork())));
            }
            Op::Release { token } => {
                notes.stats.push(self.tokens.remove(token)?.stats());
                self.readers.remove(&token);
            }
            Op::Scan { cursor, from, to, .. } => {
                self.cursors
                    .insert(cursor, Cursor::new(view.keep(), from, to, view.stats().handles))?;
            }
            Op::Close { cursor } => _ = self.cursors.remove(cursor)?,
            Op::Reopen if self.store.can_reopen() => {
                self.tokens.clear();
                self.cursors.clear();
                self.abandoned = None;
                self.store.reopen()?;
            }
            _ => return Error::undeclared(op.name()),
        }
        Ok(Reply::Done)
    }

    /// Now and then, and until the first fold, the summary function is made to panic: first at its
    /// first call, and then later and later until the update gets through.
    fn update(&mut self, op: &Op) -> Result<u64> {
        let (before, injector) = (self.store.view().stats(), self.store.panic_injector().cloned());
        let mut rng = Rng::new(before.epoch.0, 0);
        let mut spared = (before.folded == 0 || rng.one_in(64)).then_some(0);
        let outcome = loop {
            let Some(injector) = &injector else { break self.store.update(op) };
            if let Some((outcome, calls)) = injector.run(spared, || self.store.update(op)) {
                self.notes.summaries = Some(calls);
                break outcome;
            }
            self.notes.stats.push(self.store.view().stats());
            spared = spared.map(|calls| calls + 1 + rng.below(3 * calls + 1));
        };
        Ok(outcome?.inspect_err(|&refusal| self.notes.refusal = Some(refusal))?)
    }
}
