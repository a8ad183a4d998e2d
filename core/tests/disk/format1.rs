//! Files of format 1 open whole, closed cleanly or not, and migrate through any crash.
//!
//! The fixtures were written by the release that used format 1. Never regenerate them.

use crate::damage::is_refused;
use crate::device::Change;
use crate::faults::each_power_loss;
use crate::opens::refusal;
use crate::{Memory, extend, records, small};
use cascade_log::Handle;
use cascade_log::disk::{Error, FORMAT, Log, Options};
use redb::{Database, TableDefinition, WriteTransaction};

const SHORT: &[u8] = include_bytes!("../fixtures/format-1.cascade");
const CLOSED: &[u8] = include_bytes!("../fixtures/format-1-closed.cascade");
/// The same history, from a server that was killed.
const UNCLOSED: &[u8] = include_bytes!("../fixtures/format-1-unclosed.cascade");

/// A new log with a fixture's history.
fn twin(fixture: &[u8]) -> Log {
    let mut log = small().open_on(Memory::default()).unwrap();
    if fixture == SHORT {
        extend(&mut log, 400).unwrap();
    } else {
        extend(&mut log, 1000).unwrap();
        log.supersede(Handle(5), &b"long ".repeat(4000), 1).unwrap();
        (0..20).for_each(|_| _ = log.append(b"last", 1, &[]).unwrap());
    }
    log
}

fn assert_same(old: &Log, new: &Log) {
    old.check().unwrap();
    assert_eq!((old.config(), old.stats()), (new.config(), new.stats()));
    assert!(records(old) == records(new));
}

fn format(log: &Log) -> u32 {
    log.snapshot().usage().unwrap().format
}

/// `bytes` after `redb` itself has made a `change`: closed cleanly, and not.
fn edited(bytes: &[u8], change: impl FnOnce(&WriteTransaction)) -> [Vec<u8>; 2] {
    let device = Memory::holding(bytes);
    let database = Database::builder().create_with_backend(device.clone()).unwrap();
    let transaction = database.begin_write().unwrap();
    change(&transaction);
    transaction.commit().unwrap();
    let crashed = device.bytes();
    drop(database);
    [device.bytes(), crashed]
}

fn put(transaction: &WriteTransaction, table: &str, key: u64, value: &[u8]) {
    let table = transaction.open_table(TableDefinition::<u64, &[u8]>::new(table));
    table.unwrap().insert(key, value).unwrap();
}

#[test]
fn a_reader_leaves_the_file_as_it_is_and_a_writer_migrates_it_and_goes_on() {
    for fixture in [SHORT, CLOSED, UNCLOSED] {
        let (device, mut new) = (Memory::holding(fixture), twin(fixture));
        let reader = Options::new().read_only(true).open_on(device.clone()).unwrap();
        assert_same(&reader, &new);
        let usage = reader.snapshot().usage().unwrap();
        assert_eq!((usage.format, usage.height), (1, 2));
        assert!(device.bytes() == fixture);
        for _ in 0..2 {
            let mut old = Options::new().open_on(device.clone()).unwrap();
            assert_same(&old, &new);
            assert_eq!(format(&old), FORMAT);
            extend(&mut old, 50).and(old.close()).and(extend(&mut new, 50)).unwrap();
        }
        assert!(device.bytes().len() < 480 << 10, "both old copies are given back");
    }
}

#[test]
fn the_power_may_fail_after_any_change_of_a_migration() {
    let (device, new, mut formats) = (Memory::holding(UNCLOSED), twin(UNCLOSED), Vec::new());
    device.state().changes = Some(Vec::new());
    small().open_on(device.clone()).unwrap().close().unwrap();
    let changes = device.state().changes.take().unwrap();
    each_power_loss(UNCLOSED, &changes, |left, _| {
        let reader = small().read_only(true).open_on(left.clone()).unwrap();
        assert_same(&reader, &new);
        formats.push(format(&reader));
        small().open_on(left.clone()).unwrap().close().unwrap();
        assert_same(&small().open_on(left).unwrap(), &new);
    });
    assert!(formats.contains(&1) && formats.contains(&FORMAT));
}

#[test]
fn any_change_of_a_migration_may_fail() {
    let new = twin(CLOSED);
    for failing in 0.. {
        let device = Memory::holding(CLOSED);
        device.state().changes = Some(Vec::new());
        device.state().failing_change = Some(failing);
        let Err(error) = small().open_on(device.clone()) else { return assert!(failing > 12) };
        assert_eq!(error.to_string(), "the device failed");
        assert_same(&small().open_on(device).unwrap(), &new);
    }
}

