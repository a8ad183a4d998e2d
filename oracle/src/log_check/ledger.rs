//! What the exact model adds to the plain one: references, when each write folded and where to,
//! and the statistics that follow.
//!
//! It is written from the documented policy and calls nothing in `cascade-log`. It forgets nothing,
//! so an instant is only a copy of the counters.

use crate::model::Model;
use crate::model::strata::Strata;
use crate::{Op, Payload, Settings};
use cascade_log::{Handle, Policy, WriteError};

/// What `cascade_log::Stats` must say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Counts {
    pub(super) epoch: u64,
    pub(super) handles: u64,
    pub(super) live: u64,
    pub(super) runs: u64,
    pub(super) working_set: u64,
    pub(super) folded: u64,
    pub(super) splices: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Instant {
    pub(super) counts: Counts,
    /// The epoch of the last level-2 fold.
    compacted: u64,
}

/// The epoch at which a write folded and the number of its splice, if it has folded.
type Fold = Option<(u64, u64)>;

type Folds = smallvec::SmallVec<[Fold; 1]>;

struct Life {
    refs: Box<[Handle]>,
    /// One for each version.
    folds: Folds,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Digest {
    Home(u64),
    Fresh(u64),
}

/// One record at one instant.
pub(super) struct Truth<'a> {
    pub(super) version: u64,
    /// The epoch of that version.
    pub(super) written: u64,
    pub(super) payload: &'a Payload,
    pub(super) cost: u32,
    pub(super) refs: &'a [Handle],
    /// `None` while it is live.
    pub(super) digest: Option<Digest>,
}

pub(super) struct Ledger {
    block: u64,
    mends: bool,
    strata: Strata,
    lives: Vec<Life>,
    pub(super) now: Instant,
    /// Whether a live record's body is text, and whether a folded one's is.
    pub(super) text: [bool; 2],
}

impl Ledger {
    pub(super) fn new(settings: Settings, policy: Policy, text: [bool; 2]) -> Self {
        let (block, mends) = (settings.block, policy == Policy::Mend);
        let strata = Strata::new(settings);
        Self { block, mends, strata, lives: Vec::new(), now: Instant::default(), text }
    }

    /// The references of a handle, and the digest that one of its versions is in at an instant.
    #[inline]
    pub(super) fn place(
        &self,
        handle: u64,
        version: u64,
        at: &Instant,
    ) -> (&[Handle], Option<Digest>) {
        let Life { refs, folds } = &self.lives[handle as usize - 1];
        (refs, self.digest(handle, folds[version as usize], at))
    }

    /// How many records have been demoted since the last fold, as of now.
    pub(super) fn demotions(&self) -> u64 {
        self.strata.demotions()
    }

    fn digest(&self, handle: u64, fold: Fold, at: &Instant) -> Option<Digest> {
        let (when, splice) = fold.filter(|&(when, _)| when <= at.counts.epoch)?;
        Some(match self.mends || when <= at.compacted {
            true => Digest::Home((handle - 1) / self.block),
            false => Digest::Fresh(splice),
        })
    }

    /// Every reason to refuse `op`.
    pub(super) fn objections(&self, op: &Op) -> Vec<WriteError> {
        let absent = |handle: &u64| *handle == 0 || *handle > self.now.counts.handles;
        let (target, cost) = match op {
            Op::Append { cost, refs, .. } => (
                refs.iter().copied().find(absent).map(Handle).map(WriteError::ForwardReference),
                cost,
            ),
            Op::Supersede { handle, cost, .. } => {
                (Some(*handle).filter(absent).map(Handle).map(WriteError::UnknownHandle), cost)
            }
            _ => return Vec::new(),
        };
        target.into_iter().chain((*cost == 0).then_some(WriteError::ZeroCost)).collect()
    }

    /// Follows an update that `model` has taken.
    pub(super) fn update(&mut self, op: &Op, model: &Model) {
        self.now.counts.epoch += 1;
        match *op {
            Op::Append { ref refs, .. } => {
                let refs = refs.iter().copied().map(Handle).collect();
                self.lives.push(Life { refs, folds: Folds::new() });
                self.now.counts.handles += 1;
                self.write(self.now.counts.handles, model);
            }
            Op::Supersede { handle, .. } => self.write(handle, model),
            Op::Fold { level } => {
                let block = self.strata.fold(level);
                self.fold(&block, model);
                if level == 2 {
                    self.now.compacted = self.now.counts.epoch;
                    self.now.counts.runs = self.now.counts.handles.div_ceil(self.block);
                }
            }
            _ => unreachable!("{op} is not an update"),
        }
    }

    fn write(&mut self, handle: u64, model: &Model) {
        self.recount(handle, model, |folds| folds.push(None));
        if let Some(block) = self.strata.write(handle).block {
            self.fold(&block, model);
        }
    }

    fn fold(&mut self, block: &[u64], model: &Model) {
        let mut previous = None;
        for &handle in block {
            let opens_home = self.mends && (handle - 1).is_multiple_of(self.block);
            let counts = &mut self.now.counts;
            counts.splices += u64::from(previous != Some(handle - 1) || opens_home);
            counts.folded += 1;
            let fold = Some((counts.epoch, counts.splices));
            self.recount(handle, model, |folds| {
                *folds.last_mut().expect("it has been written") = fold
            });
            previous = Some(handle);
        }
    }

    /// Changes one record, and the counters by as much as that changed its share of them.
    fn recount(&mut self, handle: u64, model: &Model, change: impl FnOnce(&mut Folds)) {
        let latest = |ledger: &Self, handle: u64| {
            let life = ledger.lives.get(handle.checked_sub(1)? as usize)?;
            ledger.digest(handle, *life.folds.last()?, &ledger.now)
        };
        let beside = [handle - 1, handle + 1].map(|other| latest(self, other));
        let share = |ledger: &Self| {
            let (digest, versions) =
                (latest(ledger, handle), ledger.lives[handle as usize - 1].folds.len());
            let own =
                versions.checked_sub(1).and_then(|version| model.write(handle, version as u64));
            let starts = |before, own: Option<Digest>| u64::from(own.is_some() && own != before);
            let cost = own.filter(|_| digest.is_none()).map_or(0, |own| u64::from(own.cost));
            [u64::from(cost > 0), cost, starts(beside[0], digest) + starts(digest, beside[1])]
        };
        let old = share(self);
        change(&mut self.lives[handle as usize - 1].folds);
        let new = share(self);
        let Counts { live, working_set, runs, .. } = &mut self.now.counts;
        for (at, count) in [live, working_set, runs].into_iter().enumerate() {
            *count = *count + new[at] - old[at];
        }
    }
}
