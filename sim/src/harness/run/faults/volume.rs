//! The fault model: a small file system in memory that knows what has been synced.
//!
//! A store in another process reaches it through a mount, and the disk tier directly. Its callers
//! have made the checks that the kernel makes: that a name to be created is free, that one to be
//! removed exists, and that nodes are of the right kind.

use super::content::Content;
use super::file::File;
use super::journal::{Action, CallId, Event, Fate, Journal};
use super::loss::Loss;
use super::names::{Names, NodeId};
use super::trap::{Ruling, Trap};
use cascade_oracle::{CallKind, Fault, FaultKind, Health, Recovery};
use std::ffi::OsStr;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

/// The folder that the store is given, which is always there.
pub(crate) const ROOT: NodeId = 0;

pub(super) enum Body {
    File(File),
    Folder,
    Symlink(PathBuf),
}

impl Body {
    pub(super) fn file() -> Self {
        Self::File(File::default())
    }
}

pub(super) struct Node {
    pub(super) body: Body,
    /// Its latest name, for the journal.
    pub(super) path: Arc<str>,
}

/// What a crash left at one path.
#[derive(Clone, Debug)]
pub(crate) enum Remnant {
    File(Content),
    Folder,
    Symlink(PathBuf),
}

pub(crate) struct Volume {
    pub(super) nodes: Vec<Node>,
    pub(super) names: Names,
    pub(super) journal: Journal,
    trap: Trap,
    /// A file whose next write fails, as the last was cut short.
    owed: Option<NodeId>,
    /// A file that cannot be read until the next request, since the kernel tries a read again.
    unreadable: Option<NodeId>,
    /// Ends the store's process, before it learns how a call went.
    kill: Box<dyn Fn() + Send>,
}

impl Volume {
    pub(crate) fn new(kill: Box<dyn Fn() + Send>) -> Self {
        Self {
            nodes: vec![Node { body: Body::Folder, path: ".".into() }],
            names: Names::default(),
            journal: Journal::default(),
            trap: Trap::new(None),
            owed: None,
            unreadable: None,
            kill,
        }
    }

    /// Sets the one fault that waits, unless one has struck in this life.
    pub(crate) fn arm(&mut self, fault: Option<Fault>) {
        if self.trap.struck.is_none() {
            self.trap = Trap::new(fault);
        }
    }

    pub(crate) fn health(&self) -> Health {
        match self.trap.struck {
            None => Health::Sound,
            Some(kind) if self.trap.dead => Health::Dead(kind),
            Some(kind) => Health::Struck(kind),
        }
    }

    /// Notes that a request is being sent.
    pub(crate) fn next_request(&mut self) {
        self.unreadable = None;
    }

    /// Enters a call in the journal and puts it to the trap. It is to be done unless this fails.
    pub(super) fn admit(&mut self, path: Arc<str>, action: Action) -> io::Result<CallId> {
        self.rule(path, action).map_err(|_| self.trap.error())
    }

    /// As `admit`. The error has the call, if it is the one that a fault other than death struck.
    fn rule(&mut self, path: Arc<str>, action: Action) -> Result<CallId, Option<CallId>> {
        let kind = match action {
            Action::Read(..) => CallKind::Read,
            Action::Write(..) | Action::ShortWrite(..) => CallKind::Write,
            Action::SetLen(_) => CallKind::Truncate,
            Action::Sync => CallKind::Sync,
            Action::Create | Action::Link(_) => CallKind::Create,
            Action::Rename(_) | Action::Exchange(_) => CallKind::Rename,
            Action::Remove => CallKind::Remove,
        };
        let ruling = self.trap.admit(kind);
        match ruling {
            Ruling::Pass if kind == CallKind::Read => return Ok(0),
            Ruling::Refuse if self.trap.dead => return Err(None),
            _ => {}
        }
        let call = self.journal.call(path, action);
        if let (Ruling::Strike | Ruling::StrikeAfter, Some(fault)) = (ruling, self.trap.struck) {
            self.journal.fault(fault.to_string());
            if self.trap.dead {
                (self.kill)();
            }
        }
        if matches!(ruling, Ruling::Pass | Ruling::StrikeAfter) {
            return Ok(call);
        }
        self.journal.seal(call, Fate::Failed);
        Err(Some(call).filter(|_| ruling == Ruling::Strike && !self.trap.dead))
    }

    fn path(&self, node: NodeId) -> Arc<str> {
        Arc::clone(&self.nodes[node].path)
    }

    fn file(&mut self, node: NodeId) -> io::Result<&mut File> {
        match &mut self.nodes[node].body {
            Body::File(file) => Ok(file),
            _ => Err(io::ErrorKind::IsADirectory.into()),
        }
    }

    pub(crate) fn len(&self, node: NodeId) -> u64 {
        match &self.nodes[node].body {
            Body::File(file) => file.content().len(),
            Body::Folder => 0,
            Body::Symlink(target) => target.as_os_str().len() as u64,
        }
    }

    pub(crate) fn read(&mut self, node: NodeId, at: u64, len: usize) -> io::Result<Vec<u8>> {
        if self.unreadable == Some(node) {
            return Err(self.trap.error());
        }
        if let Err(struck) = self.rule(self.path(node), Action::Read(at, len)) {
            self.unreadable = struck.map(|_| node);
            return Err(self.trap.error());
        }
        Ok(self.file(node)?.content().read(at, len))
    }

