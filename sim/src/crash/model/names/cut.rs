//! What a power cut makes of the changes to folders.
//!
//! ext4 and XFS keep the calls up to some point. So does btrfs, which then replays its log on top:
//! the nodes that were synced, later changes to their names, and what it logged along with them.

use super::replay::{Kept, Replay};
use super::{Names, Pending, Time};
use crate::crash::model::choices::{Choices, Doubt};
use crate::crash::model::{CallId, Fate, NodeId, Rule};
use cascade_oracle::Persistence;
use rustc_hash::FxHashSet;
use std::ops::Range;

pub(super) struct Cut<'a, C> {
    pub(super) names: &'a Names,
    pub(super) replay: Replay<'a>,
    pub(super) choices: &'a mut C,
    pub(super) ordered: bool,
    /// The last call that was kept for no other reason than that `posix` has no order.
    last_unordered: Time,
    /// The nodes that have had their chance to be logged along with a name.
    pub(super) offered: FxHashSet<NodeId>,
}

impl Names {
    /// Cuts the power, and tells `fate` what became of each change that was not durable.
    pub(in crate::crash::model) fn cut(
        &mut self,
        model: Persistence,
        choices: &mut impl Choices,
        fate: impl FnMut(CallId, Fate, Option<Rule>),
    ) {
        if self.pending.is_empty() {
            return;
        }
        let ordered = model == Persistence::Ordered;
        let replay = Replay::new(self);
        let mut cut = Cut {
            names: self,
            replay,
            choices,
            ordered,
            last_unordered: 0,
            offered: FxHashSet::default(),
        };
        let first_lost = cut.keep_in_order();
        cut.replay.claimed.clear();
        for position in first_lost..cut.replay.moves.len() {
            cut.keep_if_synced(position);
        }
        cut.replay_log(first_lost);
        cut.report(fate);
        let disk = cut.replay.table();
        *self = Self { cache: disk.clone(), disk, now: self.now, ..Self::default() };
    }

    /// Whether a sync has made a move durable under `ordered`.
    fn is_pinned(&self, time: Time, one: &Pending) -> bool {
        let synced = self.synced(one.node);
        // btrfs drops from its log a folder that is removed.
        let lapsed = one.is_folder && self.count(one.node) == 0;
        one.firm || time <= synced.through && !lapsed || one.is_new && synced.founded
    }
}

/// Whether a file's old name may outlast a sync of the file. On btrfs a removed one can, and so can
/// one in another folder if the file was in the log already.
fn may_linger(one: &Pending) -> bool {
    match (&one.from, &one.to) {
        (Some(_), None) => !one.is_folder,
        (Some((from, _)), Some(to)) => !one.is_folder && one.logged > 0 && from.0 != to.0,
        (None, _) => false,
    }
}

