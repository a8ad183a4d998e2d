//! What can go wrong with a file, in this crate's terms rather than `redb`'s.

use super::{FORMAT, MAX_RECORD, Result};
use crate::{Exhausted, Handle, InvariantError, WindowError, WriteError};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Why a call on a [disk log](super::Log) failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The write was refused, and changed nothing.
    #[error(transparent)]
    Write(#[from] WriteError),
    /// The window was refused.
    #[error(transparent)]
    Window(#[from] WindowError),
    /// The record is longer than [`MAX_RECORD`]. The write changed nothing.
    #[error("a record of {0} bytes is over the limit of {MAX_RECORD}")]
    TooLarge(usize),
    /// The device failed, or is full.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// An earlier call failed in the device, and this one needs the log to be opened again.
    #[error("an earlier I/O error stopped the log; open it again")]
    Stopped,
    /// The log was opened [read-only](super::Options::read_only).
    #[error("the log is open read-only")]
    ReadOnly,
    /// The file is damaged or truncated.
    #[error("the file is damaged: {0}")]
    Damaged(String),
    /// The file is something else. It is left untouched.
    #[error("the file is not a Cascade log")]
    Foreign,
    /// A later version of this crate wrote the file. It is left untouched.
    #[error("the file has format {0}, and this build reads up to format {FORMAT}")]
    NewerFormat(u32),
    /// Another log, or a snapshot of one, has the file open. It is left untouched.
    #[error("the file is in use: another log has it open")]
    InUse,
    /// The file's records were folded by another summary function. It is left untouched.
    #[error("the file's summaries are {stored:?}, not {given:?}")]
    OtherSummary {
        /// The name in the file.
        stored: String,
        /// The name in the options.
        given: String,
    },
    /// The options name a policy other than [`Policy::Mend`](crate::Policy::Mend).
    #[error("a log on disk folds by the mend policy only")]
    Policy,
}

impl Error {
    #[cold]
    pub(super) fn damaged_at(handle: Handle) -> Self {
        Self::Damaged(format!("the page that holds handle {handle} is missing or unsound"))
    }

    /// Not a `From`, which would make `redb`'s errors part of this crate's interface.
    #[cold]
    pub(super) fn redb(error: impl Into<redb::Error>) -> Self {
        match error.into() {
            redb::Error::Io(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Self::Damaged("it ends too soon".into())
            }
            redb::Error::Io(error) => Self::Io(error),
            redb::Error::Backend(error) => Self::Io(io::Error::other(error)),
            redb::Error::PreviousIo | redb::Error::DatabaseClosed => Self::Stopped,
            redb::Error::Corrupted(why) => Self::Damaged(why),
            other => Self::Damaged(other.to_string()),
        }
    }
}

impl From<Exhausted> for Error {
    fn from(error: Exhausted) -> Self {
        Self::Write(error.into())
    }
}

impl From<InvariantError> for Error {
    fn from(error: InvariantError) -> Self {
        Self::Damaged(error.to_string())
    }
}

/// Runs a call into `redb`, which may panic on a page that was damaged since it was verified.
#[inline]
pub(super) fn guarded<T>(call: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(call))
        .unwrap_or_else(|_| Err(Error::Damaged("a page of the B-tree is malformed".into())))
}
