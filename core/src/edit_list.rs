//! Lists the live records that are in the index, so that a log can go on from a snapshot without
//! searching every page for them.
//!
//! The list only grows, and snapshots share it: each reads as far as the length that it has. It may
//! repeat a handle, or keep one that has folded. When it is full the log starts another.

use crate::Handle;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use triomphe::Arc;

#[derive(Clone, Default)]
pub(crate) struct EditList {
    handles: Option<Arc<[AtomicU64]>>,
    len: usize,
    /// How many more may be added.
    room: usize,
}

impl EditList {
    /// A list of `handles`, with room for `more`.
    pub(crate) fn new(handles: &[Handle], more: usize) -> Self {
        let cell = |at: usize| AtomicU64::new(handles.get(at).map_or(0, |handle| handle.0));
        let cells = (0..handles.len() + more).map(cell).collect();
        Self { handles: Some(cells), len: handles.len(), room: more }
    }

    /// Becomes `other`.
    #[inline]
    pub(crate) fn replace_by(&mut self, other: &Self) {
        if self.handles.as_ref().zip(other.handles.as_ref()).is_none_or(|(a, b)| !Arc::ptr_eq(a, b))
        {
            self.handles = other.handles.clone();
        }
        (self.len, self.room) = (other.len, other.room);
    }

    /// Makes it full, because the rest belongs to another branch.
    pub(crate) fn close(&mut self) {
        self.room = 0;
    }

    /// Adds a handle, unless the list is full.
    #[inline(always)]
    #[must_use]
    pub(crate) fn push(&mut self, handle: Handle) -> bool {
        let Some(handles) = self.handles.as_ref().filter(|_| self.room > 0) else { return false };
        handles[self.len].store(handle.0, Relaxed);
        (self.len, self.room) = (self.len + 1, self.room - 1);
        true
    }

    pub(crate) fn newest_first(&self) -> impl Iterator<Item = Handle> {
        let listed = self.handles.as_ref().map_or(&[][..], |all| &all[..self.len]);
        listed.iter().rev().map(|handle| Handle(handle.load(Relaxed)))
    }
}
