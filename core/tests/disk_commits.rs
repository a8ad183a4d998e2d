//! Writes become durable at a commit, all or none, and at no other time.
#![cfg(feature = "disk")]

mod disk_common;

use cascade_log::disk::{Error, Options};
use cascade_log::{Config, Epoch, Handle};
use disk_common::{Memory, extend, records, small};
use std::io::ErrorKind;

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
fn a_small_commit_is_small_however_many_records_are_hot() {
    let device = Memory::default();
    let options = Options::new().config(Config::new(50_000, 64).unwrap());
    let mut log = options.open_on(device.clone()).unwrap();
    extend(&mut log, 30_000).unwrap();
    log.commit().unwrap();
    let before = device.state().written;
    extend(&mut log, 3).unwrap();
    log.commit().unwrap();
    assert!(device.state().written - before < 16 * 4096);
}

#[test]
fn a_full_disk_is_reported_and_what_was_committed_stays_readable() {
    let device = Memory::default();
    let mut log = small().cache(1 << 16).open_on(device.clone()).unwrap();
    extend(&mut log, 9000).unwrap();
    log.commit().unwrap();
    let committed = records(&log);

    device.state().full = true;
    (0..30).for_each(|_| drop(log.append(b"no room", 1, &[])));
    let error = log.commit().unwrap_err();
    assert!(matches!(&error, Error::Io(e) if e.kind() == ErrorKind::StorageFull), "{error}");
    assert!(matches!(log.append(b"more", 1, &[]), Err(Error::Stopped)));
    assert!(matches!(log.commit(), Err(Error::Stopped)));
    let bytes = |records: &[cascade_log::disk::Record]| -> Vec<_> {
        records[..committed.len()].iter().map(|record| record.bytes().to_vec()).collect()
    };
    assert_eq!(bytes(&records(&log)), bytes(&committed));
    drop(log);

    let mut reader = small().read_only(true).open_on(device.clone()).unwrap();
    assert_eq!(records(&reader), committed);
    assert!(matches!(reader.append(b"more", 1, &[]), Err(Error::ReadOnly)));
    drop(reader);
    device.state().full = false;
    extend(&mut small().open_on(device).unwrap(), 1).unwrap();
}

#[test]
fn a_panic_in_the_summary_function_leaves_the_log_whole() {
    let options = Options::new().config(Config::new(1, 1).unwrap());
    let options = options.summarise("first byte", |payload| vec![payload[0]]);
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
    let never_touched = vec![0; cascade_log::disk::MAX_RECORD + 1];
    assert!(matches!(log.append(&never_touched, 1, &[]), Err(Error::TooLarge(_))));
    assert_eq!(log.stats().epoch, Epoch(0));
}
