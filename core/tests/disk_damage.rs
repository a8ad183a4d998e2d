//! A damaged or truncated file gives an error or the right records, and never a wrong one.
#![cfg(feature = "disk")]
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

mod disk_common;

use cascade_log::Handle;
use cascade_log::disk::{Error, Log, Options, Record};
use disk_common::{Memory, extend, records, small};
use redb::{Database, ReadableTable, TableDefinition};

/// A file of several commits as a clean close leaves it, and as a crash does, and its records.
fn sample() -> ([Vec<u8>; 2], Vec<Record<'static>>) {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    for _ in 0..6 {
        extend(&mut log, 100).and(log.commit()).unwrap();
    }
    let (crashed, expected) = (device.bytes(), records(&log));
    log.close().unwrap();
    ([device.bytes(), crashed], expected)
}

/// Whether any read fails. Those that succeed must be right.
fn notices(log: &Log, expected: &[Record<'static>]) -> bool {
    assert_eq!(log.stats().handles, expected.len() as u64);
    let points = expected.iter().map(|record| log.resolve(record.handle).map(Option::unwrap));
    let mut noticed = false;
    for (read, expected) in points.zip(expected).chain(log.range(..).zip(expected)) {
        match read {
            Ok(record) => assert_eq!(record, *expected),
            Err(error) => {
                assert!(matches!(error, Error::Damaged(_)), "{error}");
                noticed = true;
            }
        }
    }
    assert_eq!(log.check().is_err(), noticed);
    noticed
}

fn is_refused(options: &Options, bytes: &[u8], expected: &[Record<'static>]) -> bool {
    let device = Memory::holding(bytes);
    match options.open_on(device.clone()) {
        Ok(log) => notices(&log, expected),
        Err(error) => {
            assert!(matches!(error, Error::Damaged(_) | Error::Foreign), "{error}");
            assert!(device.bytes() == bytes, "a refused file is left untouched");
            true
        }
    }
}

#[test]
fn a_flipped_bit_is_noticed_or_harmless() {
    // This byte names redb's current commit. Flipped in a file that was not closed, it is exactly
    // what a crash just before the last commit leaves.
    const COMMIT_POINTER: usize = 9;
    let (files, expected) = sample();
    for (mut bytes, closed) in files.into_iter().zip([true, false]) {
        let places = (0..320).chain((320..bytes.len()).step_by(211));
        let mut refused = 0;
        for at in places.filter(|&at| closed || at != COMMIT_POINTER) {
            let bit = if at == COMMIT_POINTER { 1 } else { 1 << (at % 8) };
            bytes[at] ^= bit;
            refused += u32::from(is_refused(&small(), &bytes, &expected));
            bytes[at] ^= bit;
        }
        assert!(refused > 100, "only {refused} flips mattered");
    }
}

#[test]
fn a_truncated_file_is_noticed_unless_it_lost_only_free_space() {
    let (files, expected) = sample();
    for (bytes, closed) in files.iter().zip([true, false]) {
        for length in [1, 9, 100, 320, 540].into_iter().chain((1024..bytes.len()).step_by(1024)) {
            let refused = is_refused(&small(), &bytes[..length], &expected);
            assert!(refused || !closed, "a closed file cut to {length} bytes opened");
        }
    }
}

#[test]
fn damage_under_an_open_log_fails_our_own_checksums() {
    let ([bytes, _], expected) = sample();
    let device = Memory::holding(&bytes);
    let log = small().cache(0).open_on(device.clone()).unwrap();
    for record in expected.iter().filter(|record| record.folded).step_by(29) {
        let copies = bytes.windows(11).enumerate().filter(|(_, at)| *at == &record.bytes()[..11]);
        copies.for_each(|(at, _)| device.state().bytes[at + 7] ^= 1);
        assert!(matches!(log.resolve(record.handle), Err(Error::Damaged(_))));
        assert!(notices(&log, &expected));
        device.state().bytes.clone_from(&bytes);
    }
    assert!(!notices(&log, &expected));
}

#[test]
fn without_verifying_the_sound_part_of_a_damaged_file_can_be_read() {
    let ([mut bytes, _], expected) = sample();
    let victim = &expected[200].bytes()[..11];
    while let Some(at) = bytes.windows(11).position(|at| at == victim) {
        bytes[at] ^= 1;
    }
    assert!(matches!(small().open_on(Memory::holding(&bytes)), Err(Error::Damaged(_))));
    let log = small().verify(false).read_only(true).open_on(Memory::holding(&bytes)).unwrap();
    assert!(notices(&log, &expected));
    assert_eq!(log.resolve(Handle(1)).unwrap().as_ref(), expected.first());
}

#[test]
fn a_page_that_is_missing_or_under_another_key_is_damage() {
    let ([bytes, _], expected) = sample();
    for (which, moved) in [(0, false), (1, false), (1, true), (usize::MAX, false)] {
        let device = Memory::holding(&bytes);
        let database = Database::builder().create_with_backend(device.clone()).unwrap();
        let transaction = database.begin_write().unwrap();
        let pages = TableDefinition::<u64, &[u8]>::new("cascade-log/digests");
        let mut pages = transaction.open_table(pages).unwrap();
        let keys: Vec<u64> = pages.iter().unwrap().map(|row| row.unwrap().0.value()).collect();
        let key = keys[which.min(keys.len() - 1)];
        let page = pages.remove(key).unwrap().unwrap().value().to_vec();
        if moved {
            pages.insert(key + 1, &page[..]).unwrap();
        }
        drop(pages);
        transaction.commit().unwrap();
        drop(database);
        assert!(notices(&small().open_on(device).unwrap(), &expected));
    }
}
