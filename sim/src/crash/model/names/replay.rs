//! The names that are left if some of the pending moves persist, and what those drag along.
//!
//! Whatever is kept, each node's moves persist in order, and no two nodes have one name.

use super::table::{Binding, Table, entries_of};
use super::{Names, Pending, Time};
use crate::crash::model::{Entry, NodeId};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kept {
    No,
    /// The node has its new name, and still its old one.
    Half,
    /// It is kept, though earlier moves of the node may not be.
    Alone,
    Whole,
}

/// A move goes by its position among the pending ones.
pub(super) struct Replay<'a> {
    pub(super) moves: Vec<(Time, &'a Pending)>,
    pub(super) kept: Vec<Kept>,
    /// Each node's moves that are not yet kept whole.
    waiting: FxHashMap<NodeId, VecDeque<usize>>,
    /// The move that takes each name away.
    removals: BTreeMap<Binding, usize>,
    present: BTreeMap<Binding, NodeId>,
    /// The names that are gone, even if the move that gave them is kept later.
    cancelled: BTreeSet<Binding>,
    /// The names that have been given out of order, which another node may still have.
    pub(super) claimed: Vec<Binding>,
}

impl<'a> Replay<'a> {
    pub(super) fn new(names: &'a Names) -> Self {
        let moves: Vec<_> = names.pending.iter().map(|((time, _), one)| (*time, one)).collect();
        let (mut waiting, mut removals) = (FxHashMap::<_, VecDeque<_>>::default(), BTreeMap::new());
        for (position, (_, one)) in moves.iter().enumerate() {
            waiting.entry(one.node).or_default().push_back(position);
            removals.extend(one.from.clone().map(|from| (from, position)));
        }
        let present = names.disk.entries.iter();
        let present =
            present.map(|(entry, (node, born))| ((entry.clone(), *born), *node)).collect();
        let kept = vec![Kept::No; moves.len()];
        Self {
            moves,
            kept,
            waiting,
            removals,
            present,
            claimed: Vec::new(),
            cancelled: BTreeSet::new(),
        }
    }

    /// The moves of the same call as the one at `position`.
    pub(super) fn call_of(&self, position: usize) -> Range<usize> {
        let is_of_call =
            |other: usize| self.moves.get(other).is_some_and(|one| one.0 == self.moves[position].0);
        position - usize::from(position > 0 && is_of_call(position - 1))
            ..position + 1 + usize::from(is_of_call(position + 1))
    }

    /// The first move of `node` that is not kept whole.
    pub(super) fn next_of(&self, node: NodeId) -> Option<usize> {
        self.waiting.get(&node)?.front().copied()
    }

    /// Keeps a move, and none of the node's earlier ones.
    pub(super) fn keep_alone(&mut self, position: usize) {
        self.give(position);
        self.kept[position] = Kept::Alone;
        if let Some(from) = &self.moves[position].1.from {
            self.present.remove(from);
            self.cancelled.insert(from.clone());
        }
    }

    /// Keeps a move whole, with the node's earlier ones.
    pub(super) fn keep(&mut self, position: usize) {
        let mut wanted = vec![position];
        while let Some(last) = wanted.pop() {
            let node = self.moves[last].1.node;
            while let Some(next) = self.next_of(node).filter(|next| *next <= last) {
                self.waiting.entry(node).or_default().pop_front();
                self.give(next);
                self.kept[next] = Kept::Whole;
                let one = self.moves[next].1;
                let Some(from) = &one.from else { continue };
                self.present.remove(from);
                self.removals.remove(from);
                if one.is_folder && one.to.is_none() && !one.half_done {
                    // A folder is removed only once it is empty.
                    let Range { start, end } = entries_of(node);
                    wanted.extend(self.removals.range((start, 0)..(end, 0)).map(|(_, at)| at));
                }
            }
        }
    }

    /// Keeps the name that a move gives, whatever becomes of the one that it takes away.
    pub(super) fn give(&mut self, position: usize) {
        let (time, one) = self.moves[position];
        if let Some(to) = one.to.clone().filter(|_| self.kept[position] == Kept::No) {
            self.kept[position] = Kept::Half;
            if !self.cancelled.contains(&(to.clone(), time)) {
                self.present.insert((to.clone(), time), one.node);
            }
            self.claimed.push((to, time));
        }
    }

    /// Keeps the creation of each folder that has a name in it. A link does not count, as a sync
    /// on btrfs may follow the name by which the file was opened.
    pub(super) fn found_folders(&mut self) {
        let links =
            self.moves.iter().filter(|(_, one)| one.from.is_none() && !one.is_new && !one.firm);
        let links: BTreeSet<Time> = links.map(|(time, _)| *time).collect();
        let names = self.present.keys().filter(|(_, time)| !links.contains(time));
        let mut folders: Vec<NodeId> = names.map(|(entry, _)| entry.0).collect();
        while let Some(folder) = folders.pop() {
            if let Some(next) = self.next_of(folder).filter(|next| self.moves[*next].1.is_new) {
                self.keep(next);
                folders.extend(self.moves[next].1.to.as_ref().map(|to| to.0));
            }
        }
    }

    pub(super) fn holds_names(&self, folder: NodeId) -> bool {
        let Range { start, end } = entries_of(folder);
        self.present.range((start, 0)..(end, 0)).next().is_some()
    }

    /// Whether a move that is kept has taken its node to a folder whose creation is not.
    pub(super) fn is_orphan(&self, position: usize) -> bool {
        let (time, one) = self.moves[position];
        let to = one
            .to
            .clone()
            .filter(|to| !one.is_new && self.present.contains_key(&(to.clone(), time)));
        to.and_then(|to| self.next_of(to.0)).is_some_and(|next| self.moves[next].1.is_new)
    }

    /// Takes out a move that is not kept, and that took away the name before it was given again.
    pub(super) fn earlier_removal(&mut self, (entry, time): &Binding) -> Option<usize> {
        let (binding, at) =
            self.removals.range((entry.clone(), 0)..(entry.clone(), *time)).next()?;
        let (binding, at) = (binding.clone(), *at);
        self.removals.remove(&binding);
        Some(at)
    }

    /// Of two nodes with one name, has the one that had it first move on.
    pub(super) fn resolve(&mut self) {
        let removals: BTreeMap<&Binding, usize> = (self.moves.iter().enumerate())
            .filter_map(|(position, (_, one))| Some((one.from.as_ref()?, position)))
            .collect();
        let mut contested: Vec<Entry> =
            self.present.keys().map(|(entry, _)| entry.clone()).collect();
        while let Some(entry) = contested.pop() {
            let mut holders = self.present.range((entry.clone(), 0)..=(entry.clone(), Time::MAX));
            if let (Some((first, _)), Some(_)) = (holders.next(), holders.next())
                && let Some(&removal) = removals.get(first)
            {
                let known = self.claimed.len();
                self.keep(removal);
                contested.extend(self.claimed[known..].iter().map(|(entry, _)| entry.clone()));
                contested.push(entry);
            }
        }
    }

    pub(super) fn table(&self) -> Table {
        let mut table = Table::default();
        self.present.iter().for_each(|((entry, _), node)| _ = table.set(entry, Some((*node, 0))));
        table.reachable()
    }
}
