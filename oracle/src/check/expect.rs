//! What the plan says of one operation: the reply that it must get, or why it is not sent.

use super::bounds::Bounds;
use crate::model::{Instant, KeyRange};
use crate::{Bytes, Features};
use std::fmt;

/// What a reply must be.
pub(crate) enum Expect {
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
    Stats(Box<Bounds>),
    Value {
        key: Bytes,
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
    pub(crate) key_range: KeyRange,
    pub(crate) limit: usize,
    pub(crate) at: Instant,
}

/// Why an operation of a history was not sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Skip {
    /// The subject does not declare these features.
    Lacks(Features),
    /// It is about handles, and the subject has keys.
    Handles,
    /// It names a token that is not held.
    NoToken(u64),
    /// It names a cursor that is not open.
    NoCursor(u64),
    /// A key or a value is outside the subject's limits.
    Limits,
    /// The protocol does not allow it there, for this reason.
    Invalid(&'static str),
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Lacks(features) => {
                write!(f, "the subject does not declare `{}`", features.names().join("` or `"))
            }
            Self::Handles => f.write_str("the subject has keys, not handles"),
            Self::NoToken(token) => write!(f, "token {token} is not held"),
            Self::NoCursor(cursor) => write!(f, "cursor {cursor} is not open"),
            Self::Limits => f.write_str("a key or a value is outside the subject's limits"),
            Self::Invalid(why) => f.write_str(why),
        }
    }
}
