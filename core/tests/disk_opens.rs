//! Which files open, and that those which do not are left as they were.
#![cfg(feature = "disk")]
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

mod disk_common;

use cascade_log::disk::{Error, FORMAT, Options};
use cascade_log::{Config, Policy};
use disk_common::{Memory, extend, records, small};
use redb::{Database, TableDefinition};

const FIXTURE: &[u8] = include_bytes!("fixtures/format-1.cascade");

fn refusal(options: &Options, bytes: &[u8]) -> Error {
    let device = Memory::holding(bytes);
    let error = options.open_on(device.clone()).unwrap_err();
    assert!(device.bytes() == bytes && device.state().written == 0, "touched, after: {error}");
    error
}

/// `bytes` after another program has put `value` at key 0 of `table`: closed cleanly, and not.
fn with_row(bytes: &[u8], table: &str, value: &[u8]) -> [Vec<u8>; 2] {
    let device = Memory::holding(bytes);
    let database = Database::builder().create_with_backend(device.clone()).unwrap();
    let transaction = database.begin_write().unwrap();
    let table = TableDefinition::<u64, &[u8]>::new(table);
    transaction.open_table(table).unwrap().insert(0, value).unwrap();
    transaction.commit().unwrap();
    let crashed = device.bytes();
    drop(database);
    [device.bytes(), crashed]
}

/// The fixture is 400 steps of the common history. Never write it again: add one for a new format.
#[test]
fn a_file_of_format_1_reads_and_goes_on() {
    let mut old = Options::new().open_on(Memory::holding(FIXTURE)).unwrap();
    let mut new = small().open_on(Memory::default()).unwrap();
    extend(&mut new, 400).unwrap();
    for _ in 0..2 {
        assert_eq!((old.config(), old.stats()), (new.config(), new.stats()));
        assert_eq!(records(&old), records(&new));
        extend(&mut old, 50).and(old.commit()).and(extend(&mut new, 50)).unwrap();
    }
}

#[test]
fn a_file_that_is_not_ours_is_refused() {
    let [closed, crashed] = with_row(&[], "accounts", b"someone else's");
    for bytes in [&b"x"[..], &b"a shopping list\n".repeat(900), &[0; 8192], &closed, &crashed] {
        assert!(matches!(refusal(&small(), bytes), Error::Foreign));
    }
    assert!(matches!(refusal(&small().read_only(true), &[]), Error::Foreign));
    assert!(matches!(small().open(std::env::temp_dir()), Err(Error::Foreign)));
}

#[test]
fn a_newer_format_is_refused() {
    for bytes in with_row(FIXTURE, "cascade-log", &(FORMAT + 1).to_le_bytes()) {
        assert!(matches!(refusal(&small(), &bytes), Error::NewerFormat(n) if n == FORMAT + 1));
    }
}

#[test]
fn other_summaries_and_the_other_policy_are_refused() {
    let error = refusal(&small().summarise("nothing", |_| Vec::new()), FIXTURE);
    assert_eq!(error.to_string(), r#"the file's summaries are "lossless", not "nothing""#);
    let paper = Options::new().config(Config::default().with_policy(Policy::Paper));
    assert!(matches!(refusal(&paper, &[]), Error::Policy));
}

#[test]
fn settings_can_change_only_until_the_first_record() {
    let (device, other) = (Memory::default(), Config::new(3, 5).unwrap());
    small().open_on(device.clone()).unwrap().close().unwrap();
    let mut log = Options::new().config(other).open_on(device.clone()).unwrap();
    extend(&mut log, 1).and(log.close()).unwrap();
    assert_eq!(small().open_on(device).unwrap().config(), other);
}

#[test]
fn a_second_writer_is_refused_until_the_last_snapshot_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    let mut log = small().open(&path).unwrap();
    extend(&mut log, 50).unwrap();
    let snapshot = log.snapshot();
    log.close().unwrap();
    let before = std::fs::read(&path).unwrap();
    assert!(matches!(small().open(&path), Err(Error::InUse)));
    assert!(matches!(small().read_only(true).open(&path), Err(Error::InUse)));
    assert_eq!(std::fs::read(&path).unwrap(), before);
    drop(snapshot);

    let readers = [(); 2].map(|()| small().read_only(true).open(&path).unwrap());
    assert!(matches!(small().open(&path), Err(Error::InUse)));
    drop(readers);
    assert_eq!(small().open(&path).unwrap().stats().epoch.0, 50);
}
