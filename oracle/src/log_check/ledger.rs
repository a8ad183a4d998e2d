//! The exact model: every write, when it folded and where to, and the statistics that follow.
//!
//! It is written from the documented policy and calls nothing in `cascade-log`. It forgets nothing,
//! so an instant is only a copy of the counters.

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

struct Write {
    at: u64,
    payload: Payload,
    summary: u32,
    cost: u32,
    /// The epoch at which it folded, and the number of its splice.
    fold: Option<(u64, u64)>,
}

struct Life {
    refs: Box<[Handle]>,
    writes: Vec<Write>,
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
    pub(super) summary: u32,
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
}

impl Ledger {
    pub(super) fn new(settings: Settings, policy: Policy) -> Self {
        let (block, mends) = (settings.block, policy == Policy::Mend);
        let strata = Strata::new(settings);
        Self { block, mends, strata, lives: Vec::new(), now: Instant::default() }
    }

    pub(super) fn truth(&self, handle: u64, at: &Instant) -> Option<Truth<'_>> {
        let life = self.lives.get(usize::try_from(handle.checked_sub(1)?).ok()?)?;
        let epoch = at.counts.epoch;
        let version = life.writes.partition_point(|write| write.at <= epoch).checked_sub(1)?;
        let Write { at: written, ref payload, summary, cost, fold } = life.writes[version];
        let digest = fold.filter(|&(when, _)| when <= epoch).map(|(when, splice)| {
            match self.mends || when <= at.compacted {
                true => Digest::Home((handle - 1) / self.block),
                false => Digest::Fresh(splice),
            }
        });
        Some(Truth {
            version: version as u64,
            written,
            payload,
            summary,
            cost,
            refs: &life.refs,
            digest,
        })
    }

    /// How many records have been demoted since the last fold, as of now.
    pub(super) fn demotions(&self) -> u64 {
        self.strata.demotions()
    }

    fn digest(&self, handle: u64, at: &Instant) -> Option<Digest> {
        self.truth(handle, at)?.digest
    }

    /// The first and last handle of each run.
    pub(super) fn runs(&self, at: &Instant) -> Vec<(u64, u64)> {
        let all: Vec<_> = (1..=at.counts.handles).map(|h| (h, self.digest(h, at))).collect();
        let runs = all.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1.is_some());
        runs.map(|run| (run[0].0, run[run.len() - 1].0)).collect()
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

    /// Applies an update that nothing objects to, and returns its handle or version.
    pub(super) fn update(&mut self, op: &Op) -> u64 {
        self.now.counts.epoch += 1;
        match *op {
            Op::Append { ref payload, cost, ref refs } => {
                let refs = refs.iter().copied().map(Handle).collect();
                self.lives.push(Life { refs, writes: Vec::with_capacity(1) });
                self.now.counts.handles += 1;
                self.write(self.now.counts.handles, payload, cost);
                self.now.counts.handles
            }
            Op::Supersede { handle, ref payload, cost } => self.write(handle, payload, cost),
            Op::Fold { level } => {
                let block = self.strata.fold(level);
                self.fold(&block);
                if level == 2 {
                    self.now.compacted = self.now.counts.epoch;
                    self.now.counts.runs = self.now.counts.handles.div_ceil(self.block);
                }
                0
            }
            _ => unreachable!("{op} is not an update"),
        }
    }

    fn write(&mut self, handle: u64, payload: &Payload, cost: u32) -> u64 {
        let (at, summary) = (self.now.counts.epoch, payload.summary());
        let write = Write { at, payload: payload.clone(), summary, cost, fold: None };
        self.recount(handle, |writes| writes.push(write));
        if let Some(block) = self.strata.write(handle).block {
            self.fold(&block);
        }
        self.lives[handle as usize - 1].writes.len() as u64 - 1
    }

    fn fold(&mut self, block: &[u64]) {
        let mut previous = None;
        for &handle in block {
            let opens_home = self.mends && (handle - 1).is_multiple_of(self.block);
            let counts = &mut self.now.counts;
            counts.splices += u64::from(previous != Some(handle - 1) || opens_home);
            counts.folded += 1;
            let fold = Some((counts.epoch, counts.splices));
            self.recount(handle, |writes| {
                writes.last_mut().into_iter().for_each(|w| w.fold = fold)
            });
            previous = Some(handle);
        }
    }

    /// Changes one record, and the counters by as much as that changed its share of them.
    fn recount(&mut self, handle: u64, change: impl FnOnce(&mut Vec<Write>)) {
        let beside = [handle - 1, handle + 1].map(|other| self.digest(other, &self.now));
        let share = |ledger: &Self| {
            let own = ledger.truth(handle, &ledger.now);
            let digest = own.as_ref().and_then(|own| own.digest);
            let starts = |before, own: Option<Digest>| u64::from(own.is_some() && own != before);
            let cost = own.filter(|_| digest.is_none()).map_or(0, |own| u64::from(own.cost));
            [u64::from(cost > 0), cost, starts(beside[0], digest) + starts(digest, beside[1])]
        };
        let old = share(self);
        change(&mut self.lives[handle as usize - 1].writes);
        let new = share(self);
        let Counts { live, working_set, runs, .. } = &mut self.now.counts;
        for (at, count) in [live, working_set, runs].into_iter().enumerate() {
            *count = *count + new[at] - old[at];
        }
    }
}
