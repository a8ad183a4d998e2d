//! A damaged or truncated file gives an error or the right records, and never a wrong one.

use crate::device::Change;
use crate::{Memory, extend, fill, paged, records, small};
use cascade_log::disk::{Error, Log, Options, Record};
use cascade_log::{FoldLevel, Handle};

/// Two images of a file with several checkpoints and then commits in the journal, and its records.
/// The first is as the process left it. The second is after a power loss that lost the last sync
/// marker.
fn sample() -> ([Vec<u8>; 2], Vec<Record<'static>>) {
    let device = Memory::default();
    device.state().changes = Some(Vec::new());
    let mut log = small().cache(1 << 15).open_on(device.clone()).unwrap();
    for steps in [120, 120, 120, 5, 5, 5] {
        extend(&mut log, steps).and(log.commit()).unwrap();
    }
    let (changes, mut synced) = (device.state().changes.take().unwrap(), Vec::new());
    let last_sync = changes.iter().rposition(|change| *change == Change::Sync).unwrap();
    changes[..last_sync].iter().for_each(|change| change.apply(&mut synced));
    ([device.bytes(), synced], records(&log))
}

/// Damages every copy of `part` in `bytes`.
fn corrupt(bytes: &mut [u8], part: &[u8]) {
    while let Some(at) = bytes.windows(part.len()).position(|at| at == part) {
        bytes[at] ^= 1;
    }
}

/// Whether `Log::check` fails. It must if any read fails, and every read that succeeds must be
/// right.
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
    let checked = log.check();
    assert!(checked.is_err() || !noticed);
    checked.is_err()
}

