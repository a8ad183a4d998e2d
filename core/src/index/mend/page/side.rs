//! An entry of a page's side list: a record that is live, or folded but displaced from its cell.

use crate::live::{Edited, Live};
use crate::record::PackedStamp;
use std::mem::needs_drop;
use triomphe::Arc;

/// A cell's number, and its record. Cloning it never clones a payload, or a summary that owns
/// memory.
pub(super) enum SideEntry<P, S> {
    Live(u16, Edited<P>),
    /// Displaced, with a summary that is plain data.
    Plain(u16, PackedStamp, S),
    /// Displaced, with any other summary.
    Boxed(u16, PackedStamp, Arc<S>),
}

impl<P, S> SideEntry<P, S> {
    #[inline(always)]
    pub(super) fn displaced(at: usize, packed: PackedStamp, summary: S) -> Self {
        if needs_drop::<S>() {
            Self::Boxed(at as u16, packed, Arc::new(summary))
        } else {
            Self::Plain(at as u16, packed, summary)
        }
    }

    #[inline(always)]
    pub(super) fn cell(&self) -> usize {
        let (Self::Live(at, _) | Self::Plain(at, ..) | Self::Boxed(at, ..)) = *self;
        at.into()
    }

    #[inline(always)]
    pub(super) fn live(&self) -> Option<&Live<P>> {
        if let Self::Live(_, edited) = self { edited.get() } else { None }
    }

    #[inline(always)]
    pub(super) fn is_displaced(&self) -> bool {
        !matches!(self, Self::Live(..))
    }

    /// The stamp and summary, if the record is displaced and not live.
    #[inline(always)]
    pub(super) fn folded(&self) -> Option<(PackedStamp, &S)> {
        match self {
            Self::Live(..) => None,
            Self::Plain(_, packed, summary) => Some((*packed, summary)),
            Self::Boxed(_, packed, summary) => Some((*packed, summary)),
        }
    }

    /// Whether two entries for one cell are known to be the same record. Plain data is copied, so
    /// only its version can tell, and only if one instant descends from the other: `linear`.
    #[inline(always)]
    pub(super) fn is_same(&self, other: &Self, linear: bool) -> bool {
        match (self, other) {
            (Self::Live(_, a), Self::Live(_, b)) => a.is_same(b),
            (Self::Boxed(.., a), Self::Boxed(.., b)) => Arc::ptr_eq(a, b),
            (Self::Plain(_, a, _), Self::Plain(_, b, _)) => {
                linear && a.stamp().is_some_and(|stamp| Some(stamp) == b.stamp())
            }
            _ => false,
        }
    }

    #[inline(always)]
    pub(super) fn into_live(self) -> Option<Edited<P>> {
        if let Self::Live(_, edited) = self { Some(edited) } else { None }
    }
}

impl<P, S: Clone> Clone for SideEntry<P, S> {
    #[inline(always)]
    fn clone(&self) -> Self {
        match self {
            Self::Live(at, edited) => Self::Live(*at, edited.clone()),
            Self::Plain(at, packed, summary) => Self::Plain(*at, *packed, summary.clone()),
            Self::Boxed(at, packed, summary) => Self::Boxed(*at, *packed, summary.clone()),
        }
    }
}
