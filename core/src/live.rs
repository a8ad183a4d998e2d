//! A record that still has its payload.

use crate::ageing::Slot;
use crate::record::{Body, Record, Refs, Stamp};
use crate::{Epoch, Handle, Version};
use triomphe::Arc;

pub(crate) struct Live<P> {
    /// The epoch of its write.
    pub(crate) written: Epoch,
    pub(crate) version: Version,
    pub(crate) cost: u32,
    pub(crate) slot: Slot,
    pub(crate) refs: Refs,
    pub(crate) payload: P,
}

/// What a supersede needs to know of the version that it replaces.
pub(crate) struct Previous {
    pub(crate) version: Version,
    pub(crate) refs: Refs,
    /// If that version is live, its slot in the ageing list and its cost.
    pub(crate) live: Option<(Slot, u32)>,
}

impl<P> Live<P> {
    #[inline(always)]
    pub(crate) fn stamp(&self) -> Stamp {
        Stamp { version: self.version, cost: self.cost }
    }

    #[inline(always)]
    pub(crate) fn as_previous(&self) -> Previous {
        Previous {
            version: self.version,
            refs: self.refs.clone(),
            live: Some((self.slot, self.cost)),
        }
    }

    #[inline(always)]
    pub(crate) fn record<S>(&self, handle: Handle) -> Record<'_, P, S> {
        let Self { version, cost, ref refs, ref payload, .. } = *self;
        Record { handle, version, cost, refs: refs.as_slice(), body: Body::Payload(payload) }
    }
}

/// A live record in the index, which nearly always means that it has been edited. It has its own
/// `Arc`, so that a snapshot shares it and never clones a payload.
///
/// The `Option` is `None` only while the allocation is in the [`Pool`].
pub(crate) struct Edited<P>(Arc<Option<Live<P>>>);

impl<P> Edited<P> {
    #[inline(always)]
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> Option<&Live<P>> {
        Option::as_ref(&self.0)
    }
}

impl<P> Clone for Edited<P> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Allocations left by edited records that have since been folded or superseded. Reusing them saves
/// most edits a call to the allocator.
pub(crate) struct Pool<P>(Vec<Edited<P>>);

impl<P> Pool<P> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    #[inline(always)]
    pub(crate) fn alloc(&mut self, live: Live<P>) -> Edited<P> {
        let mut spare = self.0.pop().unwrap_or_else(|| Edited(Arc::new(None)));
        *Arc::get_mut(&mut spare.0).expect("a spare is not shared") = Some(live);
        spare
    }

    /// Returns the record and keeps its allocation for reuse. If a snapshot still holds the record,
    /// only drops this reference and returns `None`.
    #[inline(always)]
    pub(crate) fn release(&mut self, mut edited: Edited<P>) -> Option<Live<P>> {
        let live = Arc::get_mut(&mut edited.0)?.take();
        self.0.push(edited);
        live
    }
}
