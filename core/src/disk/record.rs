//! What a read from disk returns.

use super::entry;
use crate::record::Stamp;
use crate::{Handle, Version};
use std::borrow::Cow;
use std::fmt;

/// One record at one instant. It owns its bytes, unless [lent](super::Range::lend) by a range.
#[derive(Clone, PartialEq, Eq)]
pub struct Record<'a> {
    /// The record's permanent name.
    pub handle: Handle,
    /// Its exact version, folded or not.
    pub version: Version,
    /// The cost given with this version, or its summary's if that has one of its own.
    pub cost: u32,
    /// Whether the record is folded, so that [`bytes`](Self::bytes) is its summary.
    pub folded: bool,
    pub(super) content: Cow<'a, [u8]>,
}

impl<'a> Record<'a> {
    #[inline(always)]
    pub(super) fn new(handle: Handle, stamp: Stamp, folded: bool, content: &'a [u8]) -> Self {
        Self { handle, version: stamp.version, cost: stamp.cost, folded, content: content.into() }
    }

    pub(super) fn stamp(&self) -> Stamp {
        Stamp { version: self.version, cost: self.cost }
    }

    /// The payload, or its summary once folded. In a lossless log it is the payload, unless
    /// you [gave](super::Log::fold_with) it a summary.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        entry::split(&self.content).1
    }

    /// The references given at append, in their order.
    pub fn refs(&self) -> impl Iterator<Item = Handle> {
        let (mut refs, _) = entry::split(&self.content);
        std::iter::from_fn(move || entry::take(&mut refs))
            .map(|distance| Handle(self.handle.0.saturating_sub(distance)))
    }

    /// The same record with bytes of its own.
    #[inline]
    pub fn into_owned(self) -> Record<'static> {
        let Self { handle, version, cost, folded, content } = self;
        Record { handle, version, cost, folded, content: content.into_owned().into() }
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Record")
            .field("handle", &self.handle)
            .field("version", &self.version)
            .field("cost", &self.cost)
            .field("folded", &self.folded)
            .field("refs", &self.refs().collect::<Vec<_>>())
            .field("bytes", &format_args!("b\"{}\"", self.bytes().escape_ascii()))
            .finish()
    }
}