#[test]
fn a_migration_that_is_cut_short_leaves_its_room_to_the_next() {
    for fixture in [CLOSED, UNCLOSED] {
        let (mut bytes, mut lengths) = (fixture.to_vec(), Vec::new());
        for _ in 0..3 {
            let device = Memory::holding(&bytes);
            device.state().changes = Some(Vec::new());
            small().open_on(device.clone()).unwrap();
            let changes = device.state().changes.take().unwrap();
            changes
                .iter()
                .take_while(|at| **at != Change::Sync)
                .for_each(|at| at.apply(&mut bytes));
            lengths.push(bytes.len());
        }
        assert_eq!(lengths, [lengths[0]; 3]);
        let device = Memory::holding(&bytes);
        assert_same(&small().open_on(device.clone()).unwrap(), &twin(fixture));
        assert!(device.bytes().len() < 480 << 10);
    }
}

#[test]
fn a_header_that_understates_the_files_length_costs_a_migration_no_record() {
    let mut bytes = CLOSED.to_vec();
    bytes[24..32].fill(0);
    assert_same(&small().open_on(Memory::holding(&bytes)).unwrap(), &twin(CLOSED));
}

#[test]
fn a_disk_too_full_to_migrate_on_leaves_the_file_as_it_was() {
    let device = Memory::holding(CLOSED);
    device.state().full = true;
    assert!(matches!(small().open_on(device.clone()), Err(Error::Io(_))));
    assert!(device.bytes() == CLOSED);
}

#[test]
fn a_flipped_bit_is_noticed_or_harmless() {
    let (mut bytes, expected) = (SHORT.to_vec(), records(&twin(SHORT)));
    // Besides a spread, the start of each page, where a branch has its children's sizes.
    let starts =
        (4096..bytes.len()).step_by(4096).flat_map(|page| [0, 2, 3, 7].map(|at| page + at));
    let mut refused = 0;
    for at in (0..320).chain((320..bytes.len()).step_by(401)).chain(starts) {
        bytes[at] ^= 1 << (at % 8);
        for options in [small(), small().verify(false).read_only(true)] {
            refused += u32::from(is_refused(&options, &bytes, &expected));
        }
        bytes[at] ^= 1 << (at % 8);
    }
    assert!(refused > 200, "only {refused} flips mattered");
}

#[test]
fn what_is_left_of_a_truncated_file_can_be_read_and_is_not_migrated() {
    for fixture in [CLOSED, UNCLOSED] {
        let (expected, mut read) = (records(&twin(fixture)), 0);
        for cut in (4096..fixture.len()).step_by(4096).map(|length| &fixture[..length]) {
            let salvage = small().verify(false).read_only(true);
            if is_refused(&salvage, cut, &expected) {
                assert!(matches!(refusal(&small().verify(false), cut), Error::Damaged(_)));
            }
            read += u32::from(salvage.open_on(Memory::holding(cut)).is_ok());
            assert!(is_refused(&small(), cut, &expected) || fixture == UNCLOSED);
        }
        assert!(read > 0);
    }
}

#[test]
fn its_tables_are_found_among_many() {
    let crowd = |transaction: &WriteTransaction| {
        for number in 0..200 {
            put(transaction, &format!("{} {number}", ["accounts", "stock"][number % 2]), 0, b"");
        }
    };
    for bytes in edited(SHORT, crowd) {
        assert_same(&small().open_on(Memory::holding(&bytes)).unwrap(), &twin(SHORT));
    }
}

#[test]
fn another_programs_database_is_foreign_whichever_redb_wrote_it() {
    let [closed, crashed] = edited(&[], |change| put(change, "accounts", 0, b"someone else's"));
    let of_version = |version| {
        let mut bytes = closed.clone();
        [bytes[64], bytes[192]] = [version; 2];
        bytes
    };
    let other_keys = edited(&[], |change| {
        change.open_table(TableDefinition::<&str, &str>::new("cascade-log")).unwrap();
    });
    for bytes in [&of_version(1), &of_version(2), &of_version(4), &closed, &crashed, &other_keys[0]]
    {
        assert!(matches!(refusal(&small(), bytes), Error::Foreign));
    }
}

#[test]
fn a_file_that_is_refused_is_not_migrated() {
    let error = refusal(&small().summarise("nothing", |_| Vec::new()), SHORT);
    assert!(matches!(error, Error::OtherSummary { .. }));
    for (key, row, told) in [
        (0, &9u32.to_le_bytes()[..], "the file has format 9, and this build reads up to format 2"),
        (0, b"\x01\0\0\0 and so on", "the file is damaged: its header is unsound"),
    ] {
        for bytes in edited(SHORT, |change| put(change, "cascade-log", key, row)) {
            assert_eq!(refusal(&small(), &bytes).to_string(), told);
        }
    }
}
