//! Why an operation was left out.

use crate::Features;
use std::fmt;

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
    /// It is outside the subject's [limits](crate::Limits).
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
            Self::Limits => f.write_str("it is outside the subject's limits"),
            Self::Invalid(why) => f.write_str(why),
        }
    }
}
