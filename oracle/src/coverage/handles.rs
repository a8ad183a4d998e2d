//! The situations of handles, for a subject that ages its records as the settings say.

use super::sizes::{Quantity, Sizes};
use crate::model::strata::Strata;
use crate::{Op, Settings};
use std::collections::{BTreeMap, BTreeSet};

macro_rules! situations {
    ($($variant:ident $name:literal,)*) => {
        #[derive(Clone, Copy)]
        enum Seen { $($variant,)* }

        const NAMES: &[&str] = &[$($name,)*];
    };
}

situations! {
    EditWhileDemoted "edit between demotion and fold",
    TwiceInBlock "handle twice in one block",
    SplitAtEdge "run split at its edge",
    SplitInside "run split inside",
    Refold "record folded again",
    EmptyFold "fold of nothing",
    PinnedDigest "digest kept alive only by a snapshot",
    ReadOverwritten "token read of a since re-folded record",
    ManyTokens "32 tokens held at once",
    CursorAcrossFold "cursor across a fold",
    CursorAcrossDeepFold "cursor across a level-2 fold",
    CursorOutlivesToken "cursor outliving its token",
    RangeFromHole "range starting in a hole",
    RangePastEnd "range past the end",
    LongRange "range of over 1,000 records",
    ColdWindow "window around a folded record",
    Version8 "folded version past 8 bits",
    Version16 "folded version past 16 bits",
    WideCost "cost past 16 bits",
    EmptyPayload "empty payload",
    HugePayload "payload past 64 KiB",
    Refusal "refused write",
    LongBlock "block of over 4,096 records",
    DeepIndex "over 4,096 home blocks",
}

