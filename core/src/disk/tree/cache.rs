//! Keeps nodes and pages in memory, up to a number of bytes, and evicts by the clock algorithm.
//!
//! Once it is full it admits only one in [`ADMIT_ONE_IN`] of the pages that it is offered. A page
//! that is read often still gets in, and a scan evicts little. Most misses also free their buffer
//! at once, so the next miss reuses memory that is still in the processor's cache.

use super::{Child, Node};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const ADMIT_ONE_IN: u64 = 16;
/// The bytes charged for each item in addition to its contents.
const OVERHEAD: usize = 128;

/// A block number and the tree version that wrote it. Blocks are reused, but this pair always
/// identifies the same bytes, so an entry cannot go stale.
type Key = (u64, u64);

#[derive(Clone)]
pub(super) enum Item {
    Node(Node),
    Page(Arc<[u8]>),
}

pub(super) struct Cache {
    limit: usize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Each item, and its reference bit: whether it was used since the clock hand last passed it.
    items: FxHashMap<Key, (Item, bool)>,
    /// The keys in clock order, with the hand at the front. It may still list items that were
    /// removed.
    hand: VecDeque<Key>,
    bytes: usize,
    offers: u64,
}

fn key(child: &Child) -> Key {
    (child.blob.block, child.created_in)
}

impl Item {
    fn weight(&self) -> usize {
        match self {
            Self::Node(node) => OVERHEAD + size_of_val(&**node),
            Self::Page(page) => OVERHEAD + page.len(),
        }
    }
}

impl Cache {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn get(&self, child: &Child) -> Option<Item> {
        self.state().items.get_mut(&key(child)).map(|(item, used)| {
            *used = true;
            item.clone()
        })
    }

    pub(super) fn offer(&self, child: &Child, item: Item) {
        let Some(room) = self.limit.checked_sub(item.weight()) else { return };
        let state = &mut *self.state();
        if state.bytes > room && matches!(item, Item::Page(_)) {
            state.offers += 1;
            if !state.offers.is_multiple_of(ADMIT_ONE_IN) {
                return;
            }
        }
        state.remove(key(child));
        while state.bytes > room {
            state.advance();
        }
        state.bytes += item.weight();
        state.items.insert(key(child), (item, false));
        state.hand.push_back(key(child));
        if state.hand.len() > 2 * state.items.len() {
            state.hand.retain(|key| state.items.contains_key(key));
        }
    }

    /// Evicts a node or page that a merge has replaced.
    pub(super) fn forget(&self, child: &Child) {
        self.state().remove(key(child));
    }
}

impl State {
    fn remove(&mut self, key: Key) {
        self.bytes -= self.items.remove(&key).map_or(0, |(item, _)| item.weight());
    }

    /// Evicts the item under the hand, unless it was used.
    fn advance(&mut self) {
        let key = self.hand.pop_front().expect("the clock lists every item");
        match self.items.get_mut(&key) {
            Some((_, used @ true)) => {
                *used = false;
                self.hand.push_back(key);
            }
            _ => self.remove(key),
        }
    }
}
