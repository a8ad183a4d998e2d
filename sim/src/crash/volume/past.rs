//! Takes a volume back to an earlier call, so that one run of a store gives many crash states.

use super::Volume;
use super::journal::Journal;
use crate::crash::model::{CallId, Change, Fate, FileSystem};
use cascade_oracle::Fault;
use std::sync::Arc;

/// The file system at some moments, and every change since each.
#[derive(Default)]
pub(crate) struct Past {
    spans: Vec<Span>,
    /// The length of the journal at the start of each life but the first.
    lives: Vec<CallId>,
}

#[derive(Default)]
struct Span {
    start: FileSystem,
    /// The length of the journal at the start.
    position: CallId,
    changes: Vec<(CallId, Change)>,
}

impl Past {
    /// The past of a volume that is as `fs` and `journal` have it.
    pub(crate) fn starting(fs: &FileSystem, journal: &Journal) -> Self {
        let mut past = Self::default();
        past.checkpoint(fs, journal.len());
        past
    }

    /// Notes the whole of `fs`, which has changed by something other than a call.
    pub(super) fn checkpoint(&mut self, fs: &FileSystem, position: CallId) {
        self.spans.push(Span { start: fs.clone(), position, changes: Vec::new() });
    }

    /// Notes that the last checkpoint is the start of a life.
    pub(super) fn start_life(&mut self) {
        self.lives.extend(self.spans.last().map(|span| span.position));
    }

    pub(super) fn push(&mut self, call: CallId, change: Change) {
        self.spans.last_mut().expect("it starts with a span").changes.push((call, change));
    }

    /// The file system with the journal at `position`, and where the span of that moment starts.
    fn at(&self, position: CallId) -> (FileSystem, CallId) {
        let span = self.spans.iter().rfind(|span| span.position <= position);
        let span = span.expect("a call is never before the first span");
        let mut fs = span.start.clone();
        let earlier = span.changes.iter().take_while(|(call, _)| *call < position);
        earlier.for_each(|(call, change)| fs.apply(*call, change));
        (fs, span.position)
    }
}

impl Volume {
    /// A sound volume with these files and calls, which are this one's at some moment.
    fn fork(&self, fs: FileSystem, journal: Journal) -> Self {
        let (attributes, watch) = (self.attributes.clone(), self.watch.clone());
        let strikes = self.strikes.clone();
        let blank = Self::new(self.meter.clone(), Arc::clone(&self.kill));
        Self { fs, attributes, journal, watch, strikes, ..blank }
    }

    /// Takes the past away, in a volume of its own. The watch's moments must have been taken first.
    pub(crate) fn take_past(&mut self) -> Option<Self> {
        let past = Some(self.past.take()?);
        Some(Self { past, strikes: Vec::new(), ..self.fork(self.fs.clone(), self.journal.clone()) })
    }

    /// The volume as it was with its journal at `position`. If there is a `fault`, that has just
    /// struck the next call.
    pub(crate) fn rewound(&self, position: CallId, fault: Option<Fault>) -> Option<Self> {
        let is_done = fault.is_some_and(|fault| fault.late);
        let (fs, start) = self.past.as_ref()?.at(position + usize::from(is_done));
        let journal = self.journal.rewound(position + usize::from(fault.is_some()), start);
        let mut volume = self.fork(fs, journal);
        if let Some(fault) = fault {
            (volume.injector.struck, volume.injector.dead) = (Some(fault), true);
            if !is_done {
                volume.journal.seal(position, Fate::Interrupted);
            }
            volume.journal.fault(&fault.kind.to_string());
        }
        Some(volume)
    }

    /// The volume as it was when it had been crashed so many times, and at least once.
    pub(crate) fn after_crashes(&self, crashes: usize) -> Option<Self> {
        let position = *self.past.as_ref()?.lives.get(crashes.checked_sub(1)?)?;
        let mut volume = self.rewound(position, None)?;
        volume.watch.reach(None, None);
        volume.restart();
        Some(volume)
    }

    /// A volume for a crash to cut in place of this one, if the store's process has outlived a power
    /// cut or `goes_on` all the same.
    pub(crate) fn successor(&self, goes_on: bool) -> Option<Self> {
        match self.outlived {
            Some(call) => self.rewound(call, self.injector.struck),
            None => goes_on.then(|| {
                let mut next = self.fork(self.fs.clone(), self.journal.clone());
                next.injector.struck = self.injector.struck;
                next
            }),
        }
    }

    /// Lets the store's process do as it likes from here on. Nothing of it is kept.
    pub(crate) fn release(&mut self) {
        (self.outlived, self.past) = (Some(self.journal.len()), None);
        (self.short_written, self.unreadable) = (None, None);
    }

    /// Whether no fault touches the store's calls, and none of them counts.
    pub(crate) fn is_released(&self) -> bool {
        self.outlived.is_some()
    }

    /// Drops the past to save memory, unless there is a power cut to go back to.
    pub(crate) fn forget_past(&mut self) {
        self.past.take_if(|_| self.outlived.is_none());
    }
}
