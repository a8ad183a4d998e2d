//! A damaged or truncated file gives an error or the right records, and never a wrong one.

use crate::raw::{PAGES, STATE, edited, rows, with_row};
use crate::{Memory, extend, paged, records, small};
use cascade_log::disk::{Error, Log, Options, Record};
use cascade_log::{FoldLevel, Handle};

/// A file of several commits as a clean close leaves it, and as a crash does, and its records.
fn sample() -> ([Vec<u8>; 2], Vec<Record<'static>>) {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    for _ in 0..6 {
        extend(&mut log, 60).and(log.commit()).unwrap();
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
        let places = (0..320).chain((320..bytes.len()).step_by(401));
        let mut refused = 0;
        for at in places.filter(|&at| closed || at != COMMIT_POINTER) {
            let bit = if at == COMMIT_POINTER { 1 } else { 1 << (at % 8) };
            bytes[at] ^= bit;
            refused += u32::from(is_refused(&small(), &bytes, &expected));
            bytes[at] ^= bit;
        }
        assert!(refused > 50, "only {refused} flips mattered");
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
    let victim = &expected[120].bytes()[..11];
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
    let pages = rows(&Memory::holding(&bytes), PAGES);
    for (which, moved) in [(0, false), (1, false), (1, true), (pages.len() - 1, false)] {
        let (key, page) = &pages[which];
        let [bytes, _] = edited(&bytes, PAGES, |rows| {
            rows.remove(key).unwrap();
            if moved {
                rows.insert(key + 1, &page[..]).unwrap();
            }
        });
        assert!(notices(&small().open_on(Memory::holding(&bytes)).unwrap(), &expected));
    }
}

#[test]
fn damage_costs_reads_one_frame_and_is_never_written_back() {
    let (mut log, device) = paged(200);
    log.supersede(Handle(1), b"on the same page", 1).unwrap();
    let at = device.bytes().windows(4).position(|at| at == b"<12>").unwrap();
    device.state().bytes[at] ^= 1;
    let unreadable = (1..=200).filter(|&handle| log.resolve(Handle(handle)).is_err());
    assert!(unreadable.eq(9..=16));

    let error = log.fold(FoldLevel::All).and(log.commit()).unwrap_err();
    let told = "the file is damaged: the page that holds handle 1 is missing or unsound";
    assert_eq!(error.to_string(), told);
    let written = device.state().written;
    drop(log);
    assert_eq!(device.state().written, written);
}

#[test]
fn a_malformed_tree_is_an_error_and_not_a_panic() {
    let (log, device) = paged(200);
    device.state().bytes[4096..].fill(0xff);
    assert!(matches!(log.resolve(Handle(1)), Err(Error::Damaged(_))));
    assert!(matches!(log.range(..).next(), Some(Err(Error::Damaged(_)))));
    drop(log);
}

/// What opening and checking a small file say, once row `key` of its state has had a `change`.
fn complaint(key: u64, change: impl FnOnce(&mut Vec<u8>)) -> String {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    extend(&mut log, 30).and(log.close()).unwrap();
    let mut row = rows(&device, STATE).swap_remove(key as usize).1;
    change(&mut row);
    let [bytes, _] = with_row(&device.bytes(), STATE, key, &row);
    let error = small().open_on(Memory::holding(&bytes)).and_then(|log| log.check()).unwrap_err();
    error.to_string().strip_prefix("the file is damaged: ").unwrap().into()
}

#[test]
fn the_header_and_the_journal_have_checksums_of_their_own() {
    assert_eq!(complaint(0, |row| row[6] ^= 1), "its header is unsound");
    assert_eq!(complaint(1, |row| row[9] ^= 1), "segment 1 of the journal is missing or unsound");
}

#[test]
fn a_sound_header_with_wrong_counts_is_found_out() {
    for (at, invariant) in [
        (8, "every live record is hot or demoted"),
        (9, "the run count is exact"),
        (10, "the working set is exact"),
        (13, "fewer than B demotions are waiting"),
    ] {
        let forge = |row: &mut Vec<u8>| {
            row[at] += 20;
            row.truncate(row.len() - 4);
            row.extend(crc32fast::hash(row).to_le_bytes());
        };
        assert_eq!(complaint(0, forge), format!("invariant broken: {invariant}"));
    }
}