impl<C: Choices> Cut<'_, C> {
    fn is_durable(&self, position: usize) -> bool {
        let (time, one) = self.replay.moves[position];
        one.firm || self.ordered && self.names.is_pinned(time, one) && !may_linger(one)
    }

    /// Keeps as much of a move as syncs have made durable. `posix` may keep what `ordered` must.
    fn keep_if_synced(&mut self, position: usize) {
        let (time, one) = self.replay.moves[position];
        if self.replay.kept[position] == Kept::Whole || !self.names.is_pinned(time, one) {
            return;
        }
        let is_next = self.replay.next_of(one.node).is_none_or(|next| next >= position);
        match () {
            () if one.firm => self.keep_with_cause(position),
            () if !self.ordered && !self.choices.keeps_name(Doubt::Overtakes) => {}
            () if may_linger(one) => self.replay.give(position),
            () if is_next || one.is_folder => self.keep_with_cause(position),
            () => self.replay.keep_alone(position),
        }
    }

    fn keep_call(&mut self, call: Range<usize>) {
        call.for_each(|position| self.replay.keep(position));
    }

    /// Keeps a move, and if it is that of a node which a rename replaces, the rename too. Only a
    /// node that is synced afterwards, by another of its names, can do without.
    pub(super) fn keep_with_cause(&mut self, position: usize) {
        let (time, one) = self.replay.moves[position];
        let is_synced = self.names.count(one.node) > 0 && time < self.names.synced(one.node).swept;
        if one.to.is_none() && !is_synced {
            self.replay.keep(self.replay.call_of(position).start);
        }
        self.replay.keep(position);
    }

    /// Keeps calls until one is lost, and returns its position. Under `posix` it goes on.
    fn keep_in_order(&mut self) -> usize {
        let (len, mut next) = (self.replay.moves.len(), 0);
        let (mut first_lost, mut lost) = (len, FxHashSet::default());
        while next < len && (first_lost == len || !self.ordered) {
            let (call, time) = (self.replay.call_of(next), self.replay.moves[next].0);
            let moves = self.replay.moves[call.clone()].iter();
            let entries =
                moves.flat_map(|(_, one)| one.from.iter().map(|from| &from.0).chain(&one.to));
            let entries: Vec<_> = entries.collect();
            let doubt = match () {
                () if entries.iter().any(|entry| lost.contains(entry)) => Doubt::Overtakes,
                () if self.ordered && time < self.names.last_sync => Doubt::OtherSync,
                () => Doubt::Unsynced,
            };
            next = call.end;
            if call.clone().all(|at| self.is_durable(at)) {
                self.keep_call(call);
            } else if self.choices.keeps_name(doubt) {
                self.last_unordered = if first_lost < len { time } else { 0 };
                self.keep_call(call);
            } else {
                first_lost = first_lost.min(call.start);
                lost.extend(entries);
            }
        }
        first_lost
    }

    fn report(&self, mut fate: impl FnMut(CallId, Fate, Option<Rule>)) {
        let Self { names, replay, .. } = self;
        let kept = replay.moves.iter().zip(&replay.kept).filter(|(_, kept)| **kept != Kept::No);
        let last_kept = kept.map(|((time, _), _)| *time).fold(names.last_saved, Time::max);
        let mut next = 0;
        while let Some(&(time, first)) = replay.moves.get(next) {
            let call = replay.call_of(next);
            next = call.end;
            let kept = &replay.kept[call.clone()];
            let is_half = |at: usize| {
                replay.kept[at] == Kept::Half
                    || replay.kept[at] == Kept::No && replay.moves[at].1.half_done
            };
            let (end, rule) = match () {
                () if call.clone().any(|at| replay.is_orphan(at)) => {
                    (Fate::Torn, Some(Rule::OrphanedFile))
                }
                () if call.clone().all(|at| self.is_durable(at)) => continue,
                () if kept.iter().all(|kept| matches!(kept, Kept::Whole | Kept::Alone)) => {
                    (Fate::Kept, None)
                }
                () if call.clone().any(is_half) => (Fate::Torn, Some(Rule::TwoNames)),
                () if kept.iter().any(|kept| *kept != Kept::No) => {
                    (Fate::Torn, Some(Rule::SplitRename))
                }
                () if self.ordered && names.is_pinned(time, first) => {
                    (Fate::Lost, Some(Rule::TwoNames))
                }
                () if names.is_pinned(time, first)
                    || !self.ordered && first.is_new && replay.holds_names(first.node) =>
                {
                    (Fate::Lost, Some(Rule::PosixFolderSync))
                }
                () if time < self.last_unordered => (Fate::Lost, Some(Rule::PosixNameOrder)),
                () if time < last_kept => (Fate::Lost, Some(Rule::ReorderedNames)),
                () if time < names.last_sync => (Fate::Lost, Some(Rule::OtherSync)),
                () => (Fate::Lost, Some(Rule::UnsyncedName)),
            };
            fate(first.call, end, rule);
        }
    }
}
