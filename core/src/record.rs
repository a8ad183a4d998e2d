//! What a read returns, and the parts of a record that survive a fold unchanged.

use crate::{Handle, Version};
use triomphe::ThinArc;

/// One record at one instant, borrowed from a log or a snapshot.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record<'a, P, S = P> {
    /// The record's permanent name.
    pub handle: Handle,
    /// Its exact version, folded or not.
    pub version: Version,
    /// The cost given with this version, or its summary's if that has one of its own.
    pub cost: u32,
    /// The references given at append, in their order.
    pub refs: &'a [Handle],
    /// The payload, or its summary once folded.
    pub body: Body<'a, P, S>,
}

/// A record's content.
#[derive(Debug, PartialEq, Eq)]
pub enum Body<'a, P, S = P> {
    /// The record is live: hot, or demoted and not yet folded.
    Payload(&'a P),
    /// The record is folded.
    Summary(&'a S),
}

impl<'a, P> Record<'a, P, P> {
    /// The content, whether live or folded. In a [lossless](crate::Log::lossless) log this is
    /// the payload that was written, unless you [gave](crate::Log::fold_with) it a summary.
    pub fn value(&self) -> &'a P {
        match self.body {
            Body::Payload(value) | Body::Summary(value) => value,
        }
    }
}

impl<'a, P, S> Record<'a, P, S> {
    /// All that a folded record holds beside its version.
    pub(crate) fn folded_parts(&self) -> Option<(u32, &'a [Handle], &'a S)> {
        let Body::Summary(summary) = self.body else { return None };
        Some((self.cost, self.refs, summary))
    }
}

// Deriving these would ask for `P: Copy`, though only references are copied.
impl<P, S> Copy for Record<'_, P, S> {}
impl<P, S> Clone for Record<'_, P, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P, S> Copy for Body<'_, P, S> {}
impl<P, S> Clone for Body<'_, P, S> {
    fn clone(&self) -> Self {
        *self
    }
}

/// A record's version and the cost of that version.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub(crate) version: Version,
    pub(crate) cost: u32,
}

impl Stamp {
    /// The stamp of the next version. It cannot wrap, as no version exceeds the epoch.
    #[cfg(feature = "disk")]
    pub(crate) fn next(self, cost: u32) -> Self {
        Self { version: Version(self.version.0 + 1), cost }
    }
}

/// A stamp packed to fit in a cell, or a marker that it is too large and is stored in a column.
#[derive(Clone, Copy)]
pub(crate) struct PackedStamp {
    version: u8,
    cost: u16,
}

impl PackedStamp {
    /// No real stamp has a cost of 0.
    const TOO_LARGE: Self = Self { version: 0, cost: 0 };

    #[inline(always)]
    pub(crate) fn new(Stamp { version, cost }: Stamp) -> Self {
        match (version.0.try_into(), cost.try_into()) {
            (Ok(version), Ok(cost)) => Self { version, cost },
            _ => Self::TOO_LARGE,
        }
    }

    #[inline(always)]
    pub(crate) fn stamp(self) -> Option<Stamp> {
        let Self { version, cost } = self;
        (cost != 0).then(|| Stamp { version: Version(version.into()), cost: cost.into() })
    }
}

/// One folded record on its way into or out of a cell.
pub(crate) struct Entry<S> {
    pub(crate) stamp: Stamp,
    pub(crate) refs: Refs,
    pub(crate) summary: S,
}

/// A record's references: one word, shared by all its versions, and no allocation if empty.
#[derive(Clone, Default)]
pub(crate) struct Refs(Option<ThinArc<(), Handle>>);

impl Refs {
    #[inline]
    pub(crate) fn new(targets: &[Handle]) -> Self {
        Self((!targets.is_empty()).then(|| ThinArc::from_header_and_slice((), targets)))
    }

    #[inline(always)]
    pub(crate) fn is_some(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub(crate) fn as_slice(&self) -> &[Handle] {
        self.0.as_ref().map_or(&[], |shared| &shared.slice)
    }
}
