//! What the model says that a reply must be.

use super::{Instant, KeyRange};
use crate::Bytes;

pub(crate) enum Expect<'op> {
    Done,
    Refusal,
    Handle(u64),
    Version {
        handle: u64,
        version: u64,
    },
    Point {
        handle: u64,
        at: Instant,
    },
    Span(Span),
    Window {
        handle: u64,
        budget: u64,
        at: Instant,
    },
    /// Statistics within the bounds.
    Stats,
    Value {
        key: &'op Bytes,
        at: Instant,
    },
    Rows(Rows),
    /// At most one row, where a cursor stepped to.
    Row(Rows),
}

/// Exactly the handles `first..=last`, in order.
pub(crate) struct Span {
    pub(crate) first: u64,
    pub(crate) last: u64,
    pub(crate) at: Instant,
    /// The request's upper bound. A handle past it is a stray, whenever it was written.
    pub(crate) to: u64,
    /// For a cursor, the number of records asked for.
    pub(crate) count: Option<u64>,
}

/// Exactly the first `limit` rows of a key range.
pub(crate) struct Rows {
    pub(crate) range: KeyRange,
    pub(crate) limit: usize,
    pub(crate) at: Instant,
}
