//! Two versions of a store, of which the later takes up the files of the earlier.

use super::{Command, Process};
use crate::{Class, Error, Features, Isolation, Limits, Op, Reply, Result};

type Terms = (Features, Limits);

#[derive(Clone, Debug)]
pub(super) struct Upgrade {
    /// The command of the earlier version, and of the later.
    lines: [String; 2],
    /// What both declared when they were tried.
    pub(super) terms: Terms,
}

/// What both promise, and what both take.
pub(super) fn in_common((one, own): Terms, (other, theirs): Terms) -> Terms {
    let limits = own.within(theirs);
    let level = Isolation::of(one).min(Isolation::of(other));
    (level.into_iter().fold(one & other, |both, level| level.imposed_on(both)), limits)
}

impl Command {
    /// The same command, with each history served by `earlier` as far as its upgrade.
    ///
    /// # Errors
    /// Unless both declare `path`, and both have keys or neither has.
    pub fn upgrading_from(mut self, earlier: &Self) -> Result<Self> {
        let terms = |one: &Self| match one.declared {
            Some(terms) if terms.0.contains(Features::PATH) => Ok(terms),
            Some(_) => {
                Err(Error::new(format_args!("{:?} does not declare `path`", one.launch.line)))
            }
            None => Err(Error::new(format_args!("{:?} did not answer `open`", one.launch.line))),
        };
        let (old, new) = (terms(earlier)?, terms(&self)?);
        if (old.0 ^ new.0).contains(Features::KEYS) {
            return Err(Error::new("one version has keys, and the other has handles"));
        }
        let (lines, terms) =
            ([earlier, &self].map(|one| one.launch.line.clone()), in_common(old, new));
        (self.launch.upgrade, self.declared) =
            (Some(Box::new(Upgrade { lines, terms })), Some(terms));
        self.warnings
            .extend(earlier.warnings.iter().map(|line| format!("The earlier version: {line}")));
        Ok(self)
    }

    /// The command of the earlier version, if there is one.
    pub fn earlier(&self) -> Option<&str> {
        Some(&self.launch.upgrade.as_ref()?.lines[0])
    }

    /// The same command once it has been upgraded, for a caller that restarts the store itself.
    #[must_use]
    pub fn upgraded(mut self) -> Self {
        if let Some(Upgrade { lines: [earlier, later], .. }) = self.launch.upgrade.as_deref_mut() {
            earlier.clone_from(later);
        }
        self
    }
}

impl Process {
    /// Has the next `open` go to the later version, or to the earlier.
    pub(super) fn choose_version(&mut self, is_later: bool) {
        let Some(upgrade) = &self.launch.upgrade else { return };
        self.launch.line.clone_from(&upgrade.lines[usize::from(is_later)]);
        if std::mem::replace(&mut self.is_upgraded, is_later) != is_later {
            self.child = None;
        }
    }

    /// Ends the input of the running version, and opens the later one on its folder.
    pub(super) fn upgrade(&mut self) -> Result<Reply> {
        if self.launch.upgrade.is_none() {
            return Err(Error::new("this store has no earlier version"));
        }
        // The protocol does not ask a store to keep anything more when its input ends.
        let own = Features::from_wire(&self.names);
        let promise = [Op::Sync, Op::Reopen].into_iter().find(|op| own.contains(op.needs()));
        if let Some(op) = promise.filter(|_| !own.contains(Features::DURABLE)) {
            self.exchange(&op)?;
        }
        let timeout = self.launch.timeout;
        if self.child.as_mut().is_some_and(|child| !child.hang_up(timeout)) {
            let why = format_args!("no exit in {timeout:?} from the end of its input");
            return Err(Error::of(Class::Hang, why));
        }
        self.child = None;
        self.choose_version(true);
        let (folder, located) = (self.folder.take(), self.located.clone());
        self.located = located.clone().or(folder.as_ref().map(|folder| folder.path().into()));
        let opened = self.open_store(&Op::Open(self.settings), self.settings);
        (self.folder, self.located) = (folder, located);
        opened.map(|_| Reply::Done)
    }
}