    /// Returns how many bytes were written. As on Linux, a write that fails part way is first cut
    /// short, and the error goes to the attempt to write the rest.
    pub(crate) fn write(&mut self, node: NodeId, at: u64, data: &[u8]) -> io::Result<usize> {
        if self.owed.take_if(|owed| *owed == node).is_some() {
            return Err(self.trap.error());
        }
        let (call, len) = match self.rule(self.path(node), Action::Write(at, data.len())) {
            Ok(call) => (call, data.len()),
            Err(Some(call)) if data.len() > 1 && self.trap.dice.chance(0.5) => {
                self.owed = Some(node);
                let done = 1 + self.trap.dice.index(data.len() - 1);
                self.journal.cut_short(call, done);
                (call, done)
            }
            Err(_) => return Err(self.trap.error()),
        };
        self.file(node)?.write(call, at, &data[..len]);
        Ok(len)
    }

    pub(crate) fn write_all(&mut self, node: NodeId, at: u64, data: &[u8]) -> io::Result<()> {
        match self.write(node, at, data)? {
            done if done < data.len() => self.write_all(node, at + done as u64, &data[done..]),
            _ => Ok(()),
        }
    }

    /// The kernel's write of pages that the store changed through a mapping. Those of a dead store
    /// were changed while it lived, so they count as unsynced writes like any other.
    pub(super) fn write_back(&mut self, node: NodeId, at: u64, data: &[u8]) -> io::Result<usize> {
        let (path, action) = (self.path(node), Action::Write(at, data.len()));
        let call = match self.admit(Arc::clone(&path), action.clone()) {
            Err(_) if self.trap.dead => self.journal.call(path, action),
            call => call?,
        };
        self.file(node)?.write(call, at, data);
        Ok(data.len())
    }

    pub(crate) fn set_len(&mut self, node: NodeId, len: u64) -> io::Result<()> {
        let call = self.admit(self.path(node), Action::SetLen(len))?;
        self.file(node).map(|file| file.set_len(call, len))
    }

    pub(crate) fn sync(&mut self, node: NodeId) -> io::Result<()> {
        let outcome = self.rule(self.path(node), Action::Sync);
        match (&mut self.nodes[node].body, outcome) {
            (Body::File(file), Ok(_)) => file.sync(),
            (Body::File(file), Err(Some(_))) => {
                let dropped = file.fail_sync(&mut self.trap.dice);
                dropped.into_iter().for_each(|call| self.journal.seal(call, Fate::Lost));
            }
            _ => {}
        }
        outcome.map(|_| self.names.sync(node)).map_err(|_| self.trap.error())
    }

    /// Fails every call from now on, and ends the store's process.
    pub(crate) fn stop(&mut self) {
        self.trap.dead = true;
        (self.kill)();
    }

    /// Makes all that was written durable, and the volume sound.
    pub(crate) fn settle(&mut self) {
        self.files().for_each(File::settle);
        self.names.settle();
        self.mend();
    }

    /// Makes the volume sound again, with its cache as it is.
    pub(crate) fn mend(&mut self) {
        (self.trap, self.owed, self.unreadable) = (Trap::new(None), None, None);
    }

    /// Ends a life. If `bytewise`, a write within a sector may be torn too.
    pub(crate) fn cut(&mut self, recovery: &Recovery, bytewise: bool) {
        let struck = self.trap.struck;
        if recovery.kill && struck.is_none() || struck == Some(FaultKind::Kill) {
            if struck.is_none() {
                self.journal.fault(FaultKind::Kill.to_string());
            }
            return self.settle();
        }
        if struck != Some(FaultKind::PowerLoss) {
            self.journal.fault(FaultKind::PowerLoss.to_string());
        }
        let (mut loss, journal) = (Loss::new(recovery, bytewise), &mut self.journal);
        self.names.cut(&mut loss, |call, fate| journal.seal(call, fate));
        for node in &mut self.nodes {
            if let Body::File(file) = &mut node.body {
                file.cut(&mut loss, |call, fate| journal.seal(call, fate));
            }
        }
        self.mend();
        self.rename_nodes(ROOT);
    }

    fn files(&mut self) -> impl Iterator<Item = &mut File> {
        self.nodes.iter_mut().filter_map(|node| match &mut node.body {
            Body::File(file) => Some(file),
            _ => None,
        })
    }

    pub(crate) fn events(&self) -> Vec<Event> {
        self.journal.events()
    }

    /// Everything under `folder`, each folder before what it holds.
    pub(super) fn walk(&self, folder: NodeId) -> Vec<(PathBuf, NodeId)> {
        let (mut found, mut next) = (vec![(PathBuf::new(), folder)], 0);
        while let Some((path, node)) = found.get(next).cloned() {
            next += 1;
            // Losing one rename and keeping another can give a folder two names, or a loop.
            if found[..next - 1].iter().all(|(_, seen)| *seen != node) {
                let below = |(name, node): (&OsStr, _)| (path.join(name), node);
                found.extend(self.names.list(node).map(below));
            }
        }
        found.split_off(1)
    }

    /// Every file as it is now.
    pub(crate) fn remnants(&self) -> Vec<(PathBuf, Remnant)> {
        let remnant = |node: NodeId| match &self.nodes[node].body {
            Body::File(file) => Remnant::File(file.content().clone()),
            Body::Folder => Remnant::Folder,
            Body::Symlink(target) => Remnant::Symlink(target.clone()),
        };
        self.walk(ROOT).into_iter().map(|(path, node)| (path, remnant(node))).collect()
    }
}
