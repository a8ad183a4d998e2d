//! The way of every call: past the watch and the injector, into the journal and the file system.

use super::Volume;
use super::injector::Decision;
use super::journal::Action;
use crate::crash::model::{CallId, Change, Fate, NodeId};
use crate::crash::windows::Site;
use crate::crash::windows::watch::Call;
use cascade_oracle::{CallKind, FaultKind};
use std::io;
use std::sync::Arc;

impl Volume {
    /// Does `change`, unless a fault fails the call.
    pub(super) fn change(
        &mut self,
        path: Arc<str>,
        action: Action,
        change: Change,
    ) -> io::Result<()> {
        let call = self.admit(path, action, Some(&change)).map_err(|_| self.injector.error())?;
        self.apply(call, change);
        Ok(())
    }

    /// As [`Injector::hold`](super::injector::Injector::hold), for a sync of `node`.
    pub(crate) fn hold_fault(&mut self, node: NodeId) -> bool {
        let site = Site { file: self.watch.name(&self.fs.path(node)), call: CallKind::Sync };
        let earlier = self.watch.count(site);
        let call = Call { site, earlier, len: 0, needs_space: false, can_fail: true };
        self.outlived.is_none() && self.injector.hold(call)
    }

    pub(super) fn apply(&mut self, call: CallId, change: Change) {
        self.fs.apply(call, &change);
        if let Some(past) = &mut self.past {
            past.push(call, change);
        }
    }

    /// Enters a call in the journal and puts it to the injector. It is to be done unless this fails.
    /// If the fault strikes this very call and the store lives on, the error has the call.
    pub(super) fn admit(
        &mut self,
        path: Arc<str>,
        action: Action,
        change: Option<&Change>,
    ) -> Result<CallId, Option<CallId>> {
        if self.outlived.is_some() {
            return Ok(self.journal.len());
        }
        let site = Site { file: self.watch.name(&path), call: action.kind() };
        let needs_space = change.is_some_and(|change| self.fs.needs_space(change));
        let (earlier, can_fail) = (self.watch.count(site), !matches!(action, Action::SyncAll));
        let call = Call { site, earlier, len: action.written(), needs_space, can_fail };
        let decision = self.injector.admit(call);
        match decision {
            Decision::Pass if self.injector.struck.is_none() => {
                self.watch.pass(call, self.journal.len());
            }
            Decision::Refuse if self.injector.dead => return Err(None),
            _ => {}
        }
        if decision == Decision::Pass && site.call == CallKind::Read {
            return Ok(self.journal.len());
        }
        let id = self.journal.call(path, action);
        if let (Decision::Strike | Decision::StrikeAfter, Some(kind)) =
            (decision, self.injector.kind())
        {
            self.strikes.push((self.watch.window(site), kind));
            if kind == FaultKind::PowerLoss && self.spares_process && self.past.is_some() {
                self.outlived = Some(id);
                return Ok(id);
            }
            self.journal.fault(&kind.to_string());
            if self.injector.dead {
                (self.kill)();
            }
        }
        if matches!(decision, Decision::Pass | Decision::StrikeAfter) {
            return Ok(id);
        }
        self.journal.seal(id, if self.injector.dead { Fate::Interrupted } else { Fate::Failed });
        Err(Some(id).filter(|_| decision == Decision::Strike && !self.injector.dead))
    }
}
