//! The record of a store's file calls, from which a failure explains itself.

mod action;
mod events;

pub(crate) use action::Action;
pub(crate) use events::Event;

use crate::crash::model::{CallId, Fate, Rule};
use cascade_oracle::Op;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone)]
enum Line {
    Call(Arc<str>, Action),
    /// With its step, as [`Damage`](cascade_oracle::Damage) counts them.
    Request(Arc<Op>, usize),
    Fault(Arc<str>),
}

/// What became of a call that is not simply durable.
#[derive(Clone, Copy)]
struct Outcome {
    fate: Fate,
    /// The rule under which a power cut harmed it. It has none if the harm does not show.
    rule: Option<Rule>,
}

#[derive(Clone, Default)]
pub(crate) struct Journal {
    lines: Vec<Line>,
    outcomes: BTreeMap<CallId, Outcome>,
    /// What more there is to say of a call.
    remarks: BTreeMap<CallId, String>,
    /// The length at the last fault or end of a life.
    shown: usize,
    step: usize,
}

impl Journal {
    /// The number that the next call gets.
    pub(crate) fn len(&self) -> CallId {
        self.lines.len()
    }

    pub(crate) fn call(&mut self, path: Arc<str>, action: Action) -> CallId {
        self.lines.push(Line::Call(path, action));
        self.lines.len() - 1
    }

    /// Notes that a fault has failed or interrupted a call.
    pub(crate) fn seal(&mut self, call: CallId, fate: Fate) {
        self.rule_on(call, fate, None);
    }

    /// A call that failed stays so, whatever becomes of the part of it that was done.
    pub(crate) fn rule_on(&mut self, call: CallId, fate: Fate, rule: Option<Rule>) {
        self.outcomes.entry(call).or_insert(Outcome { fate, rule });
    }

    pub(crate) fn remark(&mut self, call: CallId, remark: Option<String>) {
        self.remarks.remove(&call);
        self.remarks.extend(remark.map(|remark| (call, remark)));
    }

    pub(crate) fn cut_short(&mut self, call: CallId, done: usize) {
        if let Line::Call(_, action) = &mut self.lines[call]
            && let Action::Write(at, len) = *action
        {
            *action = Action::ShortWrite(at, len, done);
        }
    }

    /// A read that made no call is of no interest, and gives up its line to the next request.
    /// One with no `step` of its own has that of the last.
    pub(crate) fn request(&mut self, op: &Op, step: Option<usize>) {
        self.step = step.unwrap_or(self.step);
        let line = Line::Request(Arc::new(op.clone()), self.step);
        self.lines.pop_if(|last| matches!(last, Line::Request(last, _) if last.is_read()));
        self.lines.push(line);
    }

    /// For each call that was synced: the request that was under way, and its step.
    pub(crate) fn origins(&self) -> Vec<Option<(&Op, usize)>> {
        let mut last = None;
        let origin = |(call, line)| {
            if let &Line::Request(ref op, step) = line {
                last = Some((&**op, step));
            }
            last.filter(|_| !self.outcomes.contains_key(&call))
        };
        self.lines.iter().enumerate().map(origin).collect()
    }

    pub(crate) fn fault(&mut self, text: &str) {
        self.lines.push(Line::Fault(text.into()));
        self.mark_end();
    }

    /// Has the events reach as far as here.
    pub(crate) fn mark_end(&mut self) {
        let last = self.lines.iter().rposition(|line| !matches!(line, Line::Request(..)));
        self.shown = last.map_or(0, |last| last + 1);
    }

    /// The first `len` lines, before anything had become of the calls from `unharmed` on.
    pub(crate) fn rewound(&self, len: usize, unharmed: CallId) -> Self {
        let outcomes = self.outcomes.range(..unharmed).map(|(&call, &end)| (call, end)).collect();
        let remarks = self.remarks.range(..unharmed).map(|(&call, text)| (call, text.clone()));
        let lines = self.lines[..len].to_vec();
        let mut journal =
            Self { lines, outcomes, remarks: remarks.collect(), shown: 0, step: self.step };
        journal.mark_end();
        journal
    }
}