/// What one operation did, by the ageing rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effect {
    /// It folded a block.
    pub folded: bool,
    /// The handle that it names was folded when it was made.
    pub cold: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tier {
    Hot,
    Demoted,
    Folded,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct State {
    pub(crate) tier: Tier,
    pub(crate) version: u64,
    /// The steps at which it was last written, demoted and folded, or 0.
    written: u64,
    demoted: u64,
    folded: u64,
    /// How many references later records make to it.
    referrers: u64,
}

pub(crate) struct Handles {
    block: u64,
    strata: Strata,
    records: Vec<State>,
    /// The number of folded records in each home block.
    homes: Vec<u64>,
    step: u64,
    last_fold: u64,
    last_deep_fold: u64,
    /// The number of records in the last fold.
    last_block: u64,
    /// The step at which each was taken, and for a cursor its token.
    tokens: BTreeMap<u64, u64>,
    cursors: BTreeMap<u64, (u64, Option<u64>)>,
    /// The tokens' steps again, in order.
    taken: BTreeSet<u64>,
    counts: [u64; NAMES.len()],
}

impl Handles {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            block: settings.block.max(1),
            strata: Strata::new(settings),
            records: Vec::new(),
            homes: Vec::new(),
            step: 0,
            last_fold: 0,
            last_deep_fold: 0,
            last_block: 0,
            tokens: BTreeMap::new(),
            cursors: BTreeMap::new(),
            taken: BTreeSet::new(),
            counts: [0; _],
        }
    }

    pub(crate) fn counts(&self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        NAMES.iter().copied().zip(self.counts)
    }

    pub(crate) fn state(&self, handle: u64) -> Option<State> {
        self.records.get(usize::try_from(handle.checked_sub(1)?).ok()?).copied()
    }

    fn is_folded(&self, handle: u64) -> bool {
        self.state(handle).is_some_and(|state| state.tier == Tier::Folded)
    }

    fn note(&mut self, seen: Seen, when: bool) {
        self.counts[seen as usize] += u64::from(when);
    }

    pub(crate) fn peek(&self, op: &Op) -> Effect {
        let cold = match *op {
            Op::Supersede { handle, .. }
            | Op::Resolve { handle, .. }
            | Op::Window { handle, .. } => self.is_folded(handle),
            _ => false,
        };
        Effect { folded: false, cold }
    }

    pub(crate) fn observe(&mut self, op: &Op) -> Effect {
        self.step += 1;
        let handles = self.records.len() as u64;
        let cold = self.peek(op).cold;
        let exists = |handle: &u64| (1..=handles).contains(handle);
        match *op {
            _ if op.is_invalid_write(handles) => self.note(Seen::Refusal, true),
            Op::Append { .. } => self.write(handles + 1, op),
            Op::Supersede { handle, .. } => self.write(handle, op),
            Op::Fold { level } => {
                let block = self.strata.fold(level);
                self.fold(&block);
                self.last_deep_fold = if level == 2 { self.step } else { self.last_deep_fold };
            }
            Op::Window { .. } => self.note(Seen::ColdWindow, cold),
            Op::Range { from, to, .. } => {
                let beside_folded = |at: Option<u64>| at.is_some_and(|at| self.is_folded(at));
                let between =
                    beside_folded(from.checked_sub(1)) && beside_folded(from.checked_add(1));
                self.note(Seen::RangeFromHole, from < to && between && !self.is_folded(from));
                self.note(Seen::RangePastEnd, exists(&from) && to > handles);
                self.note(Seen::LongRange, to.min(handles).saturating_sub(from) > 1000);
            }
            _ => self.observe_pins(op, cold),
        }
        Effect { folded: self.last_fold == self.step, cold }
    }

    pub(super) fn observe_with_sizes(&mut self, op: &Op, sizes: &mut Sizes) -> Effect {
        let is_valid = !op.is_invalid_write(self.records.len() as u64);
        let effect = self.observe(op);
        match op {
            Op::Append { refs, .. } if is_valid => {
                sizes.note(Quantity::Records, self.records.len() as u64);
                sizes.note(Quantity::References, refs.len() as u64);
                for target in refs {
                    let State { referrers, .. } = &mut self.records[*target as usize - 1];
                    *referrers += 1;
                    sizes.note(Quantity::Referrers, *referrers);
                }
            }
            &Op::Supersede { handle, .. } if is_valid => {
                sizes.note(Quantity::RecordVersions, self.records[handle as usize - 1].version + 1);
            }
            _ => {}
        }
        sizes.note(Quantity::Live, self.strata.live());
        sizes.note(Quantity::Block, self.last_block);
        effect
    }

    fn observe_pins(&mut self, op: &Op, cold: bool) {
        match *op {
            Op::Snapshot { token } => {
                self.taken.insert(*self.tokens.entry(token).or_insert(self.step));
                self.note(Seen::ManyTokens, self.tokens.len() == 32);
            }
            Op::Release { token } => {
                _ = self.tokens.remove(&token).map(|step| self.taken.remove(&step))
            }
            Op::Scan { cursor, token, .. } => drop(self.cursors.insert(cursor, (self.step, token))),
            Op::Close { cursor } => drop(self.cursors.remove(&cursor)),
            Op::Reopen | Op::Upgrade => {
                (self.tokens, self.cursors, self.taken) = Default::default()
            }
            Op::Resolve { handle, token: Some(token) } if cold => {
                let both = self.state(handle).zip(self.tokens.get(&token).copied());
                let since =
                    both.is_some_and(|(state, taken)| state.version > 0 && state.written > taken);
                self.note(Seen::ReadOverwritten, since);
            }
            Op::Next { cursor, .. } => {
                let Some(&(opened, token)) = self.cursors.get(&cursor) else { return };
                self.note(Seen::CursorAcrossFold, self.last_fold > opened);
                self.note(Seen::CursorAcrossDeepFold, self.last_deep_fold > opened);
                self.note(
                    Seen::CursorOutlivesToken,
                    token.is_some_and(|token| !self.tokens.contains_key(&token)),
                );
            }
            _ => {}
        }
    }

    fn write(&mut self, handle: u64, op: &Op) {
        if let Op::Append { payload, cost, .. } | Op::Supersede { payload, cost, .. } = op {
            self.note(Seen::WideCost, *cost > u16::MAX.into());
            self.note(Seen::EmptyPayload, payload.is_empty());
            self.note(Seen::HugePayload, payload.len() > 1 << 16);
        }
        let hot = State {
            tier: Tier::Hot,
            version: 0,
            written: self.step,
            demoted: 0,
            folded: 0,
            referrers: 0,
        };
        if let Some(old) = self.state(handle) {
            self.note(Seen::EditWhileDemoted, old.tier == Tier::Demoted);
            if old.tier == Tier::Folded {
                self.split(handle, old);
            }
            let State { demoted, folded, referrers, .. } = old;
            self.records[handle as usize - 1] =
                State { version: old.version + 1, demoted, folded, referrers, ..hot };
        } else {
            self.records.push(hot);
            if (handle - 1).is_multiple_of(self.block) {
                self.homes.push(0);
                self.note(Seen::DeepIndex, self.homes.len() == 4097);
            }
        }
        let aged = self.strata.write(handle);
        if let Some(demoted) = aged.demoted {
            let state = &mut self.records[demoted as usize - 1];
            let before = std::mem::replace(&mut state.demoted, self.step);
            state.tier = Tier::Demoted;
            self.note(Seen::TwiceInBlock, before > self.last_fold);
        }
        if let Some(block) = aged.block {
            self.fold(&block);
        }
    }

    fn split(&mut self, handle: u64, old: State) {
        let before = !(handle - 1).is_multiple_of(self.block) && self.is_folded(handle - 1);
        let after = !handle.is_multiple_of(self.block) && self.is_folded(handle + 1);
        self.note(Seen::SplitInside, before && after);
        self.note(Seen::SplitAtEdge, before != after);
        let home = &mut self.homes[((handle - 1) / self.block) as usize];
        *home -= 1;
        let emptied = *home == 0;
        self.note(Seen::PinnedDigest, emptied && self.taken.last() > Some(&old.folded));
    }

    fn fold(&mut self, block: &[u64]) {
        (self.last_fold, self.last_block) = (self.step, block.len() as u64);
        self.note(Seen::EmptyFold, block.is_empty());
        self.note(Seen::LongBlock, block.len() > 4096);
        for &handle in block {
            let state = &mut self.records[handle as usize - 1];
            let State { version, folded, .. } = *state;
            (state.tier, state.folded) = (Tier::Folded, self.step);
            self.homes[((handle - 1) / self.block) as usize] += 1;
            self.note(Seen::Refold, folded > 0);
            self.note(Seen::Version8, version > u8::MAX.into());
            self.note(Seen::Version16, version > u16::MAX.into());
        }
    }
}