pub(crate) fn is_refused(options: &Options, bytes: &[u8], expected: &[Record<'static>]) -> bool {
    let device = Memory::holding(bytes);
    let refused = match options.open_on(device.clone()) {
        Ok(log) => notices(&log, expected),
        Err(error) => {
            assert!(matches!(error, Error::Damaged(_) | Error::Foreign), "{error}");
            assert!(device.bytes() == bytes, "a refused file is left untouched");
            true
        }
    };
    let longest = device.state().longest_read;
    assert!(longest <= bytes.len(), "damage had a buffer of {longest} bytes allocated");
    refused
}

#[test]
fn a_flipped_bit_is_noticed_or_harmless() {
    let (files, expected) = sample();
    for (mut bytes, options) in files.into_iter().zip([small().verify(false), small()]) {
        // Of the bytes in use, one in five up to the end of the journal's commits, and then fewer.
        let used = (0..bytes.len()).filter(|&at| bytes[at] != 0);
        let places: Vec<_> = used.filter(|at| at % if *at < 6000 { 5 } else { 97 } == 0).collect();
        let mut refused = 0;
        for at in places {
            bytes[at] ^= 1 << (at % 8);
            refused += u32::from(is_refused(&options, &bytes, &expected));
            bytes[at] ^= 1 << (at % 8);
        }
        assert!(refused > 50, "only {refused} flips mattered");
    }
}

#[test]
fn no_sector_or_block_can_be_wiped_so_as_to_lose_a_commit_in_silence() {
    let ([bytes, _], expected) = sample();
    for (length, filler) in [(512, 0), (512, 0xff), (4096, 0), (8192, 0x5a)] {
        for at in (0..16_384).step_by(512) {
            let mut bytes = bytes.clone();
            bytes[at..at + length].fill(filler);
            is_refused(&small(), &bytes, &expected);
        }
    }
}

#[test]
fn no_stretch_of_a_long_journal_can_be_wiped_so_as_to_lose_a_commit_in_silence() {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    (0..90).for_each(|_| extend(&mut log, 1).and(log.commit()).unwrap());
    let (mut bytes, expected, mut refused) = (device.bytes(), records(&log), 0);
    // The commits end in the journal's third block, which has their last sync marker.
    let end = bytes[..20_000].iter().rposition(|&byte| byte != 0).unwrap();
    assert!((12_600..16_384).contains(&end), "{end}");
    for (length, filler) in [(30, 0), (200, 0xff), (4096, 0)] {
        for at in (12_200..end).step_by(11) {
            let whole: Vec<_> = bytes.splice(at..at + length, vec![filler; length]).collect();
            refused += u32::from(is_refused(&small().read_only(true), &bytes, &expected));
            bytes[at..at + length].copy_from_slice(&whole);
        }
    }
    assert!(refused > 100, "only {refused} wipes mattered");
}

#[test]
fn a_closed_file_notices_a_journal_that_is_sound_but_out_of_date() {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    extend(&mut log, 100).and(log.commit()).unwrap();
    let old = device.bytes();
    extend(&mut log, 1).and(log.close()).unwrap();
    let bytes = [&device.bytes()[..4096], &old[4096..]].concat();
    assert!(matches!(small().open_on(Memory::holding(&bytes)), Err(Error::Damaged(_))));
}

#[test]
fn a_closed_file_notices_a_label_from_an_earlier_checkpoint() {
    for cache in [0, 1 << 15] {
        let device = Memory::default();
        let mut log = small().cache(cache).open_on(device.clone()).unwrap();
        extend(&mut log, 300).and(log.commit()).and(extend(&mut log, 2)).and(log.commit()).unwrap();
        let old = device.bytes();
        extend(&mut log, 300).and(log.close()).unwrap();
        let bytes = [&old[..4096], &device.bytes()[4096..]].concat();
        let error = small().open_on(Memory::holding(&bytes)).unwrap_err().to_string();
        assert!(error.contains("but it was closed at checkpoint"), "{error}");
    }
}

#[test]
fn a_last_commit_that_is_beyond_repair_is_damage_and_not_a_torn_write() {
    let ([mut bytes, _], expected) = sample();
    corrupt(&mut bytes, b"step 000374");
    for verify in [true, false] {
        assert!(is_refused(&small().verify(verify), &bytes, &expected));
    }
    let error = small().open_on(Memory::holding(&bytes)).unwrap_err().to_string();
    assert!(error.starts_with("the file is damaged: the commit at byte 4"), "{error}");
}

#[test]
fn a_truncated_file_is_noticed() {
    let (files, expected) = sample();
    for bytes in files {
        for length in [1, 12, 100, 540].into_iter().chain((1024..bytes.len()).step_by(5000)) {
            assert!(is_refused(&small(), &bytes[..length], &expected), "cut to {length} bytes");
            assert!(is_refused(&small().verify(false), &bytes[..length], &expected));
        }
    }
}

#[test]
fn without_verifying_what_is_left_of_a_truncated_file_can_be_read() {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    fill(&mut log, 1000, 3000);
    log.commit().unwrap();
    let (bytes, expected) = (device.bytes(), records(&log));
    let half = Memory::holding(&bytes[..bytes.len() / 2]);
    let log = small().verify(false).read_only(true).open_on(half).unwrap();
    assert!(notices(&log, &expected));
    let readable = (1..=1000).filter(|&handle| log.resolve(Handle(handle)).is_ok());
    let whole_pages = (bytes.len() as u64 / 2 - (388 << 10)) / 4096;
    assert!(readable.eq((1..=whole_pages).chain(993..=1000)), "those pages, and the live records");
}

#[test]
fn damage_under_an_open_log_fails_our_own_checksums() {
    let ([bytes, _], expected) = sample();
    let device = Memory::holding(&bytes);
    let log = small().cache(0).open_on(device.clone()).unwrap();
    let is_paged = |record: &&Record| device.reads_in(|| log.resolve(record.handle)) > 0;
    for record in expected.iter().filter(is_paged).step_by(29) {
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
    corrupt(&mut bytes, &expected[120].bytes()[..11]);
    assert!(matches!(small().open_on(Memory::holding(&bytes)), Err(Error::Damaged(_))));
    let log = small().verify(false).read_only(true).open_on(Memory::holding(&bytes)).unwrap();
    assert!(notices(&log, &expected));
    assert_eq!(log.resolve(Handle(1)).unwrap().as_ref(), expected.first());
}

#[test]
fn a_block_that_is_sound_but_out_of_date_is_damage() {
    let (mut log, device) = paged(200);
    let (mut images, mut refused) = (Vec::new(), 0);
    for round in 0..3 {
        log.supersede(Handle(100), &[round; 44], 1).unwrap();
        log.fold(FoldLevel::All).and(log.commit()).unwrap();
        images.push(device.bytes());
    }
    let (old, new, expected) = (&images[0], &images[2], records(&log));
    for at in (4096..old.len().min(new.len())).step_by(4096) {
        let mut bytes = new.clone();
        bytes[at..at + 4096].copy_from_slice(&old[at..at + 4096]);
        refused += u32::from(is_refused(&small().verify(false), &bytes, &expected));
    }
    assert!(refused >= 2);
}

#[test]
fn damage_costs_reads_one_frame_and_is_never_written_back() {
    let (mut log, device) = paged(200);
    log.supersede(Handle(1), b"on the same page", 1).unwrap();
    corrupt(&mut device.state().bytes, b"<12>");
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
