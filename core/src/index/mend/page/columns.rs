//! The parts of a page's folded records that do not fit in their cells: references, and large
//! versions or costs. A column takes no space until it is first needed.

use crate::live::Previous;
use crate::record::{Body, Entry, PackedStamp, Record, Refs, Stamp};
use crate::table::{ByCell, Level};
use crate::{Handle, Version};

#[derive(Clone, Default)]
pub(super) struct Columns {
    refs: ByCell<Refs>,
    wide: ByCell<Stamp>,
}

/// Calling this tells the compiler that a branch is seldom taken.
#[cold]
fn unlikely() {}

impl Columns {
    /// Stores in the columns what does not fit in cell `at`, and returns what goes in the cell.
    #[inline(always)]
    pub(super) fn pack<S>(&mut self, at: usize, entry: Entry<S>) -> (PackedStamp, S) {
        let Entry { stamp, refs, summary } = entry;
        let packed = PackedStamp::new(stamp);
        if packed.stamp().is_none() {
            self.store_wide(at as u64, stamp);
        }
        if refs.is_some() {
            self.store_refs(at as u64, refs);
        }
        (packed, summary)
    }

    #[inline(never)]
    fn store_wide(&mut self, at: u64, stamp: Stamp) {
        *self.wide.place(at) = Some(stamp);
    }

    /// References never change, so they are stored only at a record's first fold. Storing them
    /// again would copy a column that a snapshot shares.
    #[inline(never)]
    fn store_refs(&mut self, at: u64, refs: Refs) {
        if self.refs.get(at).is_none() {
            *self.refs.place(at) = Some(refs);
        }
    }

    #[cfg(feature = "serde")]
    pub(super) fn forget_refs(&mut self, at: u64) {
        if self.refs.get(at).is_some() {
            *self.refs.place(at) = None;
        }
    }

    #[inline(always)]
    fn stamp(&self, at: usize, packed: PackedStamp) -> Option<Stamp> {
        packed.stamp().or_else(|| {
            unlikely();
            self.wide.get(at as u64).copied()
        })
    }

    /// The version and references of the folded record in cell `at`. `packed` may be `None` for a
    /// record that has never been edited, since that is at version 0.
    #[inline(always)]
    pub(super) fn previous(&self, at: usize, packed: Option<PackedStamp>) -> Previous {
        let stamp = |packed| self.stamp(at, packed).expect("a wide stamp is in its column");
        let version = packed.map_or(Version(0), |packed| stamp(packed).version);
        Previous {
            version,
            refs: self.refs.get(at as u64).cloned().unwrap_or_default(),
            live: None,
        }
    }

    #[inline(always)]
    pub(super) fn record<'a, P, S>(
        &'a self,
        at: usize,
        handle: Handle,
        (packed, summary): (PackedStamp, &'a S),
    ) -> Option<Record<'a, P, S>> {
        let Stamp { version, cost } = self.stamp(at, packed)?;
        let refs = self.refs.get(at as u64).map_or(&[][..], Refs::as_slice);
        Some(Record { handle, version, cost, refs, body: Body::Summary(summary) })
    }
}
