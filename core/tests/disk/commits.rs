//! Writes become durable at a commit, all or none, and at no other time.

use crate::device::Change;
use crate::{Memory, extend, fill, records, sized, small};
use cascade_log::disk::{Error, MAX_RECORD};
use cascade_log::{Epoch, Handle};

#[test]
fn dropping_discards_uncommitted_writes_even_those_that_spilled() {
    let device = Memory::default();
    let mut log = small().cache(4096).open_on(device.clone()).unwrap();
    extend(&mut log, 500).unwrap();
    log.commit().unwrap();
    let (committed, written) = ((log.stats(), records(&log)), device.state().written);
    extend(&mut log, 2000).unwrap();
    assert!(device.state().written > written, "the writes spilled");
    assert_eq!(log.committed(), Epoch(500));
    drop(log);

    let log = small().open_on(device).unwrap();
    assert_eq!((log.stats(), records(&log)), committed);
}

#[test]
fn a_snapshot_sees_uncommitted_writes_does_no_io_and_outlives_its_log() {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    let before = device.state().syncs;
    extend(&mut log, 300).unwrap();
    let (snapshot, expected) = (log.snapshot(), records(&log));
    assert_eq!(device.state().syncs, before);
    extend(&mut log, 3000).unwrap();
    log.close().unwrap();

    let read = move || snapshot.range(..).map(Result::unwrap).collect::<Vec<_>>();
    assert_eq!(std::thread::spawn(read).join().unwrap(), expected);
}

#[test]
fn a_small_checkpoint_is_small_however_many_records_are_hot() {
    let device = Memory::default();
    let mut log = sized(50_000, 64).cache(0).open_on(device.clone()).unwrap();
    extend(&mut log, 10_000).and(log.commit()).unwrap();
    let before = device.state().written;
    extend(&mut log, 3).and(log.commit()).unwrap();
    assert!(device.state().written - before < 5 * 4096);
}

#[test]
fn edits_of_one_small_record_do_not_rewrite_the_large_ones_beside_it() {
    let device = Memory::default();
    let mut log = sized(256, 64).open_on(device.clone()).unwrap();
    (0..255).for_each(|_| _ = log.append(&vec![7; 256 << 10], 1, &[]).unwrap());
    let small = log.append(&[0; 100], 1, &[]).unwrap();
    log.commit().unwrap();
    let before = device.state().written;
    (0..10_000).for_each(|_| log.supersede(small, &[1; 100], 1).and(log.commit()).unwrap());
    let written = device.state().written - before;
    assert!(written < 4 << 20, "{written} bytes");
}

#[test]
fn a_panic_in_the_summary_function_leaves_the_log_whole() {
    let options = sized(1, 1).summarise("first byte", |payload| vec![payload[0]]);
    let mut log = options.open_on(Memory::default()).unwrap();
    log.append(b"", 1, &[]).unwrap();
    let append = std::panic::AssertUnwindSafe(|| log.append(b"next", 1, &[]));
    assert!(std::panic::catch_unwind(append).is_err());
    log.supersede(Handle(1), b"mended", 1).unwrap();
    assert_eq!(log.append(b"next", 1, &[]).unwrap(), Handle(2));
    log.check().unwrap();
}

#[test]
fn a_record_over_the_limit_is_refused() {
    let mut log = small().open_on(Memory::default()).unwrap();
    let first = log.append(b"", 1, &[]).unwrap();
    let second = log.append(b"", 1, &[first]).unwrap();
    // One reference takes a byte.
    let never_touched = vec![0; MAX_RECORD];
    let appended = log.append(&never_touched, 1, &[first]).unwrap_err();
    assert_eq!(
        appended.to_string(),
        "a record of 1073741825 bytes is over the limit of 1073741824"
    );
    assert!(matches!(log.supersede(second, &never_touched, 1), Err(Error::TooLarge(_))));
    assert_eq!(log.stats().epoch, Epoch(2));
}

#[test]
fn a_commit_is_one_write_and_one_sync_and_then_its_sync_marker() {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    for steps in [1, 100] {
        device.state().changes = Some(Vec::new());
        extend(&mut log, steps).and(log.commit()).and(log.commit()).unwrap();
        let changes = device.state().changes.take().unwrap();
        assert!(matches!(
            changes[..],
            [Change::Write(4096.., _), Change::Sync, Change::Write(64, _)]
        ));
    }
}

#[test]
fn small_commits_seldom_give_a_sync_more_than_one_block_to_write() {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    extend(&mut log, 100).and(log.commit()).unwrap();
    device.state().changes = Some(Vec::new());
    (0..500).for_each(|_| extend(&mut log, 1).and(log.commit()).unwrap());
    let changes = device.state().changes.take().unwrap();
    let scattered = changes.split(|change| *change == Change::Sync).filter(|writes| {
        matches!(writes, [Change::Write(a, _), Change::Write(b, _)] if a / 4096 != b / 4096)
    });
    // They take 57 KiB in all.
    assert!((1..=15).contains(&scattered.count()));
}

#[test]
fn a_commit_that_the_journal_has_no_room_for_is_a_checkpoint_which_empties_it() {
    // A commit of 1,000 bytes takes a little over 2,000 of a quarter of the cache, or of 256 KiB.
    for (cache, round) in [(1 << 16, 8), (1 << 24, 129)] {
        let device = Memory::default();
        let mut log = small().cache(cache).open_on(device.clone()).unwrap();
        for commit in 1..=2 * round {
            let before = device.state().syncs;
            log.append(&[7; 1000], 1, &[]).and(log.commit()).unwrap();
            assert_eq!(device.state().syncs - before, if commit % round == 0 { 2 } else { 1 });
        }
    }
}

#[test]
fn folds_spill_once_they_take_more_than_a_quarter_of_the_cache() {
    // The buffer counts 192 bytes for a run, and 112 for a record beside its content.
    const FOLD: usize = 192 + 4 * (112 + 100);
    for (cache, folds) in [(4 * 3 * FOLD, 4), (4 * 3 * FOLD - 1, 3)] {
        let mut log = sized(1, 4).cache(cache).open_on(Memory::default()).unwrap();
        fill(&mut log, 1 + 4 * folds, 99);
        assert_eq!(log.snapshot().usage().unwrap().pages, 0);
        fill(&mut log, 1, 99);
        assert_eq!(log.snapshot().usage().unwrap().pages, 1);
        assert_eq!(log.committed(), Epoch(0));
    }
}

#[test]
fn pages_reach_the_device_in_long_writes() {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    device.state().longest_write = 0;
    fill(&mut log, 10_000, 100);
    log.commit().unwrap();
    assert_eq!(device.state().longest_write, 1 << 18);
}
