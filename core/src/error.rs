//! Why a call was refused. A refused call changes nothing.

use crate::Handle;
use thiserror::Error;

/// Why [`Config::new`](crate::Config::new) refused its arguments.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConfigError {
    /// The capacity was zero.
    #[error("the capacity must be at least 1")]
    ZeroCapacity,
    /// The block size was zero.
    #[error("the block size must be at least 1")]
    ZeroBlock,
}

/// Why an append or a supersede was refused.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum WriteError {
    /// The handle to supersede was never appended.
    #[error("handle {0} does not exist")]
    UnknownHandle(Handle),
    /// A reference names no earlier record.
    #[error("the reference to handle {0} names no earlier record")]
    ForwardReference(Handle),
    /// The cost was zero.
    #[error("the cost must be at least 1")]
    ZeroCost,
    /// A counter would wrap.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// The log is [poisoned](crate::Log::is_poisoned).
    #[error("a panic cut a write short, and the log must be restored from a snapshot")]
    Poisoned,
}

/// A counter would wrap: the log has taken 2⁶⁴ − 1 updates, or holds 2³² − 1 live records.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
#[error("the log's counters are exhausted")]
#[non_exhaustive]
pub struct Exhausted;

/// Why a window could not be built.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum WindowError {
    /// The query, or a pinned handle, does not exist at this instant.
    #[error("handle {0} does not exist")]
    UnknownHandle(Handle),
    /// The selector would take too long over this many candidates.
    #[error("this selector takes at most {limit} candidates, not {requested}")]
    TooManyCandidates {
        /// The number asked for.
        requested: usize,
        /// The most that the selector takes.
        limit: usize,
    },
    /// The pinned records alone cost more than the budget.
    #[error("the pinned records cost {cost}, and the budget is {budget}")]
    PinsOverBudget {
        /// The sum of their costs.
        cost: u64,
        /// The window's budget.
        budget: u64,
    },
}

/// An invariant that does not hold, which is a bug in this crate.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[error("invariant broken: {0}")]
pub struct InvariantError(pub(crate) &'static str);

/// Fails with the name of the invariant unless it `holds`.
pub(crate) fn ensure(holds: bool, invariant: &'static str) -> Result<(), InvariantError> {
    if holds { Ok(()) } else { Err(InvariantError(invariant)) }
}

/// Checks an append to a log of `handles` records.
#[inline]
pub(crate) fn check_append(handles: u64, cost: u32, refs: &[Handle]) -> Result<(), WriteError> {
    match refs.iter().find(|target| !(1..=handles).contains(&target.0)) {
        Some(&target) => Err(WriteError::ForwardReference(target)),
        None => check_cost(cost),
    }
}

/// Checks a supersede in a log of `handles` records.
#[inline]
pub(crate) fn check_supersede(handles: u64, handle: Handle, cost: u32) -> Result<(), WriteError> {
    if (1..=handles).contains(&handle.0) {
        check_cost(cost)
    } else {
        Err(WriteError::UnknownHandle(handle))
    }
}

#[inline]
pub(crate) fn check_cost(cost: u32) -> Result<(), WriteError> {
    if cost == 0 { Err(WriteError::ZeroCost) } else { Ok(()) }
}
