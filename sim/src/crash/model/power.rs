//! The ends of a life: a kill, which keeps everything, and a power cut.

use super::file::File;
use super::loss::{Loss, stem};
use super::{CallId, Fate, FileSystem, ROOT, Rule};
use cascade_oracle::Recovery;
use rustc_hash::FxHashMap;
use std::sync::Arc;

impl FileSystem {
    /// Makes durable all that reads see, even what a failed sync forgot. Open files stay open.
    pub(crate) fn settle(&mut self) {
        self.dirty.clone().into_iter().for_each(|node| self.edit(node, File::settle));
        let nodes = self.names.settle();
        self.free(nodes);
        self.freed_calls = Vec::new();
    }

    /// Settles, and frees every node with no name, as when the store is killed.
    pub(crate) fn close(&mut self) {
        self.settle();
        self.nodes.retain(|node, _| self.names.count(*node) > 0);
        self.forgotten.clear();
    }

    /// Cuts the power, and tells `fate` what became of each unsynced change. One that came to harm
    /// has the rule that allowed it, unless its file is gone, so that the harm does not show. If
    /// `bytewise`, a write within a sector may be torn too.
    pub(crate) fn cut(
        &mut self,
        recovery: &Recovery,
        bytewise: bool,
        mut fate: impl FnMut(CallId, Fate, Option<Rule>),
    ) {
        let mut loss = match recovery.by_file {
            true => Loss::apart("of folders", recovery, bytewise),
            false => Loss::new(recovery, bytewise),
        };
        self.names.cut(recovery.model, &mut loss, &mut fate);
        self.refresh_entries();
        let mut namesakes = FxHashMap::<String, usize>::default();
        for node in self.dirty.clone() {
            // A file that is gone draws nothing, as the kernel decides when such a one is freed.
            if self.links(node) == 0 {
                self.freed_calls.extend(self.nodes[&node].file.unsynced_calls());
                continue;
            }
            if recovery.by_file {
                let stem = stem(&self.path(node));
                let rank = namesakes.entry(stem.clone()).and_modify(|rank| *rank += 1).or_default();
                loss = Loss::apart(&format!("{rank} {stem}"), recovery, bytewise);
            }
            self.edit(node, |file| file.cut(recovery.model, &mut loss, &mut fate));
        }
        self.freed_calls.sort_unstable();
        self.freed_calls.dedup();
        self.freed_calls.iter().for_each(|call| fate(*call, Fate::Lost, None));
        self.close();
    }

    /// Gives each node a name by which it is now reached.
    fn refresh_entries(&mut self) {
        for folder in [ROOT].into_iter().chain(self.nodes.keys().copied()).collect::<Vec<_>>() {
            for (entry, node) in self.names.list(folder) {
                let node = self.nodes.get_mut(&node);
                if let Some(node) = node.filter(|node| node.entry.as_ref() != Some(entry)) {
                    Arc::make_mut(node).entry = Some(entry.clone());
                }
            }
        }
    }
}
