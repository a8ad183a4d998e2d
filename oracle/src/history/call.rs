//! The record of a run: what the executor writes down, and all that a judge reads.

use crate::{Error, Op, Recovery, Reply};
use std::borrow::Cow;

/// One request, and what came of it.
#[derive(Clone)]
pub(crate) struct Call<'a> {
    /// The one that the request names, or a reader thread's number, from 1.
    pub(crate) client: u64,
    pub(crate) request: Cow<'a, Op>,
    /// How many of the history's operations come before it.
    pub(crate) step: usize,
    pub(crate) source: Source,
    /// Readings of a counter that all clients share. If one call's `end` is less than another's
    /// `start`, the first was over before the second began.
    pub(crate) start: u64,
    pub(crate) end: u64,
    /// The same two, as the store read them on a clock of its own.
    pub(crate) stamps: Option<[f64; 2]>,
    pub(crate) outcome: Outcome,
}

/// Why a request was made.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    /// The history has it.
    History,
    /// It is part of the closing audit.
    Audit,
    /// It is part of this recovery: an `open`, a read of a key or handle, or the `recover` that
    /// closes an attempt. That one has a reply unless a further fault struck the attempt.
    Recovery(Recovery),
    /// It reads a range just after a recovery, to compare with the single reads.
    Recheck,
    /// It reads the latest publication, which said that it was of this `instant`. How many reads
    /// are `concurrent` with the writer is a matter of timing.
    Reader { instant: u64, concurrent: bool },
}

#[derive(Clone)]
pub(crate) enum Outcome {
    Reply(Reply),
    /// The store rolled the client's transaction back, because of another client's.
    Conflict(Error),
    /// A refusal, or a failure such as a panic or a hang. The error has the class.
    Error(Error),
    /// A fault had struck and no reply came, so the request may or may not have taken effect.
    Unknown,
}

impl From<Result<Reply, Error>> for Outcome {
    fn from(answer: Result<Reply, Error>) -> Self {
        match answer {
            Ok(reply) => Self::Reply(reply),
            Err(error) if error.is_conflict() => Self::Conflict(error),
            Err(error) => Self::Error(error),
        }
    }
}

impl Outcome {
    pub(crate) fn reply(&self) -> Option<&Reply> {
        if let Self::Reply(reply) = self { Some(reply) } else { None }
    }
}
