//! Reads format 1, which kept the log in two tables of a `redb` database.
//!
//! ```text
//! cascade-log          0: format (u32), a header, checksum     1 and up: a segment, checksum
//! cascade-log/digests  a page, under its last handle
//! ```

mod database;
mod node;

pub(super) use database::MAGIC;

use super::device::Device;
use super::entry::{strip_checksum, take};
use super::header::Header;
use super::live::LiveScan;
use super::page::FoundPage;
use super::{Error, FORMAT, Result};
use database::{Database, Table};
use std::sync::Arc;

/// The digest pages of a format 1 file. They are not cached, because only a read-only log goes on
/// using them: a writer migrates the file as it opens it.
pub(super) struct Digests {
    database: Database,
    table: Table,
    /// The highest handle that they cover.
    pub(super) last_handle: u64,
}

impl Digests {
    pub(super) fn device(&self) -> &Arc<Device> {
        &self.database.device
    }

    /// As [`Database::end`].
    pub(super) fn end(&self) -> u64 {
        self.database.end()
    }

    pub(super) fn find(&self, handle: u64) -> Result<Option<FoundPage>> {
        self.database.at_or_after(self.table, handle)
    }

    pub(super) fn height(&self) -> Result<u32> {
        self.database.height(self.table)
    }
}

/// The header, the live records and the pages, as the last commit left them.
pub(super) fn open(device: Arc<Device>, verify: bool) -> Result<(Header, LiveScan, Digests)> {
    let database = Database::open(device, verify)?;
    let state = database.table("cascade-log")?;
    let row = |key| -> Result<_> {
        Ok(database.at_or_after(state, key)?.filter(|(found, _)| *found == key).map(|row| row.1))
    };
    let first = row(0)?.unwrap_or_default();
    if let Some(format @ 2..) = first.first_chunk().copied().map(u32::from_le_bytes) {
        return Err(if format > FORMAT { Error::NewerFormat(format) } else { Error::Foreign });
    }
    let fields = strip_checksum(0, &first).and_then(|row| row.strip_prefix(&1u32.to_le_bytes()));
    let places = |rest: &mut &[u8]| Some((take(rest)?, take(rest)?..take(rest)?));
    let (header, (last_handle, segments)) = fields
        .and_then(|fields| Header::decode(fields, places))
        .ok_or_else(|| Error::Damaged("its header is unsound".into()))?;
    let mut live = LiveScan::new(header.stats.live);
    for key in segments.rev() {
        row(key)?.and_then(|row| live.add_segment(strip_checksum(key, &row)?)).ok_or_else(
            || Error::Damaged(format!("segment {key} of the journal is missing or unsound")),
        )?;
    }
    let table = database.table("cascade-log/digests")?;
    Ok((header, live, Digests { database, table, last_handle }))
}
