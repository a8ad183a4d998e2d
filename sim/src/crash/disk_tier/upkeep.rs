//! What a user may do around a commit, and a history has no requests for. None of it changes a
//! record, so the judges need not know of it, and faults strike it like any other call.

use crate::generate::random::Rng;
use cascade_log::disk::{Error, Log};
use cascade_log::{FoldLevel, Handle};
use cascade_oracle::{Class, Result};

/// Folds some of the records that are due, in any order, into what the log would have made of them.
pub(super) fn hand_back(log: &mut Log, rng: &mut Rng) -> Result<()> {
    let mut due: Vec<_> = log.due().into_iter().map(|record| record.into_owned()).collect();
    while !due.is_empty() && rng.chance(0.6) {
        let record = due.swap_remove(rng.index(due.len()));
        let checksum = crc32fast::hash(record.bytes()).to_le_bytes();
        let summary = if log.summary_name() == "lossless" { record.bytes() } else { &checksum };
        log.fold_with(&record, summary, record.cost)?;
    }
    Ok(())
}

/// Commits, at times by a compaction.
pub(super) fn commit(log: &mut Log, rng: &mut Rng) -> Result<()> {
    match rng.chance(0.08).then(|| log.compact()) {
        None | Some(Err(Error::SnapshotHeld)) => Ok(log.commit()?),
        Some(compacted) => Ok(compacted?),
    }
}

/// Makes enough writes to spill from a small cache, and rolls them back. All must be committed.
pub(super) fn write_and_roll_back(log: &mut Log, rng: &mut Rng) -> Result<()> {
    let before = log.stats();
    for _ in 0..rng.between(1, 4) {
        let newest = log.append(&[b'?'; 2000], 7, &[])?;
        log.supersede(Handle(rng.between(1, newest.0)), b"rolled back", 9)?;
        log.fold(FoldLevel::All)?;
    }
    let seen = log.committed_snapshot()?.stats();
    log.rollback()?;
    if [seen, log.stats()] == [before; 2] {
        return Ok(());
    }
    let why = format!(
        "the last commit had {before:?}, then {seen:?}, and after a rollback {:?}",
        log.stats()
    );
    Err(cascade_oracle::Error::of(Class::Invariant, why))
}
