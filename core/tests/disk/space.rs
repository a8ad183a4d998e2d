//! The file's size follows the current records, not the history.

use crate::{Memory, fill, records, sized, small};
use cascade_log::Handle;
use cascade_log::disk::Log;

const RECORDS: u64 = 2000;

/// The label, the journal and the front zone.
const FIXED: u64 = 388 << 10;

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
        log.snapshot().usage().unwrap().file_bytes - FIXED
    });
    lengths.max().unwrap()
}

#[test]
fn superseded_entries_take_no_space() {
    for commits in [true, false] {
        let longest = churn(&mut filled(1 << 16), 12, commits);
        assert!(longest < 3 * 100 * RECORDS, "{longest} bytes, committing: {commits}");
    }
}

#[test]
fn a_snapshot_pins_only_the_pages_that_it_can_read_and_gives_them_back() {
    let mut log = filled(1 << 16);
    let steady = churn(&mut log, 3, true);
    for _ in 0..4 {
        let (snapshot, then) = (log.snapshot(), records(&log));
        let held = churn(&mut log, 8, true);
        assert!((steady * 3 / 2..steady * 5 / 2).contains(&held), "{held} against {steady}");
        assert!(snapshot.range(..).map(Result::unwrap).eq(then));
        drop(snapshot);
        churn(&mut log, 2, true);
    }
    log.check().unwrap();
}

#[test]
fn a_file_shrinks_with_its_records() {
    let mut log = filled(1 << 16);
    for _ in 0..3 {
        (1..=RECORDS).for_each(|handle| _ = log.supersede(Handle(handle), b"", 1).unwrap());
        log.commit().unwrap();
    }
    assert!(log.snapshot().usage().unwrap().file_bytes < FIXED + 50 * RECORDS);
}

#[test]
fn rewriting_one_hot_record_does_not_grow_the_file() {
    for capacity in [8, 1000] {
        let mut log = sized(capacity, 4).cache(0).open_on(Memory::default()).unwrap();
        fill(&mut log, capacity, 20);
        for _ in 0..600 {
            log.supersede(Handle(1), &[1; 2000], 1).and(log.commit()).unwrap();
        }
        assert_eq!(log.snapshot().usage().unwrap().file_bytes, FIXED);
    }
}
