//! The fault model: a small file system in memory that knows what has been synced.
//!
//! A store in another process reaches it through a mount, and the disk tier directly. Its callers
//! have made the checks that the kernel makes: that a name to be created is free, that one to be
//! removed exists, and that nodes are of the right kind.

mod files;
mod folders;
pub(crate) mod injector;
pub(crate) mod journal;
#[cfg(test)]
mod tests;

use super::model::{CallId, Fate, FileSystem, ImageEntry, Meter, NodeId};
use cascade_oracle::{CallKind, Fault, FaultKind, Health, Recovery};
use injector::{Decision, Injector};
use journal::{Action, Event, Journal};
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) struct Volume {
    pub(crate) fs: FileSystem,
    pub(crate) meter: Meter,
    pub(crate) journal: Journal,
    pub(crate) injector: Injector,
    /// A file whose next write fails, as the last was cut short.
    pub(crate) short_written: Option<NodeId>,
    /// A file that cannot be read until the next request, since the kernel tries a read again.
    pub(crate) unreadable: Option<NodeId>,
    /// Ends the store's process, before it learns how a call went.
    kill: Box<dyn Fn() + Send>,
}

impl Volume {
    pub(crate) fn new(kill: Box<dyn Fn() + Send>) -> Self {
        Self {
            fs: FileSystem::default(),
            meter: Meter::default(),
            journal: Journal::default(),
            injector: Injector::new(None),
            short_written: None,
            unreadable: None,
            kill,
        }
    }

    /// Sets the one fault that waits, unless one has struck in this life.
    pub(crate) fn arm(&mut self, fault: Option<Fault>) {
        if self.injector.struck.is_none() {
            self.injector = Injector::new(fault);
        }
    }

    pub(crate) fn health(&self) -> Health {
        match self.injector.struck {
            None => Health::Sound,
            Some(kind) if self.injector.dead => Health::Dead(kind),
            Some(kind) => Health::Struck(kind),
        }
    }

    /// Notes that a request is being sent.
    pub(crate) fn next_request(&mut self) {
        self.unreadable = None;
    }

    /// Enters a call in the journal and puts it to the injector. It is to be done unless this fails.
    pub(crate) fn admit(&mut self, path: Arc<str>, action: Action) -> io::Result<CallId> {
        self.try_admit(path, action).map_err(|_| self.injector.error())
    }

    /// As `admit`. If the fault strikes this very call and the store lives on, the error has the call.
    pub(crate) fn try_admit(
        &mut self,
        path: Arc<str>,
        action: Action,
    ) -> Result<CallId, Option<CallId>> {
        let kind = match action {
            Action::Read(..) => CallKind::Read,
            Action::Write(..) | Action::ShortWrite(..) | Action::WriteBack(..) => CallKind::Write,
            Action::SetLen(_) => CallKind::Truncate,
            Action::Sync | Action::SyncOnly(..) => CallKind::Sync,
            Action::Create | Action::Link(_) => CallKind::Create,
            Action::Rename(_) | Action::Exchange(_) => CallKind::Rename,
            Action::Remove => CallKind::Remove,
        };
        let decision = self.injector.admit(kind);
        match decision {
            Decision::Pass if kind == CallKind::Read => return Ok(0),
            Decision::Refuse if self.injector.dead => return Err(None),
            _ => {}
        }
        let call = self.journal.call(path, action);
        if let (Decision::Strike | Decision::StrikeAfter, Some(fault)) =
            (decision, self.injector.struck)
        {
            self.journal.fault(fault.to_string());
            if self.injector.dead {
                (self.kill)();
            }
        }
        if matches!(decision, Decision::Pass | Decision::StrikeAfter) {
            return Ok(call);
        }
        self.journal.seal(call, if self.injector.dead { Fate::Interrupted } else { Fate::Failed });
        Err(Some(call).filter(|_| decision == Decision::Strike && !self.injector.dead))
    }

    /// Fails every call from now on, and ends the store's process.
    pub(crate) fn stop(&mut self) {
        self.injector.dead = true;
        (self.kill)();
    }

    /// Makes all that was written durable, and the volume sound.
    pub(crate) fn settle(&mut self) {
        self.fs.settle();
        self.mend();
    }

    /// Makes the volume sound again, with its cache as it is.
    pub(crate) fn mend(&mut self) {
        (self.injector, self.short_written, self.unreadable) = (Injector::new(None), None, None);
    }

    /// Ends a life. If `bytewise`, a write within a sector may be torn too.
    pub(crate) fn cut(&mut self, recovery: &Recovery, bytewise: bool) {
        let struck = self.injector.struck;
        // What a dead store had changed through a mapping is written back after the fault.
        self.journal.mark_end();
        if recovery.kill && struck.is_none() || struck == Some(FaultKind::Kill) {
            if struck.is_none() {
                self.journal.fault(FaultKind::Kill.to_string());
            }
            self.fs.close();
            return self.mend();
        }
        if struck != Some(FaultKind::PowerLoss) {
            self.journal.fault(FaultKind::PowerLoss.to_string());
        }
        self.fs.cut(recovery, bytewise, |call, fate, rule| {
            self.journal.seal(call, fate);
            if fate != Fate::Kept && rule.is_none() {
                self.journal.dismiss(call);
            }
        });
        self.mend();
    }

    pub(crate) fn image(&self) -> Vec<(PathBuf, ImageEntry)> {
        self.fs.image()
    }

    pub(crate) fn events(&self) -> Vec<Event> {
        self.journal.events()
    }
}
