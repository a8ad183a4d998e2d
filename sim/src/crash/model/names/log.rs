//! The changes to folders that may persist out of order, as btrfs's log takes them to the disk.
//!
//! Between two commits, a sync on btrfs writes only a log of single nodes. Later changes to the
//! names of those nodes go straight to the log, and any program's sync then makes them durable. The
//! model sees neither commits nor other programs, so it allows for both at any time.

use super::cut::Cut;
use super::replay::Kept;
use super::{Pending, Time};
use crate::crash::model::NodeId;
use crate::crash::model::choices::{Choices, Doubt};
use rustc_hash::{FxHashMap, FxHashSet};

/// How btrfs may have logged a node along with others.
#[derive(Clone, Copy, Default)]
struct Swept {
    /// It is in the log only if the last commit was before this time.
    logged: Time,
    /// The last sync that may have put it there.
    until: Time,
    /// The folder that it was logged with, whose own calls keep their order.
    with: Option<NodeId>,
}

/// The folder that a move is from, and the one that it is to.
fn folders(one: &Pending) -> [Option<NodeId>; 2] {
    [one.from.as_ref().map(|(from, _)| from.0), one.to.as_ref().map(|to| to.0)]
}

impl<C: Choices> Cut<'_, C> {
    /// Keeps some of the moves from `first_lost` on, and all that the kept ones need.
    pub(super) fn replay_log(&mut self, first_lost: usize) {
        let swept = self.keep_swept_folders();
        self.keep_logged(first_lost, &swept);
        if self.ordered {
            self.replay.found_folders();
        }
        // A node that has to give up its name may take another, which others have had.
        for _ in 0..2 {
            self.keep_displaced();
            self.replay.resolve();
        }
    }

    /// To sync a file, btrfs may log its folders whole. With any
    /// folder it logs the new ones inside. The calls in such a folder persist in order.
    fn keep_swept_folders(&mut self) -> FxHashMap<NodeId, Swept> {
        let mut swept = FxHashMap::<NodeId, Swept>::default();
        let on_disk = self.names.disk.entries.iter().map(|(entry, (node, _))| (entry.0, *node));
        let pending = self.replay.moves.iter().flat_map(|(_, one)| {
            folders(one).into_iter().flatten().map(|folder| (folder, one.node))
        });
        for (folder, node) in on_disk.chain(pending) {
            let own = swept.entry(folder).or_default();
            own.until = own.until.max(self.names.synced(node).swept_folders);
            own.logged = own.logged.max(self.names.synced(folder).changed.min(own.until));
        }
        let (mut stopped, mut next) = (FxHashSet::default(), 0);
        while let Some(&(time, first)) = self.replay.moves.get(next) {
            let call = self.replay.call_of(next);
            next = call.end;
            let [from, to] = folders(first);
            for folder in [from, to.filter(|_| to != from)].into_iter().flatten() {
                let until = self.names.synced(folder).swept.max(swept[&folder].until);
                if until < time || stopped.contains(&folder) {
                    continue;
                }
                let is_kept = call.clone().all(|at| self.replay.kept[at] == Kept::Whole);
                if !is_kept && !self.choices.keeps_name(Doubt::Overtakes) {
                    stopped.insert(folder);
                    continue;
                }
                for at in call.clone() {
                    let one = self.replay.moves[at].1;
                    let is_next = self.replay.next_of(one.node).is_none_or(|next| next >= at);
                    // A file's moves in other folders are not logged with this one.
                    match folders(one) {
                        [Some(from), None] if from != folder => {}
                        _ if one.is_folder => self.replay.keep(at),
                        [Some(from), _] if from != folder => self.replay.give(at),
                        [_, Some(to)] if to != folder => self.replay.keep(at),
                        _ if is_next => self.replay.keep(at),
                        _ => self.replay.keep_alone(at),
                    }
                    if one.to.is_some() {
                        let own = swept.entry(one.node).or_default();
                        (own.logged, own.until) = (own.logged.max(time), own.until.max(until));
                        own.with = Some(folder);
                    }
                }
            }
        }
        swept
    }

    /// A move may overtake others if its node was synced after it. So may one that went straight
    /// to the log, unless one that is lost must then have gone there before it.
    fn keep_logged(&mut self, first_lost: usize, swept: &FxHashMap<NodeId, Swept>) {
        let mut lost_logged = 0;
        for position in first_lost..self.replay.moves.len() {
            let ((time, one), kept) = (self.replay.moves[position], self.replay.kept[position]);
            if kept == Kept::Whole {
                continue;
            }
            let of = |node| swept.get(&node).copied().unwrap_or_default();
            let is_removal = one.to.is_none() && !one.half_done;
            let logged = one.logged.max(match &one.from {
                Some((_, born)) if is_removal => {
                    of(one.node).logged.min(*born).max(one.logged_if_linked)
                }
                Some((from, _)) => of(one.node).logged.max(of(from.0).logged),
                None => of(one.node).logged,
            });
            let (own, with) = (self.names.synced(one.node), of(one.node).with);
            let is_inside = folders(one).into_iter().all(|at| at.is_none() || at == with);
            let until =
                own.swept.max(if is_inside && !one.is_folder { 0 } else { of(one.node).until });
            // A new folder is logged with anything below it.
            let is_above = one.is_new && time <= own.logged && one.is_folder;
            let is_swept = kept == Kept::Half || one.half_done || time < until || is_above;
            if !(is_swept || logged > lost_logged) || !self.choices.keeps_name(Doubt::Overtakes) {
                lost_logged = lost_logged.max(one.logged);
            } else if logged <= lost_logged {
                self.keep_with_cause(position);
            } else if (is_removal || own.linked)
                && !one.is_folder
                && self.replay.next_of(one.node) != Some(position)
                && self.choices.keeps_name(Doubt::Overtakes)
            {
                self.replay.keep_alone(position);
            } else {
                self.replay.keep(position);
            }
        }
    }

    /// With a name, btrfs logs the nodes that had it before, and a new folder that it is in, as
    /// they are by then.
    fn keep_displaced(&mut self) {
        while let Some(binding) = self.replay.claimed.pop() {
            // Each node, and when it gave up the name.
            let mut nodes = vec![(binding.0.0, 0)];
            while let Some(removal) = self.replay.earlier_removal(&binding) {
                let (time, one) = self.replay.moves[removal];
                nodes.push((one.node, time));
            }
            nodes.retain(|(node, _)| self.offered.insert(*node));
            for (node, since) in nodes {
                while let Some(next) = self.replay.next_of(node)
                    && self.choices.keeps_name(Doubt::Overtakes)
                {
                    // A node that replaces this one may have been out of the log all the while.
                    let (time, first) = self.replay.moves[self.replay.call_of(next).start];
                    match first.logged < since && time < self.names.last_sync {
                        true => self.replay.keep(next),
                        false => self.keep_with_cause(next),
                    }
                }
            }
        }
    }
}
