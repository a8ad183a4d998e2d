//! Why a job could not be done. A finding is never an error: it is part of the outcome.

use std::fmt;
use std::path::Path;

/// Unusable input, settings or output, in words that name the cause and the place.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(why: impl fmt::Display) -> Self {
        Self(why.to_string())
    }

    pub(crate) fn at(path: &Path, why: impl fmt::Display) -> Self {
        Self(format!("{}: {why}", path.display()))
    }
}

impl From<cascade_reports::Error> for Error {
    fn from(error: cascade_reports::Error) -> Self {
        Self::new(format_args!("{:#}", anyhow::Error::new(error)))
    }
}
