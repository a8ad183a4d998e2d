//! The materialised records, by slot.
//!
//! Each is behind a pointer of its own, so that a snapshot shares payloads and never clones one.
//! A slot that no snapshot shares is reused in place, which keeps allocation out of a write.

use crate::Handle;
use crate::ageing::Slot;
use crate::record::{Body, Record, Refs, Stamp};
use crate::trie::Trie;
use triomphe::Arc;

pub(crate) struct Live<P> {
    pub(crate) stamp: Stamp,
    pub(crate) refs: Refs,
    pub(crate) payload: P,
}

impl<P> Live<P> {
    #[inline]
    pub(crate) fn record<S>(&self, handle: Handle) -> Record<'_, P, S> {
        let Stamp { version, cost } = self.stamp;
        let body = Body::Payload(&self.payload);
        Record { handle, version, cost, refs: self.refs.as_slice(), body }
    }
}

pub(crate) struct Slots<P> {
    slots: Trie<Arc<Option<Live<P>>>>,
    len: Slot,
}

impl<P> Slots<P> {
    pub(crate) fn new() -> Self {
        Self { slots: Trie::new(), len: 0 }
    }

    #[inline]
    pub(crate) fn get(&self, slot: Slot) -> Option<&Live<P>> {
        Option::as_ref(self.slots.nth(u64::from(slot - 1))?)
    }

    /// Fills or empties a slot that exists, or the next new one.
    #[inline]
    pub(crate) fn set(&mut self, slot: Slot, live: Option<Live<P>>) {
        let key = u64::from(slot - 1);
        if slot > self.len {
            self.slots.insert(key, Arc::new(live));
            self.len = slot;
            return;
        }
        let shared = self.slots.nth_mut(key);
        match Arc::get_mut(shared) {
            Some(own) => *own = live,
            None => *shared = Arc::new(live),
        }
    }

    pub(crate) fn occupied(&self) -> u64 {
        (1..=self.len).filter_map(|slot| self.get(slot)).count() as u64
    }
}

impl<P> Clone for Slots<P> {
    fn clone(&self) -> Self {
        Self { slots: self.slots.clone(), len: self.len }
    }
}
