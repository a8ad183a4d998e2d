//! A [file system](super::model) whose calls are written down, and can be struck by a fault.
//!
//! A store in another process reaches it through a mount, and the disk tier directly.

mod admit;
pub(crate) mod attributes;
mod damage;
mod files;
mod folders;
pub(crate) mod injector;
pub(crate) mod journal;
pub(crate) mod past;
#[cfg(test)]
mod tests;

use super::evidence::Evidence;
use super::model::{CallId, FileSystem, Meter, NodeId};
use super::windows::Window;
use super::windows::watch::Watch;
use attributes::Attributes;
use cascade_oracle::{Fault, FaultKind, Health, Op, Recovery};
use injector::Injector;
use journal::Journal;
use past::Past;
use std::sync::Arc;

pub(crate) struct Volume {
    pub(crate) fs: FileSystem,
    pub(crate) attributes: Attributes,
    pub(crate) meter: Meter,
    pub(crate) journal: Journal,
    pub(crate) injector: Injector,
    pub(crate) watch: Watch,
    /// What it takes to go back to an earlier call, if that is kept.
    pub(crate) past: Option<Past>,
    /// The window of each crash so far, and of this life's fault if that has struck.
    pub(crate) strikes: Vec<(Window, FaultKind)>,
    /// The files as the last crash left them.
    left: Option<FileSystem>,
    /// A file whose next write fails, as the last was cut short.
    short_written: Option<NodeId>,
    /// A file that cannot be read until the next request, since the kernel tries a read again, with
    /// the read that the fault struck.
    unreadable: Option<(NodeId, CallId)>,
    /// Ends the store's process, before it learns how a call went.
    kill: Arc<dyn Fn() + Send + Sync>,
    /// Whether a power cut lets the process run on, to be given the files as they were at the cut.
    pub(crate) spares_process: bool,
    /// The call at which such a power cut has struck.
    outlived: Option<CallId>,
}

impl Volume {
    pub(crate) fn new(meter: Meter, kill: Arc<dyn Fn() + Send + Sync>) -> Self {
        let (fs, attributes, journal, past, strikes, left) = Default::default();
        let (short_written, unreadable, spares_process, outlived) = Default::default();
        let (injector, watch) = (Injector::new(None), Watch::new(false));
        Self {
            fs,
            attributes,
            meter,
            journal,
            injector,
            watch,
            past,
            strikes,
            left,
            short_written,
            unreadable,
            kill,
            spares_process,
            outlived,
        }
    }

    /// One with no process to kill, whose memory nobody counts.
    pub(crate) fn in_process() -> Self {
        Self::new(Meter::default(), Arc::new(|| ()))
    }

    /// Sets the one fault that waits, unless one has struck in this life.
    pub(crate) fn arm(&mut self, fault: Option<Fault>) {
        if self.injector.struck.is_none() {
            self.injector = Injector::new(fault);
        }
    }

    pub(crate) fn health(&self) -> Health {
        match self.injector.kind() {
            None => Health::Sound,
            Some(kind) if self.injector.dead => Health::Dead(kind),
            Some(kind) => Health::Struck(kind),
        }
    }

    /// As [`Machine::reach`](cascade_oracle::Machine::reach).
    pub(crate) fn reach(&mut self, step: Option<usize>) {
        let is_sound = self.health() == Health::Sound;
        self.watch.reach(step, is_sound.then(|| self.journal.len()));
    }

    /// Notes that `op` is being sent.
    pub(crate) fn request(&mut self, op: &Op) {
        self.unreadable = None;
        self.watch.request(op);
        self.journal.request(op, self.watch.step());
    }

    /// Fails every call from now on, and ends the store's process.
    pub(crate) fn stop(&mut self) {
        (self.injector.dead, self.outlived) = (true, None);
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
        self.past.iter_mut().for_each(|past| past.checkpoint(&self.fs, self.journal.len()));
    }

    /// Ends a life. If `bytewise`, a write within a sector may be torn too.
    pub(crate) fn cut(&mut self, recovery: &Recovery, bytewise: bool) {
        let struck = self.injector.kind();
        // What a dead store had changed through a mapping is written back after the fault.
        self.journal.mark_end();
        let is_kill = struck.map_or(recovery.kill, |struck| struck == FaultKind::Kill);
        let end = if is_kill { FaultKind::Kill } else { FaultKind::PowerLoss };
        if struck != Some(end) {
            self.journal.fault(&end.to_string());
        }
        self.strikes.extend(struck.is_none().then(|| (self.watch.between_requests(), end)));
        match is_kill {
            true => self.fs.close(),
            false => self.fs.cut(recovery, bytewise, |call, fate, rule| {
                self.journal.rule_on(call, fate, rule);
            }),
        }
        self.restart();
    }

    /// Starts the next life on the files as they are.
    pub(crate) fn restart(&mut self) {
        self.left = Some(self.fs.clone());
        self.watch.restart();
        self.mend();
        self.past.iter_mut().for_each(Past::start_life);
    }

    /// The last crash, and the calls that led up to it.
    pub(crate) fn evidence(&self) -> Evidence {
        let (events, rules) = self.journal.events();
        let files = self.left.as_ref().map(FileSystem::image);
        Evidence { events, rules, files, folder: None }
    }
}
