//! What a log's `Usage` must be, and how much of its file a commit may change.
//!
//! No history's model says where pages are cut, so this is one fixed workload in which that is known.

use super::openings::refused;
use crate::log_check::compare::agree;
use crate::subjects::disk::storage::Storage;
use crate::{Class, Result};
use cascade_log::disk::{Error, Log, MAX_RECORD, Options};
use cascade_log::{Config, FoldLevel, Handle};

const BLOCK: usize = 4096;
const PAYLOAD: &[u8] = &[7; 1496];
/// A page of two such records: its count of frames, and a head and an entry for each.
const PAGE: u64 = 1 + 2 * (8 + 5 + PAYLOAD.len() as u64);
const CAPACITY: u64 = 64;

fn append(log: &mut Log, count: u64, payload: &[u8]) -> Result<()> {
    Ok((0..count).try_for_each(|_| log.append(payload, 1, &[]).map(drop))?)
}

fn rewrite(log: &mut Log, handles: impl IntoIterator<Item = u64>, payload: &[u8]) -> Result<()> {
    Ok(handles.into_iter().try_for_each(|at| log.supersede(Handle(at), payload, 1).map(drop))?)
}

fn has_pages(log: &Log, when: &str, pages: u64, height: u32) -> Result<()> {
    let usage = log.snapshot().usage()?;
    let (got, expected) =
        ((usage.pages, usage.page_bytes, usage.height), (pages, pages * PAGE, height));
    agree(Class::Invariant, format_args!("pages, their bytes and height {when}"), got, expected)
}

fn at_most(what: &str, got: u64, most: u64) -> Result<()> {
    agree(Class::Invariant, format_args!("{what}, {got}, are at most {most}"), got <= most, true)
}

/// Commits, and checks that this and all since the file was `before` changed few of its blocks.
fn commits_little(log: &mut Log, storage: &Storage, before: &[u8]) -> Result<()> {
    log.commit()?;
    let (after, mut old) = (storage.bytes()?, before.chunks(BLOCK));
    let changed = after.chunks(BLOCK).filter(|&new| old.next() != Some(new)).count();
    at_most("the blocks that one edit changes", changed as u64, 8)
}

/// The payload is never touched, so it takes only addresses. A process that is short of those
/// goes without this check.
fn refuses_too_much(log: &mut Log) -> Result<()> {
    let length = MAX_RECORD + 1;
    if Vec::<u8>::new().try_reserve_exact(2 * length).is_err() {
        return Ok(());
    }
    let (payload, why) = (vec![0; length], Error::TooLarge(length));
    refused(log.append(&payload, 1, &[]), &why)?;
    refused(log.supersede(Handle(1), &payload, 1), &why)
}

pub(super) fn check() -> Result<()> {
    let (storage, options) =
        (Storage::new(false)?, Options::new().config(Config::new(CAPACITY, 2)?));
    let mut log = storage.open(&options)?;
    append(&mut log, 2 * 255, PAYLOAD)?;
    log.fold(FoldLevel::All)?;
    has_pages(&log, "while the folds fit their buffer", 0, 0)?;
    log.commit()?;
    has_pages(&log, "with one node full", 255, 2)?;
    refuses_too_much(&mut log)?;
    rewrite(&mut log, [1; 300], &PAYLOAD[..40])?;
    rewrite(&mut log, [1], PAYLOAD)?;
    append(&mut log, 2, PAYLOAD)?;
    log.fold(FoldLevel::All)?;
    log.commit()?;
    has_pages(&log, "after a commit that fits the journal", 255, 2)?;
    log.close()?;

    // With no cache, folds spill at the next update and every commit is a checkpoint.
    let mut log = storage.open(&options.clone().cache(0))?;
    log.fold(FoldLevel::All)?;
    let grown = log.snapshot().usage()?.height;
    agree(Class::Invariant, "the height after a spill of one page more", grown, 3)?;
    log.commit()?;
    let before = storage.bytes()?;
    rewrite(&mut log, [100], PAYLOAD)?;
    log.fold(FoldLevel::All)?;
    commits_little(&mut log, &storage, &before)?;
    rewrite(&mut log, 1..=CAPACITY, PAYLOAD)?;
    log.commit()?;
    let before = storage.bytes()?;
    rewrite(&mut log, [1], PAYLOAD)?;
    commits_little(&mut log, &storage, &before)?;

    let steady = storage.len()?;
    for round in 0..12 {
        rewrite(&mut log, 1 + 20 * round..=20 * (round + 1), PAYLOAD)?;
        log.commit()?;
    }
    at_most("the file's bytes after edits that add nothing", storage.len()?, steady + steady / 4)?;
    log.close()?;

    let mut log = storage.open(&options.cache(1 << 14))?;
    for _ in 0..3 {
        rewrite(&mut log, 1..=2 * 256, b"")?;
        log.commit()?;
    }
    at_most("the file's bytes once its records are empty", storage.len()?, steady / 2)?;
    Ok(log.check()?)
}
