//! What can go wrong with a file.

use super::{FORMAT, MAX_RECORD};
use crate::{Exhausted, Handle, InvariantError, WindowError, WriteError};
use std::io;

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
    /// A snapshot can still read what a [compaction](super::Log::compact) would erase. The log is
    /// unharmed.
    #[error("a snapshot still reads the old records; drop it and compact again")]
    SnapshotHeld,
    /// The options name a policy other than [`Policy::Mend`](crate::Policy::Mend).
    #[error("a log on disk folds by the mend policy only")]
    Policy,
}

impl Error {
    #[cold]
    pub(super) fn damaged_at(handle: Handle) -> Self {
        Self::Damaged(format!("the page that holds handle {handle} is missing or unsound"))
    }

    #[cold]
    pub(super) fn truncated() -> Self {
        Self::Damaged("it ends too soon".into())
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
