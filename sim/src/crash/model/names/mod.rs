//! The names in folders, and how much of them is durable.
//!
//! A history names its model only at the power cut. So a change waits here until its folder is
//! synced, which is enough in both models, and other syncs are only noted.

mod cut;
mod log;
mod replay;
mod table;

use super::{CallId, Entry, NodeId, ROOT};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use table::{Binding, Counts, Table, entries_of};

/// The order of changes and syncs. Nothing happens at 0.
pub(super) type Time = u64;

/// What a call does to one node. A rename over a file is two moves, and so is an exchange.
pub(super) struct Move<'a> {
    pub(super) node: NodeId,
    pub(super) from: Option<&'a Entry>,
    pub(super) to: Option<&'a Entry>,
    pub(super) is_new: bool,
    pub(super) is_folder: bool,
}

/// How much of a node a sync is for. Under `ordered`, any makes the node's creation durable.
#[derive(Clone, Copy)]
pub(super) enum Cover {
    /// Only data.
    Data,
    /// The length too, and so the node's moves from before its last change of length.
    Length,
    /// The node itself, and so all its moves.
    All,
}

/// When a move was made, and its position among those of its call.
type MoveId = (Time, usize);

/// What is not yet durable of a move.
#[derive(Clone)]
struct Pending {
    call: CallId,
    node: NodeId,
    from: Option<Binding>,
    to: Option<Entry>,
    is_new: bool,
    is_folder: bool,
    /// Whether a sync of one of its two folders has made all of it durable, in both models.
    firm: bool,
    /// Whether the new name is durable, and the old one not yet gone for certain.
    half_done: bool,
    /// The move goes straight to btrfs's log if the last commit was before this time.
    logged: Time,
    /// For a node with other names, a removal may do so if that commit was before this time.
    logged_if_linked: Time,
}

/// What has happened to a node since everything was last synced.
#[derive(Clone, Copy, Default)]
struct Synced {
    /// When it was created, when it last changed, and when its length did.
    created: Time,
    changed: Time,
    resized: Time,
    /// Whether it has moved while it had several names.
    linked: bool,
    /// Whether its creation is durable under `ordered`.
    founded: bool,
    /// Under `ordered`, its moves until this time are durable.
    through: Time,
    /// It is in btrfs's log if the last commit was before this time.
    logged: Time,
    /// When it was last synced, or btrfs may have logged it along with its folder.
    swept: Time,
    /// When it was last synced. btrfs may have logged its folders along with it.
    swept_folders: Time,
}

#[derive(Clone, Default)]
pub(super) struct Names {
    cache: Table,
    disk: Table,
    now: Time,
    pending: BTreeMap<MoveId, Pending>,
    /// The pending moves into and out of each folder.
    by_folder: BTreeMap<NodeId, BTreeSet<MoveId>>,
    /// How many pending moves give each node a name.
    naming: Counts,
    synced: FxHashMap<NodeId, Synced>,
    /// When anything was last synced, when all was, and the latest move that a folder's sync saved.
    last_sync: Time,
    settled: Time,
    last_saved: Time,
}

impl Names {
    pub(super) fn get(&self, folder: NodeId, name: &OsStr) -> Option<NodeId> {
        self.cache.entries.get(&(folder, name.into())).map(|(node, _)| *node)
    }

    pub(super) fn list(&self, folder: NodeId) -> impl Iterator<Item = (&Entry, NodeId)> {
        self.cache.entries.range(entries_of(folder)).map(|(entry, (node, _))| (entry, *node))
    }

    /// How many names `node` has.
    pub(super) fn count(&self, node: NodeId) -> usize {
        self.cache.links.get(node)
    }

    /// Whether `node` has a name, or a crash could give it one.
    pub(super) fn may_name(&self, node: NodeId) -> bool {
        self.disk.links.get(node) + self.naming.get(node) > 0
    }

    /// Notes a change to `node` itself, or to what is in it.
    pub(super) fn touch(&mut self, node: NodeId, resizes: bool) {
        self.now += 1;
        let own = self.synced.entry(node).or_default();
        own.changed = self.now;
        own.resized = if resizes { self.now } else { own.resized };
    }

    fn synced(&self, node: NodeId) -> Synced {
        self.synced.get(&node).copied().unwrap_or_default()
    }

