//! The file's size follows the current records, not the history.

use crate::{Memory, small};
use cascade_log::Handle;
use cascade_log::disk::Log;

const RECORDS: u64 = 2000;

fn filled(cache: usize) -> Log {
    let mut log = small().cache(cache).open_on(Memory::default()).unwrap();
    for _ in 0..RECORDS {
        log.append(&[0; 100], 1, &[]).unwrap();
    }
    log.commit().unwrap();
    log
}

/// Supersedes every record `rounds` times, and returns the longest that the file became.
fn churn(log: &mut Log, rounds: u64, commits: bool) -> u64 {
    let lengths = (0..rounds).map(|round| {
        for handle in (1..=RECORDS).map(Handle) {
            log.supersede(handle, &[round as u8; 100], 1).unwrap();
            if commits && handle.0 % 200 == 0 {
                log.commit().unwrap();
            }
        }
        log.snapshot().usage().unwrap().file_bytes
    });
    lengths.max().unwrap()
}

#[test]
fn superseded_entries_take_no_space() {
    for commits in [true, false] {
        let longest = churn(&mut filled(1 << 16), 12, commits);
        assert!(longest < 6 * 100 * RECORDS, "{longest} bytes, committing: {commits}");
    }
}

#[test]
fn a_released_snapshot_gives_its_space_back() {
    let mut log = filled(1 << 20);
    let steady = churn(&mut log, 3, true);
    let mut first = None;
    for _ in 0..4 {
        let snapshot = log.snapshot();
        let held = churn(&mut log, 8, true);
        assert!(held > 2 * steady, "a snapshot pins what is freed after it");
        assert!(held <= 2 * *first.get_or_insert(held), "the next one reuses that space");
        drop(snapshot);
        churn(&mut log, 2, true);
    }
}

#[test]
fn rewriting_one_hot_record_does_not_grow_the_journal() {
    let mut log = filled(1 << 20);
    let before = log.snapshot().usage().unwrap().file_bytes;
    for _ in 0..600 {
        log.supersede(Handle(RECORDS), &[1; 2000], 1).unwrap();
        log.commit().unwrap();
    }
    assert!(log.snapshot().usage().unwrap().file_bytes <= 2 * before);
}
