//! The stores that race. Each keeps every record's version and whole payload, has a cache of the
//! same size, and syncs at every commit.

mod cascade;
#[cfg(feature = "peers")]
mod fjall;
mod redb;
#[cfg(feature = "peers")]
mod sqlite;

use super::Result;
use super::load::Write;
use std::ops::Range;
use std::path::Path;
use tempfile::TempDir;

pub(crate) const CACHE: usize = 16 << 20;
/// The store that the claims are measured against.
pub(crate) const BASELINE: &str = "redb";

/// Opens the store in a folder, or creates it if that is empty.
type Open = fn(&Path) -> Result<Box<dyn DiskStore>>;

#[derive(Clone, Copy)]
pub(crate) struct Contender {
    pub(crate) name: &'static str,
    pub(crate) open: Open,
    /// Its quickest way to open after a crash. `None` if background threads change its files, so
    /// that a copy of them is not what a crash would leave.
    pub(crate) recover: Option<Open>,
}

/// A contender's store, open in a temporary folder of its own.
pub(super) struct Instance {
    pub(super) contender: Contender,
    pub(super) store: Box<dyn DiskStore>,
    pub(super) folder: TempDir,
}

impl Instance {
    pub(super) fn new(contender: Contender) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        Ok(Self { contender, store: (contender.open)(folder.path())?, folder })
    }

    /// Closes the store, and returns the bytes on disk for each of its `records`, and its folder.
    pub(super) fn close(self, records: u64) -> Result<(f64, TempDir)> {
        drop(self.store);
        Ok((size(self.folder.path())? as f64 / records as f64, self.folder))
    }
}

/// Ours comes first, and the baseline second.
pub(crate) const STORES: &[Contender] = &[
    Contender { name: "cascade", open: cascade::open, recover: Some(cascade::recover) },
    Contender { name: BASELINE, open: redb::open::<false>, recover: Some(redb::open::<false>) },
    Contender { name: "redb-tuned", open: redb::open::<true>, recover: Some(redb::open::<true>) },
    #[cfg(feature = "peers")]
    Contender { name: "fjall", open: fjall::open, recover: None },
    #[cfg(feature = "peers")]
    Contender { name: "sqlite", open: sqlite::open, recover: Some(sqlite::open) },
];

/// Reads return the sum of [`checksum`] over their records, so that stores can be compared.
pub(crate) trait DiskStore {
    fn commit(&mut self, writes: &[Write]) -> Result<()>;
    fn ingest(&mut self, writes: &[Write], per_commit: usize) -> Result<()> {
        writes.chunks(per_commit).try_for_each(|all| self.commit(all))
    }
    fn points(&mut self, handles: &[u64]) -> Result<u64>;
    fn ranges(&mut self, ranges: &[Range<u64>]) -> Result<u64>;
}

#[inline]
fn checksum(version: u64, payload: &[u8]) -> u64 {
    (version << 24) + ((payload.len() as u64) << 8) + u64::from(payload[0])
}

/// A key-value store's row: the version, then the payload.
fn encode<'a>(row: &'a mut Vec<u8>, version: u32, payload: &[u8]) -> &'a [u8] {
    row.clear();
    row.extend(version.to_le_bytes());
    row.extend_from_slice(payload);
    row
}

#[inline]
fn decode(row: &[u8]) -> (u32, &[u8]) {
    let (version, payload) = row.split_first_chunk().expect("a row begins with its version");
    (u32::from_le_bytes(*version), payload)
}

#[inline]
fn row_checksum(row: &[u8]) -> u64 {
    let (version, payload) = decode(row);
    checksum(version.into(), payload)
}

const LOST: &str = "a store lost a record";

/// The bytes under `path`, not counting the holes in sparse files.
fn size(path: &Path) -> Result<u64> {
    let about = path.metadata()?;
    if about.is_dir() {
        return path.read_dir()?.map(|entry| size(&entry?.path())).sum();
    }
    #[cfg(unix)]
    return Ok(about.len().min(512 * std::os::unix::fs::MetadataExt::blocks(&about)));
    #[cfg(not(unix))]
    Ok(about.len())
}
