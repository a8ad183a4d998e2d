//! Backups and compactions hold the same records in less room, whenever the power fails.

use crate::faults::each_power_loss;
use crate::{Memory, extend, fill, fold_and_commit, records, small};
use cascade_log::Handle;
use cascade_log::disk::{Error, Log};

fn has(device: &Memory, text: &[u8]) -> bool {
    device.state().bytes.windows(text.len()).any(|at| at == text)
}

/// A log that has had a secret in the journal, in the live records, in pages and in a long record.
fn blanked(device: &Memory) -> Log {
    let mut log = small().cache(1 << 16).open_on(device.clone()).unwrap();
    for length in [1, 500, 50_000, 1] {
        extend(&mut log, 100).unwrap();
        let secret = log.append(&b"secret".repeat(length), 1, &[]).unwrap();
        log.commit().and(extend(&mut log, 400)).and(log.commit()).unwrap();
        log.supersede(secret, &vec![0; 5 * length + length / 2], 1).and(log.commit()).unwrap();
    }
    log
}

#[test]
fn a_compaction_leaves_no_superseded_byte_and_goes_on() {
    let device = Memory::default();
    let mut log = blanked(&device);
    let (before, reader) = ((log.stats(), records(&log)), log.reader().unwrap());
    let held = reader.latest();
    assert!(matches!(log.compact(), Err(Error::SnapshotHeld)) && has(&device, b"secret"));
    drop(held);
    log.compact().unwrap();
    assert!(!has(&device, b"secret"));
    assert_eq!((reader.latest().stats(), records(&log)), before);
    extend(&mut log, 1000).and(log.commit()).and(log.check()).unwrap();
}

#[test]
fn a_compaction_gives_back_the_space_that_a_last_page_holds_on_to() {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    fill(&mut log, 2000, 10_000);
    fill(&mut log, 30_000, 60);
    fold_and_commit(&mut log);
    (1..=2000).for_each(|handle| _ = log.supersede(Handle(handle), b"", 1).unwrap());
    fold_and_commit(&mut log);
    assert!(device.bytes().len() > 20 << 20);
    log.compact().and(log.check()).unwrap();
    let usage = log.snapshot().usage().unwrap();
    assert!(usage.file_bytes < (388 << 10) + usage.page_bytes * 21 / 20, "{usage:?}");
}

#[test]
fn the_power_may_fail_at_any_change_of_a_compaction() {
    let device = Memory::default();
    blanked(&device).close().unwrap();
    let (start, mut log) = (device.bytes(), small().open_on(device.clone()).unwrap());
    let expected = records(&log);
    device.state().changes = Some(Vec::new());
    log.compact().and(log.close()).unwrap();
    let changes = device.state().changes.take().unwrap();
    each_power_loss(&start, &changes, |left, _| {
        assert!(records(&small().open_on(left).unwrap()) == expected);
    });
}

#[test]
fn a_backup_that_is_cut_short_never_opens_as_anything_else() {
    let (log, copy) = (blanked(&Memory::default()), Memory::default());
    copy.state().changes = Some(Vec::new());
    log.snapshot().backup_on(copy.clone()).unwrap();
    assert!(!has(&copy, b"secret") && log.snapshot().backup_on(copy.clone()).is_err());
    let (changes, expected, mut whole) = (copy.state().changes.take().unwrap(), records(&log), 0);
    each_power_loss(&[], &changes, |left, _| {
        if let Ok(copy) = small().read_only(true).open_on(left) {
            assert!(records(&copy) == expected);
            whole += 1;
        }
    });
    assert!(whole > 0);
}

#[test]
fn a_backup_is_of_its_snapshot_while_writes_go_on() {
    let folder = tempfile::tempdir().unwrap();
    let mut log = small().cache(1 << 14).open_on(Memory::default()).unwrap();
    extend(&mut log, 20_000).unwrap();
    for round in 0..5 {
        let (snapshot, then) = (log.snapshot(), (log.stats(), records(&log)));
        let path = folder.path().join(round.to_string());
        std::thread::scope(|scope| {
            let backup = scope.spawn(|| snapshot.backup(&path).unwrap());
            while !backup.is_finished() {
                extend(&mut log, 100).and(log.commit()).unwrap();
            }
        });
        let copy = small().open(&path).unwrap();
        assert!((copy.stats(), records(&copy)) == then);
    }
}
