//! Keeps what stores have written, on all mounts together, within the memory that is allowed.

use super::served::Served;
use crate::Error;
use crate::crash::model::Meter;
use cascade_oracle::Allowance;
use fuser::Errno;
use std::sync::LazyLock;

static METER: LazyLock<Meter> = LazyLock::new(Meter::default);
static LIMIT: LazyLock<Result<u64, String>> =
    LazyLock::new(|| Allowance::new().map(|one| one.bytes()));

/// The meter for every volume.
///
/// # Errors
/// If the limit is not a number.
pub(super) fn meter() -> Result<Meter, Error> {
    LIMIT.as_ref().map(|_| METER.clone()).map_err(Error::new)
}

impl Served {
    /// Makes sure of the memory for a write of `len` bytes.
    pub(super) fn make_room(&mut self, len: usize) -> Result<(), Errno> {
        let (limit, needed) = (LIMIT.as_ref().copied().unwrap_or(0), || METER.held() + len as u64);
        // The past holds overwritten and removed bytes too, and only saves time.
        if needed() > limit / 2 {
            self.volume.forget_past();
        }
        if needed() <= limit {
            return Ok(());
        }
        self.refusals.excuse.get_or_insert(format!(
            "the store's files, on all workers together, passed the {} MiB that Cascade may keep \
             in memory; raise CASCADE_MEMORY_GIB, or lower --jobs",
            limit >> 20
        ));
        self.refusals.doubt.clone_from(&self.refusals.excuse);
        Err(Errno::ENOMEM)
    }
}
