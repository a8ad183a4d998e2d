//! How to open a log.

use super::device::{self, Device};
use super::{Error, Log, Result};
use crate::{Config, Policy};
use redb::StorageBackend;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub(super) type Function<T> = Arc<dyn Fn(&[u8]) -> T + Send + Sync>;

/// How to open a [disk log](Log). By default it is lossless, with the default [`Config`] and a
/// cache of 16 MiB.
///
/// ```
/// use cascade_log::{Config, FoldLevel, disk};
///
/// # let folder = tempfile::tempdir()?;
/// let mut log = disk::Options::new()
///     .config(Config::new(1024, 128)?)
///     .summarise("first 8 bytes", |payload| payload.iter().copied().take(8).collect())
///     .open(folder.path().join("notes.cascade"))?;
/// let note = log.append(b"a rather long note", 1, &[])?;
/// log.fold(FoldLevel::All)?;
/// assert_eq!(log.resolve(note)?.expect("handles never dangle").bytes(), b"a rather");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Options {
    pub(super) config: Option<Config>,
    pub(super) summary: String,
    pub(super) summarise: Option<Function<Vec<u8>>>,
    pub(super) summary_cost: Option<Function<u32>>,
    pub(super) cache: usize,
    pub(super) read_only: bool,
    pub(super) verify: bool,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self {
            config: None,
            summary: "lossless".into(),
            summarise: None,
            summary_cost: None,
            cache: 16 << 20,
            read_only: false,
            verify: true,
        }
    }

    /// The settings for a log that has no records yet. One that has some keeps its own.
    pub fn config(self, config: Config) -> Self {
        Self { config: Some(config), ..self }
    }

    /// Folds each payload into `summarise(payload)`. The file records `name`, and once it has
    /// records it takes no writer with another name. That of the default is `"lossless"`.
    ///
    /// If `summarise` panics, the write or fold that called it does not happen.
    pub fn summarise(
        self,
        name: &str,
        summarise: impl Fn(&[u8]) -> Vec<u8> + Send + Sync + 'static,
    ) -> Self {
        Self { summary: name.into(), summarise: Some(Arc::new(summarise)), ..self }
    }

    /// Charges each record that folds `cost(summary)`, or 1 if that is 0. Otherwise a summary keeps
    /// the cost of its payload. A commit that includes such a fold is a checkpoint.
    pub fn summary_cost(self, cost: impl Fn(&[u8]) -> u32 + Send + Sync + 'static) -> Self {
        Self { summary_cost: Some(Arc::new(cost)), ..self }
    }

    /// The bytes of pages to cache. Buffers for writing take up to half as much again.
    pub fn cache(self, bytes: usize) -> Self {
        Self { cache: bytes, ..self }
    }

    /// Never writes to the file, even to recover or migrate it, so it works on a full disk.
    /// Readers may share a file with each other, but not with a writer.
    pub fn read_only(self, read_only: bool) -> Self {
        Self { read_only, ..self }
    }

    /// Whether opening verifies every page, as it does by default. Without that, opening reads only
    /// the live records and the journal, closed cleanly or not, and what is sound in a damaged or
    /// truncated file can be read. Each read still verifies all that it relies on.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Opens the log at `path` as of its last commit, or creates one if the file is absent or empty.
    /// A writer migrates a file of format 1, which copies its records twice.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, is in use, is not a log, or has a newer format or
    /// other summaries. Such a file is left untouched.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Log> {
        self.check()?;
        let file = device::at_path(path.as_ref(), !self.read_only)?;
        Log::open(Device::lock_file(file, self.read_only)?, self)
    }

    /// As [`open`](Self::open), on any device.
    ///
    /// # Errors
    /// As for [`open`](Self::open).
    pub fn open_on(&self, device: impl StorageBackend) -> Result<Log> {
        self.check()?;
        Log::open(Device::lock(Box::new(device), self.read_only)?, self)
    }

    fn check(&self) -> Result<()> {
        match self.config.unwrap_or_default().policy() {
            Policy::Mend => Ok(()),
            Policy::Paper => Err(Error::Policy),
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("config", &self.config)
            .field("summary", &self.summary)
            .field("cache", &self.cache)
            .field("read_only", &self.read_only)
            .field("verify", &self.verify)
            .finish_non_exhaustive()
    }
}
