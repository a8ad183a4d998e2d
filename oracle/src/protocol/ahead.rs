//! Sends whole histories ahead, so that a quick store never waits for the checker between two.
//!
//! What a history is sent depends only on what the store declares. That is taken to be as before,
//! and if its reply to `open` says otherwise, the history is run on a fresh process instead.

use super::Process;
use crate::trace::write_line;
use crate::{Features, Folder, History, Limits, Rehearsal, Settings};

/// Every request of a history and of its audit, written out.
#[derive(Debug)]
pub struct Requests {
    settings: Settings,
    declared: (Features, Limits),
    lines: Vec<u8>,
    count: usize,
}

/// A history that has been sent, and whose `open` the checker has yet to reach.
pub(super) struct Ahead {
    pub(super) declared: (Features, Limits),
    pub(super) folder: Option<Folder>,
    pub(super) count: usize,
}

impl Requests {
    /// For a store that has `declared` these, and is checked `without` some of the features.
    pub fn of(history: &History, declared: (Features, Limits), without: Features) -> Self {
        let (mut lines, mut count) = (Vec::new(), 0);
        Rehearsal::new(declared.0 - without, declared.1).whole(history, |op| {
            write_line(&mut lines, op).expect("a request is plain data");
            count += 1;
        });
        Self { settings: history.settings, declared, lines, count }
    }
}

impl Process {
    /// How many histories have been sent ahead. The next so many to be checked must be those, and
    /// none may be timed.
    #[doc(hidden)]
    pub fn sent_ahead(&self) -> usize {
        self.ahead.len()
    }

    /// Sends one more, between two checks, unless the process is in no state to take it.
    #[doc(hidden)]
    pub fn send_ahead(&mut self, Requests { settings, declared, lines, count }: Requests) {
        if self.stepwise.is_none()
            && self.unread != usize::MAX
            && let Some(child) = &self.child
            && let Ok(folder) = self.send_open(settings)
        {
            child.pipes.send(lines, count);
            self.ahead.push_back(Ahead { declared, folder, count });
        }
    }
}
