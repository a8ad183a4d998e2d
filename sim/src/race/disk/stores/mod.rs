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

pub(crate) const CACHE: usize = 16 << 20;
/// The store that the aims are measured against.
pub(crate) const BASELINE: &str = "redb";

/// Creates a store in an empty folder.
pub(crate) type Create = fn(&Path) -> Result<Box<dyn Store>>;

/// Ours comes first, and the baseline second.
pub(crate) const STORES: &[(&str, Create)] = &[
    ("cascade", cascade::create),
    (BASELINE, redb::plain),
    ("redb-tuned", redb::tuned),
    #[cfg(feature = "peers")]
    ("fjall", fjall::create),
    #[cfg(feature = "peers")]
    ("sqlite", sqlite::create),
];

/// Reads return the sum of [`witness`] over their records, so that stores can be compared.
pub(crate) trait Store {
    fn commit(&mut self, writes: &[Write]) -> Result<()>;
    fn points(&mut self, handles: &[u64]) -> Result<u64>;
    fn ranges(&mut self, ranges: &[Range<u64>]) -> Result<u64>;
}

#[inline]
fn witness(version: u64, payload: &[u8]) -> u64 {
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
fn witness_row(row: &[u8]) -> u64 {
    let (version, payload) = decode(row);
    witness(version.into(), payload)
}

const LOST: &str = "a store lost a record";
