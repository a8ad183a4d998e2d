//! Follows a store's requests and calls, and notes the window that each call is in.

use super::{Phase, Place, Site, Window};
use crate::crash::model::CallId;
use cascade_oracle::{CallKind, FileName, Op};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// One file call, as far as faults and windows are concerned.
#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub(crate) site: Site,
    /// How many like it have come since the history's last operation began.
    pub(crate) earlier: u64,
    /// How many bytes it writes.
    pub(crate) len: u64,
    pub(crate) needs_space: bool,
    /// Whether it can give an error. `sync` cannot.
    pub(crate) can_fail: bool,
}

/// One moment in a window, at which no fault had struck.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub(crate) window: Window,
    pub(crate) call: Option<Call>,
    /// The index in the history of the operation under way.
    pub(crate) step: usize,
    /// How many requests had been sent, that under way included, and how many crashes there had been.
    pub(crate) requests: usize,
    pub(crate) crashes: usize,
    /// The length of the journal.
    pub(crate) position: CallId,
    /// How many kinds of file had unsynced changes, and of how many bytes. The more, the more states
    /// a power cut can leave.
    pub(crate) unsynced: usize,
    pub(crate) unsynced_bytes: u64,
}

impl Moment {
    /// Whether what is unsynced surely spans sectors.
    pub(crate) fn can_tear(&self) -> bool {
        self.unsynced_bytes > 512
    }
}

#[derive(Clone, Default)]
pub(crate) struct Watch {
    /// `None` while no fault in a history could be aimed at the store's calls.
    step: Option<usize>,
    phase: Phase,
    /// The last that was not a read.
    last_work: Phase,
    /// Whether the operation at `step` has been sent, or for a recovery begun.
    has_begun: bool,
    requests: usize,
    crashes: usize,
    counts: FxHashMap<Site, u64>,
    /// The last change or sync, and the last before it that was at another site.
    last: [Option<Site>; 2],
    unsynced: FxHashMap<FileName, u64>,
    names: FxHashMap<Arc<str>, FileName>,
    /// The files that the store has changed through a mapping.
    pub(crate) mapped: Vec<FileName>,
    /// Every moment so far, if they are being kept.
    pub(crate) moments: Option<Vec<Moment>>,
}

impl Watch {
    /// For a store that is about to be created.
    pub(crate) fn new(keeps_moments: bool) -> Self {
        let moments = keeps_moments.then(Vec::new);
        Self { step: Some(0), has_begun: true, moments, ..Self::default() }
    }

    /// Notes that the operation at `step` is next, and that the last ended with the journal at
    /// `position`, unless a fault had struck.
    pub(crate) fn reach(&mut self, step: Option<usize>, position: Option<CallId>) {
        if let Some(position) = position.filter(|_| self.has_begun && self.phase != Phase::Read) {
            self.keep(self.between_requests(), None, position);
        }
        (self.step, self.has_begun) = (step, false);
        self.counts.clear();
    }

    pub(crate) fn request(&mut self, op: &Op) {
        self.requests += 1;
        let (own, follows) = (Phase::of(op), std::mem::replace(&mut self.has_begun, true));
        self.phase = match (self.phase, own) {
            _ if !follows => own,
            (Phase::Read, Phase::Write | Phase::Fold) => own,
            (Phase::Write | Phase::Fold, Phase::Write | Phase::Fold) => Phase::Race,
            _ => return,
        };
        self.last_work = if self.phase == Phase::Read { self.last_work } else { self.phase };
    }

    /// The step of the operation under way, counted from 1, or 0 in the first open.
    pub(crate) fn step(&self) -> Option<usize> {
        self.step.map(|index| index + usize::from(self.phase != Phase::Creation))
    }

    /// Notes that a life has ended. A history can aim only at the first try of a recovery.
    pub(crate) fn restart(&mut self) {
        self.step = self.step.filter(|_| !self.has_begun);
        (self.phase, self.has_begun, self.last) = (Phase::Recovery, true, [None; 2]);
        (self.last_work, self.crashes) = (Phase::Recovery, self.crashes + 1);
        self.counts.clear();
        self.unsynced.clear();
    }

    pub(crate) fn name(&mut self, path: &Arc<str>) -> FileName {
        *self.names.entry(Arc::clone(path)).or_insert_with(|| FileName::of(path))
    }

    /// How many calls at `site` have come since the history's last operation began.
    pub(crate) fn count(&self, site: Site) -> u64 {
        self.counts.get(&site).copied().unwrap_or(0)
    }

    pub(crate) fn between_requests(&self) -> Window {
        Window { during: self.last_work, place: Place::Reply, after: self.last[0] }
    }

    /// The window that a call at `site` would now be in. Reads change nothing, so what comes before
    /// one does not matter.
    pub(crate) fn window(&self, site: Site) -> Window {
        let after = self.last[usize::from(self.last[0] == Some(site))];
        let after = after.filter(|_| site.call != CallKind::Read);
        Window { during: self.phase, place: Place::Call(site), after }
    }

    /// Notes a call that no fault has touched, made with the journal at `position`.
    pub(crate) fn pass(&mut self, call: Call, position: CallId) {
        let site = call.site;
        self.keep(self.window(site), Some(call), position);
        *self.counts.entry(site).or_default() += 1;
        match site.call {
            CallKind::Read => return,
            CallKind::Sync | CallKind::Remove | CallKind::Rename => {
                self.unsynced.remove(&site.file);
            }
            _ => *self.unsynced.entry(site.file).or_default() += call.len,
        }
        if self.last[0] != Some(site) {
            self.last = [Some(site), self.last[0]];
        }
    }

    fn keep(&mut self, window: Window, call: Option<Call>, position: CallId) {
        if let (Some(moments), Some(step)) = (&mut self.moments, self.step) {
            let (requests, crashes) = (self.requests, self.crashes);
            let (unsynced, unsynced_bytes) = (self.unsynced.len(), self.unsynced.values().sum());
            moments.push(Moment {
                window,
                call,
                step,
                requests,
                crashes,
                position,
                unsynced,
                unsynced_bytes,
            });
        }
    }
}