    pub(super) fn change(&mut self, call: CallId, moves: &[Move<'_>]) {
        self.now += 1;
        for (position, &Move { node, from, to, is_new, is_folder }) in moves.iter().enumerate() {
            let (id, own) = ((self.now, position), self.synced(node).logged);
            let from = from.and_then(|from| Some((from.clone(), self.cache.entries.get(from)?.1)));
            // A removal only takes back a name that was given since the last commit.
            let logged = match (&from, to) {
                (Some((_, born)), None) => {
                    if *born > self.settled {
                        own.min(*born)
                    } else {
                        0
                    }
                }
                (Some(((folder, _), _)), Some(_)) => own.max(self.synced(*folder).logged),
                (None, _) => own,
            };
            let is_linked = self.count(node) > 1;
            let logged_if_linked = if is_linked { own } else { 0 };
            let synced = self.synced.entry(node).or_default();
            synced.linked |= is_linked;
            (synced.changed, synced.logged) = (self.now, own.max(logged));
            if is_new {
                synced.created = self.now;
            }
            for (folder, _) in from.iter().map(|(entry, _)| entry).chain(to) {
                self.by_folder.entry(*folder).or_default().insert(id);
                self.synced.entry(*folder).or_default().changed = self.now;
            }
            to.inspect(|_| self.naming.add(node));
            let (to, firm, half_done) = (to.cloned(), false, false);
            let pending = Pending {
                call,
                node,
                from,
                to,
                is_new,
                is_folder,
                firm,
                half_done,
                logged,
                logged_if_linked,
            };
            self.pending.insert(id, pending);
        }
        moves.iter().filter_map(|one| one.from).for_each(|from| _ = self.cache.set(from, None));
        for Move { node, to, .. } in moves {
            to.inspect(|to| _ = self.cache.set(to, Some((*node, self.now))));
        }
    }

    /// Notes a sync of `node`, which is in the folders `above`. If it is a folder, its names are durable. Returns the nodes whose
    /// names those are, or were.
    pub(super) fn sync(
        &mut self,
        node: NodeId,
        cover: Cover,
        above: impl Iterator<Item = NodeId>,
    ) -> Vec<NodeId> {
        self.now += 1;
        for folder in above {
            if let Some(own) = self.synced.get_mut(&folder) {
                own.logged = own.logged.max(own.created);
            }
        }
        self.last_sync = self.now;
        let is_unnamed = node != ROOT && self.count(node) == 0;
        let own = self.synced.entry(node).or_default();
        // A sync of what has not changed since the last commit logs nothing.
        own.logged = own.logged.max(own.changed);
        if is_unnamed {
            return self.save(node);
        }
        own.through = match cover {
            Cover::Data => own.through,
            Cover::Length => own.through.max(own.resized),
            Cover::All => self.now,
        };
        (own.founded, own.swept) = (true, self.now);
        own.swept_folders = self.now;
        self.save(node)
    }

    /// Takes the names in `folder` to the disk. A folder whose removal that makes durable is then
    /// durably empty too, since nothing could sync it later.
    fn save(&mut self, folder: NodeId) -> Vec<NodeId> {
        let (mut nodes, mut next) = (self.save_one(folder), 0);
        while let Some(&node) = nodes.get(next) {
            next += 1;
            if self.count(node) == 0 && !self.may_name(node) {
                nodes.extend(self.save_one(node));
            }
        }
        nodes
    }

    fn save_one(&mut self, folder: NodeId) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        for id in self.by_folder.remove(&folder).unwrap_or_default() {
            let Some(one) = self.pending.get_mut(&id) else { continue };
            let from = one.from.take_if(|(entry, _)| entry.0 == folder).map(|(entry, _)| entry);
            let to = one.to.take_if(|entry| entry.0 == folder);
            for entry in from.iter().chain(&to) {
                self.disk.set(entry, self.cache.entries.get(entry).copied());
            }
            if to.is_some() {
                self.naming.subtract(one.node);
                let synced = self.synced.entry(one.node).or_default();
                (synced.logged, synced.swept) = (synced.logged.max(id.0), self.now);
            }
            // No crash leaves a moved file with neither name, or a moved folder with both.
            one.firm |= from.is_some() || one.is_folder;
            one.half_done |= to.is_some();
            nodes.push(one.node);
            self.last_saved = self.last_saved.max(id.0);
            if one.from.is_none() && one.to.is_none() {
                self.pending.remove(&id);
            }
        }
        nodes
    }

    /// Keeps all that lookups see. Returns the nodes whose names were not yet durable.
    pub(super) fn settle(&mut self) -> Vec<NodeId> {
        let folders: Vec<NodeId> = self.by_folder.keys().copied().collect();
        let nodes = folders.into_iter().flat_map(|folder| self.save(folder)).collect();
        (self.synced, self.settled) = (FxHashMap::default(), self.now);
        nodes
    }

    /// Drops what is known of a node that has been freed.
    pub(super) fn free(&mut self, node: NodeId) {
        self.synced.remove(&node);
    }
}
