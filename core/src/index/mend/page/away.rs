//! The records of a page that are not in their own cells.

use crate::live::{Edited, Live};
use crate::record::Narrow;
use std::mem::needs_drop;
use triomphe::Arc;

/// A cell's number, and its record. Cloning clones nothing that owns memory.
pub(super) enum Away<P, S> {
    Live(u16, Edited<P>),
    /// Displaced, with a summary that is plain data.
    Plain(u16, Narrow, S),
    /// Displaced, with any other summary.
    Boxed(u16, Narrow, Arc<S>),
}

impl<P, S> Away<P, S> {
    #[inline(always)]
    pub(super) fn displaced(at: usize, narrow: Narrow, summary: S) -> Self {
        if needs_drop::<S>() {
            Self::Boxed(at as u16, narrow, Arc::new(summary))
        } else {
            Self::Plain(at as u16, narrow, summary)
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

    /// What its cell would hold, if it is displaced.
    #[inline(always)]
    pub(super) fn folded(&self) -> Option<(Narrow, &S)> {
        match self {
            Self::Live(..) => None,
            Self::Plain(_, narrow, summary) => Some((*narrow, summary)),
            Self::Boxed(_, narrow, summary) => Some((*narrow, summary)),
        }
    }

    #[inline(always)]
    pub(super) fn into_live(self) -> Option<Edited<P>> {
        if let Self::Live(_, edited) = self { Some(edited) } else { None }
    }
}

impl<P, S: Clone> Clone for Away<P, S> {
    #[inline(always)]
    fn clone(&self) -> Self {
        match self {
            Self::Live(at, edited) => Self::Live(*at, edited.clone()),
            Self::Plain(at, narrow, summary) => Self::Plain(*at, *narrow, summary.clone()),
            Self::Boxed(at, narrow, summary) => Self::Boxed(*at, *narrow, summary.clone()),
        }
    }
}
