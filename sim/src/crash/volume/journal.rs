//! The record of a store's file calls, from which a failure explains itself.

use crate::crash::model::{CallId, Fate};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

/// Something that happened, in words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub(crate) enum Event {
    Call {
        path: String,
        call: String,
        fate: Fate,
    },
    /// A request was sent, or calls are left out.
    Note {
        text: String,
    },
    /// A fault struck, or a life ended.
    Fault {
        text: String,
    },
}

/// A call, kept as plain data since few are ever put into words.
#[derive(Clone)]
pub(crate) enum Action {
    Read(u64, usize),
    Write(u64, usize),
    /// A write of which only so much was done.
    ShortWrite(u64, usize, usize),
    /// Of pages that were changed through a mapping.
    WriteBack(u64, usize),
    SetLen(u64),
    Sync,
    SyncOnly(u64, usize),
    Create,
    Link(Arc<str>),
    Rename(Arc<str>),
    Exchange(Arc<str>),
    Remove,
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(at, len) => write!(f, "read {len} B at {at}"),
            Self::Write(at, len) => write!(f, "write {len} B at {at}"),
            Self::ShortWrite(at, len, done) => write!(f, "write {done} of {len} B at {at}"),
            Self::WriteBack(at, len) => write!(f, "write {len} mapped B at {at}"),
            Self::SyncOnly(at, len) => write!(f, "sync {len} B at {at}"),
            Self::SetLen(len) => write!(f, "set length to {len} B"),
            Self::Sync => f.write_str("sync"),
            Self::Create => f.write_str("create"),
            Self::Link(path) => write!(f, "link as {path}"),
            Self::Rename(path) => write!(f, "rename to {path}"),
            Self::Exchange(path) => write!(f, "exchange with {path}"),
            Self::Remove => f.write_str("remove"),
        }
    }
}

enum Line {
    Call(Arc<str>, Action, Fate),
    Request(String),
    Fault(String),
}

/// How many of the last calls are shown, and how many earlier ones that were lost or failed.
const LAST: usize = 12;
const EARLIER: usize = 6;

#[derive(Default)]
pub(crate) struct Journal {
    lines: Vec<Line>,
    /// The length at the last fault or end of a life.
    shown: usize,
    /// The changes to files that had been removed by the crash, so that their loss is not worth showing.
    of_removed_files: BTreeSet<CallId>,
}

impl Journal {
    pub(crate) fn call(&mut self, path: Arc<str>, action: Action) -> CallId {
        self.lines.push(Line::Call(path, action, Fate::Durable));
        self.lines.len() - 1
    }

    /// A call that failed stays so, whatever becomes of the part of it that was done.
    pub(crate) fn seal(&mut self, call: CallId, fate: Fate) {
        if let Line::Call(_, _, known @ Fate::Durable) = &mut self.lines[call] {
            *known = fate;
        }
    }

    pub(crate) fn dismiss(&mut self, call: CallId) {
        self.of_removed_files.insert(call);
    }

    pub(crate) fn cut_short(&mut self, call: CallId, done: usize) {
        if let Line::Call(_, action, _) = &mut self.lines[call]
            && let Action::Write(at, len) = *action
        {
            *action = Action::ShortWrite(at, len, done);
        }
    }

    pub(crate) fn request(&mut self, text: String) {
        self.lines.push(Line::Request(text));
    }

    pub(crate) fn fault(&mut self, text: String) {
        self.lines.push(Line::Fault(text));
        self.mark_end();
    }

    /// Has the events reach as far as here.
    pub(crate) fn mark_end(&mut self) {
        let last = self.lines.iter().rposition(|line| !matches!(line, Line::Request(_)));
        self.shown = last.map_or(0, |last| last + 1);
    }

    /// What led up to the last fault: the last calls, the last before those that came to harm,
    /// and the request that made each.
    pub(crate) fn events(&self) -> Vec<Event> {
        let lines = &self.lines[..self.shown];
        let (mut last, mut earlier, mut wanted) = (0, 0, false);
        let (mut events, mut left_out) = (Vec::new(), 0);
        for (call, line) in lines.iter().enumerate().rev() {
            let event = match line {
                Line::Call(path, action, fate) => {
                    let harmed = !matches!(fate, Fate::Durable | Fate::Kept)
                        && !self.of_removed_files.contains(&call);
                    last += 1;
                    if last > LAST && !(harmed && earlier < EARLIER) {
                        left_out += 1;
                        continue;
                    }
                    (earlier, wanted) = (earlier + usize::from(last > LAST), true);
                    Event::Call { path: path.to_string(), call: action.to_string(), fate: *fate }
                }
                // The request under way at the fault is shown even if it made no call.
                Line::Request(text) if wanted => {
                    wanted = false;
                    Event::Note { text: text.clone() }
                }
                Line::Fault(text) if last <= LAST || wanted || events.len() < 2 * LAST => {
                    wanted |= events.is_empty();
                    Event::Fault { text: text.clone() }
                }
                _ => continue,
            };
            if left_out > 0 {
                let calls = if left_out == 1 { "call" } else { "calls" };
                events.push(Event::Note { text: format!("… {left_out} {calls} …") });
            }
            left_out = 0;
            events.push(event);
        }
        events.reverse();
        events
    }
}
