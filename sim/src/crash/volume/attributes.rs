//! Owners, permissions and times. They are kept for stores that look at them, and no crash harms
//! them.

use crate::crash::model::NodeId;
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::time::SystemTime;

#[derive(Clone, Copy)]
pub(crate) struct Stat {
    pub(crate) mode: u16,
    pub(crate) user: u32,
    pub(crate) group: u32,
    pub(crate) modified: SystemTime,
}

/// A clone shares them until one of the two changes.
#[derive(Clone, Default)]
pub(crate) struct Attributes(Arc<FxHashMap<NodeId, Stat>>);

impl Attributes {
    pub(crate) fn get(&self, node: NodeId) -> Option<Stat> {
        self.0.get(&node).copied()
    }

    pub(crate) fn set(&mut self, node: NodeId, stat: Stat) {
        Arc::make_mut(&mut self.0).insert(node, stat);
    }
}
