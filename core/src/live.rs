//! The materialised records, by slot.
//!
//! Each is behind a pointer of its own, so that a snapshot shares payloads and never clones one.
//! A slot that no snapshot shares is reused in place, which keeps allocation out of a write.

use crate::Handle;
use crate::ageing::Slot;
use crate::record::{Body, Record, Refs, Stamp};
use crate::table::BySlot;
use std::mem::needs_drop;
use triomphe::Arc;

pub(crate) struct Live<P> {
    pub(crate) stamp: Stamp,
    pub(crate) refs: Refs,
    pub(crate) payload: P,
}

impl<P> Live<P> {
    #[inline(always)]
    pub(crate) fn record<S>(&self, handle: Handle) -> Record<'_, P, S> {
        let Stamp { version, cost } = self.stamp;
        let body = Body::Payload(&self.payload);
        Record { handle, version, cost, refs: self.refs.as_slice(), body }
    }
}

pub(crate) struct Slots<P>(BySlot<Arc<Option<Live<P>>>>);

impl<P> Slots<P> {
    pub(crate) fn new() -> Self {
        Self(BySlot::new())
    }

    #[inline(always)]
    pub(crate) fn get(&self, slot: Slot) -> Option<&Live<P>> {
        Option::as_ref(self.0.get(slot.into())?)
    }

    /// Fills or empties a slot.
    #[inline(always)]
    pub(crate) fn set(&mut self, slot: Slot, live: Option<Live<P>>) {
        let place = self.0.place(slot.into());
        match place.as_mut().and_then(Arc::get_mut) {
            Some(own) => *own = live,
            None => *place = Some(Arc::new(live)),
        }
    }

    /// Lets go of folded records' payloads. Plain data holds nothing, so it stays until its slot is
    /// filled again.
    #[inline(always)]
    pub(crate) fn release(&mut self, slots: impl Iterator<Item = Slot>) {
        if needs_drop::<P>() {
            slots.for_each(|slot| self.set(slot, None));
        }
    }

    /// Whether all but the payloads of `live` records have been [released](Self::release).
    pub(crate) fn keeps_only(&self, live: u64) -> bool {
        let filled = (1..).map_while(|slot| self.0.get(slot)).filter(|live| live.is_some());
        !needs_drop::<P>() || filled.count() as u64 == live
    }
}

impl<P> Clone for Slots<P> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
